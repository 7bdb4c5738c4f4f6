# The entry points for one row of a host's own array: `[component, cell]`, with ghost cells at each end.

"Calls `call(cells, row, other)`, where each of the two is a pointer, a length and strides."
function on_row(call, s, u, ghosts, other, name; faces=true)
    points = size(u, ndims(u))
    cells = points - 2ghosts
    ghosts >= 0 && cells > 0 || refuse("a row needs its ghost cells at each end, and at least 1 cell besides")
    lend("the row", u, (s.components, points)) do row...
        lend(name, other, (s.components, faces ? cells + 1 : points); output=faces) do other...
            call(cells, row, other)
        end
    end
end

for (name, entry) in (:fluxes! => :catmood_fluxes, :limit! => :catmood_limit)
    @eval function $name(flux, s::Solver, u; dx, dt, axis=1, ghosts=s[:ghosts])
        on_row(s, u, ghosts, flux, "the flux") do cells, (u, u_len, u_steps), (f, f_len, f_steps)
            flags, orders = zeros(Int32, cells), zeros(Int32, cells)
            guarded(s) do
                @c $entry(s::Ptr{Cvoid}, (axis - 1)::Cint, cells::Int64, ghosts::Int64, dx::Cdouble, dt::Cdouble,
                          u::Doubles, u_len::Int64, u_steps::Ptr{Int64}, f::Doubles, f_len::Int64,
                          f_steps::Ptr{Int64}, flags::Ptr{Int32}, orders::Ptr{Int32})::Cint
            end
            (flags=flags, orders=orders)
        end
    end
end

"""
    fluxes!(flux, solver, u; dx, dt, axis=1, ghosts=solver[:ghosts])

Writes the limited CAT-MOOD fluxes at the faces of the row `u`, and returns its `flags` and `orders`.
"""
fluxes!

"As [`fluxes!`](@ref), but `flux` comes holding the host's own, and only those of troubled cells are replaced."
limit!

start_code(start) = get(() -> refuse("start must be :cat, :host or :continue"), Dict(:cat => 0, :host => 1, :continue => 2), start)

"""
    pass!(flux, levels, solver, u, start; dx, dt, axis=1, ghosts=solver[:ghosts])

One pass, for a host with several blocks. `start` is `:cat`, `:host` or `:continue`. `levels` is a `Vector{Int32}`
for the cells and one ghost at each end. Returns the `demotions`, `flags` and `orders`.
"""
function pass!(flux, levels::Vector{Int32}, s::Solver, u, start; dx, dt, axis=1, ghosts=s[:ghosts])
    code = start_code(start)
    on_row(s, u, ghosts, flux, "the flux") do cells, (u, u_len, u_steps), (f, f_len, f_steps)
        length(levels) == cells + 2 || refuse("$cells cells need $(cells + 2) levels")
        flags, orders, demotions = zeros(Int32, cells), zeros(Int32, cells), Ref{Int64}()
        guarded(s) do
            @c catmood_pass(s::Ptr{Cvoid}, code::Cint, (axis - 1)::Cint, cells::Int64, ghosts::Int64, dx::Cdouble,
                            dt::Cdouble, u::Doubles, u_len::Int64, u_steps::Ptr{Int64}, f::Doubles, f_len::Int64,
                            f_steps::Ptr{Int64}, levels::Ptr{Int32}, flags::Ptr{Int32}, orders::Ptr{Int32},
                            demotions::Ref{Int64})::Cint
        end
        (demotions=demotions[], flags=flags, orders=orders)
    end
end

"The flags of the host's `candidate`, which has the size of the row `u`."
function detect(s::Solver, u, candidate; axis=1, ghosts=s[:ghosts])
    on_row(s, u, ghosts, candidate, "the candidate"; faces=false) do cells, (u, u_len, u_steps), (v, v_len, v_steps)
        flags = zeros(Int32, cells)
        guarded(s) do
            @c catmood_detect(s::Ptr{Cvoid}, (axis - 1)::Cint, cells::Int64, ghosts::Int64, u::Doubles, u_len::Int64,
                              u_steps::Ptr{Int64}, v::Doubles, v_len::Int64, v_steps::Ptr{Int64}, flags::Ptr{Int32})::Cint
        end
        flags
    end
end

"The time step that the option `cfl` allows on the row `u`."
function stable_dt(s::Solver, u; dx, axis=1, ghosts=s[:ghosts])
    dt, points = Ref{Cdouble}(), size(u, ndims(u))
    lend("the row", u, (s.components, points)) do u, len, steps
        guarded(s) do
            @c catmood_stable_dt(s::Ptr{Cvoid}, (axis - 1)::Cint, (points - 2ghosts)::Int64, ghosts::Int64, dx::Cdouble,
                                 u::Doubles, len::Int64, steps::Ptr{Int64}, dt::Ref{Cdouble})::Cint
        end
    end
    dt[]
end
