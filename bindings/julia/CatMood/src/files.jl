# Checkpoints, the copies that rest on them, and pictures.

"""
    save_checkpoint(path, solver)
    save_checkpoint(io, solver)

Writes all that a step depends on, but for callbacks. A file at `path` is replaced only once the new one is whole. The blocks
of a grid call the first form together, and write one file.
"""
save_checkpoint(path::AbstractString, s::Solver) = guarded(() -> @c(catmood_save(s::Ptr{Cvoid}, path::Cstring)::Cint), s)

save_checkpoint(io::IO, s::Solver) = (write(io, to_bytes(s)); nothing)

"""
    load_checkpoint(path)
    load_checkpoint(io)

The solver of a checkpoint, which goes on with the same bits. If it had callbacks, it refuses to step until they are set again.
"""
function load_checkpoint(path::AbstractString)
    handle = Ref(C_NULL)
    check(@c catmood_load(path::Cstring, handle::Ref{Ptr{Cvoid}})::Cint)
    adopt(without_thread_safe(handle[]))
end

load_checkpoint(io::IO) = from_bytes(read(io))

"""
    restore_checkpoint!(solver, path)

Loads a checkpoint of the same equation and the same whole grid into a solver. That keeps its block, its callbacks, and any
choice of `threads`, `thread_safe` or `simd`. The blocks of a grid call this together, and need not be those that saved it.
"""
function restore_checkpoint!(s::Solver, path::AbstractString)
    guarded(() -> @c(catmood_restore(s::Ptr{Cvoid}, path::Cstring)::Cint), s)
    take_stock!(without_thread_safe(s))
    s
end

"A checkpoint from elsewhere may allow what an old Julia cannot do."
function without_thread_safe(solver)
    is_chosen = Ref{Int64}(0)
    HAS_GC_SAFE_CALLS || check(@c catmood_get_int(solver::Ptr{Cvoid}, "thread_safe"::Cstring, is_chosen::Ref{Int64})::Cint)
    is_chosen[] == 0 || check(put(solver, "thread_safe", 0))
    solver
end

function to_bytes(s::Solver)
    found = Ref{Int64}()
    fetch_into(bytes, len) = check(@c catmood_to_bytes(s::Ptr{Cvoid}, bytes::Ptr{UInt8}, len::Int64, found::Ref{Int64})::Cint)
    fetch_into(C_NULL, 0)
    checkpoint = Vector{UInt8}(undef, found[])
    fetch_into(checkpoint, length(checkpoint))
    resize!(checkpoint, found[])
end

function from_bytes(bytes::Vector{UInt8})
    handle = Ref(C_NULL)
    check(@c catmood_from_bytes(bytes::Ptr{UInt8}, length(bytes)::Int64, handle::Ref{Ptr{Cvoid}})::Cint)
    adopt(without_thread_safe(handle[]))
end

"A second solver, with the same callbacks, which goes on with the same bits."
function Base.copy(s::Solver)
    twin, given = from_bytes(to_bytes(s)), filter(pair -> pair.second !== nothing, s.callbacks)
    haskey(given, :flux) && set_flux!(twin, given[:flux], given[:speeds])
    haskey(given, :watch) && set_watch!(twin, given[:watch], s.watched)
    for (name, give!) in pairs((admissible=set_admissible!, eos=set_eos!, source=set_source!, boundary=set_boundary!))
        haskey(given, name) && give!(twin, given[name])
    end
    twin
end

Base.deepcopy_internal(s::Solver, seen::IdDict) = get!(() -> copy(s), seen, s)

"""
    write_vtk(path, solver)

Writes the primitive state, the fields, the flags and the time for ParaView. The path ends in `.vtr` for a box in the grid's own
coordinates; in `.vts` for a curved grid in space; in `.pvtr` or `.pvts` for the same with a piece for each block; or in `.pvd` to
add a frame to a series. The blocks of a grid call this together.
"""
write_vtk(path::AbstractString, s::Solver) = guarded(() -> @c(catmood_write_vtk(s::Ptr{Cvoid}, path::Cstring)::Cint), s)
