# The entry points for a whole block of a host's own arrays, which are indexed like a state.

"""
    block_load!(solver, u; dx, ghosts, arrays...)

Copies in the block `u`, which has so many `ghosts` at each end of each axis, and forgets the last. `dx` may be one
number for all axes. The `arrays` are as for [`block_set!`](@ref).
"""
function block_load!(s::Solver, u; dx, ghosts, arrays...)
    ndim = length(s.cells)
    ndims(u) >= ndim || refuse("the block has the size $(size(u)), and needs $ndim axes")
    points, widths = size(u)[end-ndim+1:end], dx isa Number ? fill(Float64(dx), ndim) : Float64[dx...]
    length(widths) == ndim || refuse("dx needs a number for each of $ndim axes")
    cells = Int64[max.(points .- 2ghosts, 0)...]
    ghosts >= 0 && all(>(0), cells) || refuse("a block needs its ghost cells at each end, and at least 1 cell besides")
    lend("the block", u, (s.components, points...)) do data, len, steps
        check(@c catmood_block_load(s::Ptr{Cvoid}, cells::Ptr{Int64}, ghosts::Int64, widths::Doubles, data::Doubles,
                                    len::Int64, steps::Ptr{Int64})::Cint)
    end
    count_memory!(s, length(u) + s.components * prod(s.cells))
    block_set!(s; arrays...)
end

"Has the other calls on blocks act on the one of this number, from 0 on. Each keeps what it holds meanwhile."
function block_select!(s::Solver, number)
    check(@c catmood_block_select(s::Ptr{Cvoid}, number::Int64)::Cint)
    s
end

"""
    block_place!(solver, time, lower; global_cells, offset)

Tells the loaded block where it lies, and the time of its state. `lower` and `global_cells` describe a whole grid, whose
sides the library then fills, and `offset` counts its cells before the block. With neither keyword, `lower` is the corner
of the block's own cells, and the sides stay the host's.
"""
function block_place!(s::Solver, time, lower; global_cells=nothing, offset=nothing)
    ndim = length(s.cells)
    corner = lower isa Number ? fill(Float64(lower), ndim) : Float64[lower...]
    cells, first = (counts === nothing ? C_NULL : Int64[counts...] for counts in (global_cells, offset))
    all(own -> own === C_NULL || length(own) == ndim, (corner, cells, first)) ||
        refuse("lower, global_cells and offset need a value for each of $ndim axes")
    check(@c catmood_block_place(s::Ptr{Cvoid}, time::Cdouble, corner::Doubles, cells::Ptr{Int64}, first::Ptr{Int64})::Cint)
    s
end

function block_size(s::Solver, name)
    extents = zeros(Int64, 1 + length(s.cells))
    check(@c catmood_block_shape(s::Ptr{Cvoid}, string(name)::Cstring, extents::Ptr{Int64})::Cint)
    Tuple(extents)
end

"Copies in more arrays of the block, as in `block_set!(solver; rates=s, bed=b)`. docs/legacy-solvers.md lists them."
function block_set!(s::Solver; arrays...)
    for (name, array) in arrays
        lend("the array '$name'", array, block_size(s, name)) do data, len, steps
            check(@c catmood_block_set(s::Ptr{Cvoid}, string(name)::Cstring, data::Doubles, len::Int64, steps::Ptr{Int64})::Cint)
        end
    end
    s
end

"The time step that the option `cfl` allows on the block."
function block_stable_dt(s::Solver)
    dt = Ref{Cdouble}()
    guarded(() -> @c(catmood_block_stable_dt(s::Ptr{Cvoid}, dt::Ref{Cdouble})::Cint), s)
    dt[]
end

"Each of the `fluxes` with its name."
function named(s::Solver, fluxes)
    fluxes isa Union{Tuple,Vector{<:AbstractArray}} && length(fluxes) == length(s.cells) ||
        refuse("the fluxes must be a tuple of $(length(s.cells)) arrays, one for each axis")
    [Symbol("flux_", axis) => flux for (axis, flux) in zip("xyz", fluxes)]
end

"Writes the limited CAT-MOOD fluxes of a step of `dt` into `fluxes`, which has an array for each axis."
function block_fluxes!(fluxes, s::Solver, dt)
    arrays = named(s, fluxes)
    guarded(() -> @c(catmood_block_fluxes(s::Ptr{Cvoid}, dt::Cdouble)::Cint), s)
    foreach(((name, flux),) -> block_get!(flux, s, name), arrays)
    fluxes
end

"""
    block_pass!(solver, start, dt)

One pass of [`block_fluxes!`](@ref), for blocks that exchange their `:levels` between passes. `start` is `:cat` for the
first, and then `:continue`. Returns how many cells it demoted.
"""
function block_pass!(s::Solver, start, dt)
    code, demotions = start_code(start), Ref{Int64}()
    guarded(() -> @c(catmood_block_pass(s::Ptr{Cvoid}, code::Cint, dt::Cdouble, demotions::Ref{Int64})::Cint), s)
    demotions[]
end

"As [`block_fluxes!`](@ref), but they come holding the host's own, and only those of troubled cells are changed."
function block_limit!(fluxes, s::Solver, dt)
    arrays = named(s, fluxes)
    block_set!(s; arrays...)
    guarded(() -> @c(catmood_block_limit(s::Ptr{Cvoid}, dt::Cdouble)::Cint), s)
    foreach(((name, flux),) -> block_get!(flux, s, name), arrays)
    fluxes
end

"Writes a result of either into an array: `:gain`, `:half_step`, `:flags`, `:orders`, `:pressure_x` and its like."
function block_get!(array, s::Solver, name)
    lend("the array '$name'", array, block_size(s, name); output=true) do data, len, steps
        check(@c catmood_block_get(s::Ptr{Cvoid}, string(name)::Cstring, data::Doubles, len::Int64, steps::Ptr{Int64})::Cint)
    end
    array
end

"The same as a new array `[row, x, y, z]`."
block_get(s::Solver, name) = block_get!(zeros(block_size(s, name)), s, name)

"The `states` as a batch `[point, component]`."
function batch_of(s::Solver, states)
    rows = s.components + s[:coefficients]
    size(states, 1) == rows || refuse("the states have the size $(size(states)), and need $rows rows")
    Matrix{Float64}(permutedims(reshape(collect(states), rows, :)))
end

"Whether each of some conserved `states`, indexed `[component, points...]`, is admissible. Any coefficients follow the components."
function are_admissible(s::Solver, states)
    u = batch_of(s, states)
    verdicts = zeros(Int32, size(states)[2:end])
    guarded(() -> @c(catmood_admissible(s::Ptr{Cvoid}, length(verdicts)::Int64, u::Doubles, verdicts::Ptr{Int32})::Cint), s)
    verdicts .!= 0
end

"Turns such `states` from conserved variables to primitive ones, or back. It does not check them."
function convert_states(s::Solver, states; to_primitive::Bool)
    u = batch_of(s, states)
    converted = zeros(size(u, 1), s.components)
    guarded(s) do
        @c catmood_convert(s::Ptr{Cvoid}, to_primitive::Cint, size(u, 1)::Int64, u::Doubles, converted::Doubles)::Cint
    end
    reshape(permutedims(converted), s.components, size(states)[2:end]...)
end
