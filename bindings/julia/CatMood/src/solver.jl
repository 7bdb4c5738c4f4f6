# A solver, its options, its tables, its state and its steps.

"""
    Solver(equation, cells, lower, upper; options...)
    Solver(equation; ndim, options...)

A conservation law on a uniform grid. `equation` is a name from docs/physics.md, such as `:euler`, or
`:custom`. `cells` has a number for each axis, and a bound may be one number for all. `solver[:name]` reads or
sets an option. The garbage collector frees a solver, and `close` does so at once. The second form has no grid
of its own, and is for a host's rows, or its blocks of `ndim` dimensions.
"""
mutable struct Solver
    handle::Ptr{Cvoid}
    cells::Dims
    # A callback may not ask its solver for these. Its arguments are the components, and then the coefficients.
    components::Int
    arguments::Int
    watched::Int
    scalars::Int
    callbacks::Dict{Symbol,Any}
    # What a callback threw, until the library has returned.
    thrown::Union{Nothing,Some}
    # An estimate of what the library holds for it.
    bytes::Int
end

function Solver(equation, cells, lower, upper; options...)
    counts, handle = Int64[cells...], Ref(C_NULL)
    lower, upper = zeros(length(counts)) .+ lower, zeros(length(counts)) .+ upper
    length(lower) == length(upper) == length(counts) || refuse("each axis needs its cells and its two bounds")
    check(@c catmood_create(string(equation)::Cstring, length(counts)::Cint, counts::Ptr{Int64}, lower::Ptr{Cdouble},
                            upper::Ptr{Cdouble}, handle::Ref{Ptr{Cvoid}})::Cint)
    adopt(handle[]; options...)
end

function Solver(equation; ndim, options...)
    handle = Ref(C_NULL)
    check(@c catmood_create_without_grid(string(equation)::Cstring, ndim::Cint, handle::Ref{Ptr{Cvoid}})::Cint)
    adopt(handle[]; options...)
end

function adopt(handle; options...)
    solver = finalizer(close, Solver(handle, (), 0, 0, 0, 0, Dict{Symbol,Any}(), nothing, 0))
    solver.cells = Tuple(Int.(solver[:cells]))
    take_stock!(solver)
    set!(solver; options...)
end

function Base.close(solver::Solver)
    handle, solver.handle = solver.handle, C_NULL
    count_memory!(solver, 0)
    @c catmood_destroy(handle::Ptr{Cvoid})::Cvoid
end

Base.cconvert(::Type{Ptr{Cvoid}}, solver::Solver) = solver
Base.unsafe_convert(::Type{Ptr{Cvoid}}, s::Solver) = s.handle == C_NULL ? refuse("the solver is closed") : s.handle
Base.show(io::IO, s::Solver) = print(io, "Solver(", join(s.cells, '×'), " cells, ", s.components, " components)")

"Makes a call that may run callbacks. No exception may pass through the library, so Ctrl-C waits for one of them."
function guarded(call, solver)
    # A callback may yield, and the library's call and its last error belong to this thread.
    task = current_task()
    was_sticky, task.sticky = task.sticky, true
    try
        status = disable_sigint(call)
        thrown, solver.thrown = solver.thrown, nothing
        thrown === nothing ? check(status) : throw(something(thrown))
    finally
        task.sticky = was_sticky
    end
end

put(s, name, x::Integer) = @c catmood_set_int(s::Ptr{Cvoid}, name::Cstring, x::Int64)::Cint
put(s, name, x::Real) = @c catmood_set_real(s::Ptr{Cvoid}, name::Cstring, x::Cdouble)::Cint
put(s, name, x::Union{AbstractString,Symbol}) = @c catmood_set_text(s::Ptr{Cvoid}, name::Cstring, x::Cstring)::Cint
put(s, name, ::Function) = throw(CatMoodError(:option, "option '$name' takes no function: a call such as set_source! does"))

function put(s, name, list)
    is_text(item) = item isa Union{AbstractString,Symbol}
    any(is_text, list) && return put(s, name, join((is_text(item) ? item : Float64(item) for item in list), ", "))
    @c catmood_set_reals(s::Ptr{Cvoid}, name::Cstring, Float64[list...]::Ptr{Cdouble}, length(list)::Int64)::Cint
end

function Base.setindex!(solver::Solver, value, name)
    check(put(solver, string(name), value))
    take_stock!(solver)
end

"Follows a change of the options."
function take_stock!(solver::Solver)
    before, solver.components = solver.components, solver[:components]
    solver.components == before || count_memory!(solver, solver.components * prod(solver.cells))
    solver.arguments = solver.components + solver[:coefficients]
    haskey(solver.callbacks, :eos) && (solver.scalars = solver[:scalars])
    if !HAS_GC_SAFE_CALLS && solver[:thread_safe] == 1
        check(put(solver, "thread_safe", 0))
        throw(CatMoodError(:option, "before Julia 1.12, callbacks cannot run on the library's threads: leave thread_safe off"))
    end
end

"Sets options by keyword, and returns the solver. A list that holds any text, such as `(0, \"-x\")`, is joined by commas."
function set!(solver::Solver; options...)
    foreach(((name, value),) -> solver[name] = value, options)
    solver
end

function option_type(name)
    kind, writable = Ref{Cint}(), Ref{Cint}()
    check(@c catmood_option_type(name::Cstring, kind::Ref{Cint}, writable::Ref{Cint})::Cint)
    (type=(Float64, Int64, String, Vector)[kind[] + 1], writable=writable[] == 1)
end

function Base.getindex(s::Solver, option)
    name, count = string(option), Ref{Int64}()
    type = option_type(name).type
    # An option that holds formulas is refused as numbers. Any other refusal comes again for its text.
    if type == Int64
        check(@c catmood_get_int(s::Ptr{Cvoid}, name::Cstring, count::Ref{Int64})::Cint)
        return count[]
    elseif type == Float64
        number = Ref{Cdouble}()
        are_numbers(@c catmood_get_real(s::Ptr{Cvoid}, name::Cstring, number::Ref{Cdouble})::Cint) && return number[]
    elseif type == Vector
        list = zeros(64)
        status = @c catmood_get_reals(s::Ptr{Cvoid}, name::Cstring, list::Ptr{Cdouble}, 64::Int64, count::Ref{Int64})::Cint
        are_numbers(status) && return list[1:count[]]
    end
    check(@c catmood_get_text_length(s::Ptr{Cvoid}, name::Cstring, count::Ref{Int64})::Cint)
    text = zeros(UInt8, count[])
    check(@c catmood_get_text(s::Ptr{Cvoid}, name::Cstring, text::Ptr{UInt8}, length(text)::Int64)::Cint)
    String(filter(!iszero, text))
end

are_numbers(status) = status != findfirst(==(:option), KINDS) && check(status) === nothing

"The options in force, or only those that are `writable`, with any formulas as text."
function options(s::Solver; writable=false)
    found, name = Dict{Symbol,Any}(), Ref{Cstring}()
    for index in Iterators.countfrom(0)
        check(@c catmood_option_name(s::Ptr{Cvoid}, index::Cint, name::Ref{Cstring})::Cint)
        name[] == C_NULL && return found
        option = unsafe_string(name[])
        (!writable || option_type(option).writable) && (found[Symbol(option)] = s[option])
    end
end

"""
    set_table!(solver, name, x, y)
    set_table!(solver, name, nothing)

Gives formulas a function of one variable, which they call by its name. It is linear between its points, whose `x` rise,
and constant beyond them. The second form takes it away.
"""
function set_table!(s::Solver, name, x, y)
    x, y = (Float64[value for value in values] for values in (x, y))
    ndims(x) == 1 && size(x) == size(y) ||
        refuse("the table '$name' needs two lists of one length, not the sizes $(size(x)) and $(size(y))")
    check(@c catmood_set_table(s::Ptr{Cvoid}, string(name)::Cstring, x::Ptr{Cdouble}, y::Ptr{Cdouble}, length(x)::Int64)::Cint)
    s
end

set_table!(s::Solver, name, ::Nothing) = set_table!(s, name, (), ())

"The `x` and the `y` of a table. `split(solver[:tables])` gives the names of them all."
function get_table(s::Solver, name)
    found = Ref{Int64}()
    fetch_into(x, y, len) = check(@c catmood_get_table(s::Ptr{Cvoid}, string(name)::Cstring, x::Ptr{Cdouble}, y::Ptr{Cdouble},
                                                       len::Int64, found::Ref{Int64})::Cint)
    fetch_into(C_NULL, C_NULL, 0)
    at, values = zeros(found[]), zeros(found[])
    fetch_into(at, values, found[])
    (x=at, y=values)
end

"The coordinates of the cell centres along an axis."
function centres(s::Solver, axis=1)
    axis in eachindex(s.cells) || refuse("the grid has no axis $axis")
    x = zeros(s.cells[axis])
    check(@c catmood_get_centres(s::Ptr{Cvoid}, (axis - 1)::Cint, x::Ptr{Cdouble}, length(x)::Int64)::Cint)
    x
end

"The coordinates of the faces along an axis, in the whole grid."
function get_faces(s::Solver, axis=1)
    axis in eachindex(s.cells) || refuse("the grid has no axis $axis")
    x = zeros(Int(s[:global_cells][axis]) + 1)
    check(@c catmood_get_faces(s::Ptr{Cvoid}, (axis - 1)::Cint, x::Ptr{Cdouble}, length(x)::Int64)::Cint)
    x
end

"Stretches an axis to have these rising `faces`. The centres move, so set the state and the fields after it."
function set_faces!(s::Solver, axis, faces::AbstractVector)
    axis in eachindex(s.cells) || refuse("the grid has no axis $axis")
    x = collect(Float64, faces)
    check(@c catmood_set_faces(s::Ptr{Cvoid}, (axis - 1)::Cint, x::Ptr{Cdouble}, length(x)::Int64)::Cint)
    s
end

"""
    set_state!(solver, array; primitive=false)
    set_state!(f, solver; primitive=false)

Sets the state from an array `[component, x, y, z]`, or from the components `f(x...)` at each cell centre.
"""
function set_state!(s::Solver, array::AbstractArray; primitive=false)
    lend("the state", array, (s.components, s.cells...)) do data, len, steps
        guarded(s) do
            @c catmood_set_state(s::Ptr{Cvoid}, primitive::Cint, data::Ptr{Cdouble}, len::Int64, steps::Ptr{Int64})::Cint
        end
    end
    s
end

set_state!(f, s::Solver; primitive=false) = set_state!(s, sampled(f, s, s.components); primitive=primitive)

"An array of so many `rows`, which holds `f(x...)` at each cell centre."
function sampled(f, s::Solver, rows)
    array, axes = zeros(rows, s.cells...), [centres(s, axis) for axis in eachindex(s.cells)]
    for (cell, x) in zip(CartesianIndices(s.cells), Iterators.product(axes...))
        array[:, cell] .= f(x...)
    end
    array
end

"Writes the state into an array `[component, x, y, z]`."
function state!(array, s::Solver; primitive=false)
    lend("the state", array, (s.components, s.cells...); output=true) do data, len, steps
        guarded(s) do
            @c catmood_get_state(s::Ptr{Cvoid}, primitive::Cint, data::Ptr{Cdouble}, len::Int64, steps::Ptr{Int64})::Cint
        end
    end
    array
end

"The state, as a new array `[component, x, y, z]`."
state(s::Solver; primitive=false) = state!(zeros(s.components, s.cells...), s; primitive=primitive)

"""
    sample_state(solver, x, y, z; primitive=false)

The state at any points, as an array `[component, point...]`. Each axis takes a number or an array, and they are broadcast. It has
the sixth order where the state is smooth, no overshoot at a jump, and `NaN` in a body. The blocks of a grid call this together.
"""
function sample_state(s::Solver, coordinates...; primitive=false)
    length(coordinates) == length(s.cells) || refuse("a point has $(length(s.cells)) coordinates, not $(length(coordinates))")
    shape = length.(Broadcast.combine_axes(coordinates...))
    x, values = zeros(prod(shape), length(s.cells)), zeros(prod(shape), s.components)
    foreach(axis -> reshape(view(x, :, axis), shape) .= coordinates[axis], eachindex(coordinates))
    guarded(s) do
        @c catmood_sample(s::Ptr{Cvoid}, primitive::Cint, prod(shape)::Int64, x::Ptr{Cdouble}, values::Ptr{Cdouble})::Cint
    end
    reshape(permutedims(values), s.components, shape...)
end

function field_size(s::Solver, name)
    rows = Ref{Int64}()
    check(@c catmood_field_rows(s::Ptr{Cvoid}, string(name)::Cstring, rows::Ref{Int64})::Cint)
    (Int(rows[]), s.cells...)
end

"""
    set_field!(solver, name, array)
    set_field!(f, solver, name)

Sets a field, such as `:bed`, from an array `[row, x, y, z]`, or from the rows `f(x...)` at each cell centre. One row
needs no index. `nothing` in place of the array takes the field away.
"""
function set_field!(s::Solver, name, array::Union{AbstractArray,Nothing})
    give(data, len, steps) = guarded(s) do
        @c catmood_set_field(s::Ptr{Cvoid}, string(name)::Cstring, data::Ptr{Cdouble}, len::Int64, steps::Ptr{Int64})::Cint
    end
    array === nothing ? give(C_NULL, 0, C_NULL) : lend(give, "the field '$name'", array, field_size(s, name))
    s
end

set_field!(f, s::Solver, name::Union{AbstractString,Symbol}) = set_field!(s, name, sampled(f, s, field_size(s, name)[1]))

"Writes a field, as it was set, into an array `[row, x, y, z]`."
function field!(array, s::Solver, name)
    lend("the field '$name'", array, field_size(s, name); output=true) do data, len, steps
        check(@c catmood_get_field(s::Ptr{Cvoid}, string(name)::Cstring, data::Ptr{Cdouble}, len::Int64,
                                   steps::Ptr{Int64})::Cint)
    end
    array
end

"A field as it was set, as a new array `[row, x, y, z]`."
field(s::Solver, name) = field!(zeros(field_size(s, name)), s, name)

"Takes one step of at most `dt_max`, and returns its length."
function step!(s::Solver, dt_max=Inf)
    dt = Ref{Cdouble}()
    guarded(() -> @c(catmood_step(s::Ptr{Cvoid}, dt_max::Cdouble, dt::Ref{Cdouble})::Cint), s)
    dt[]
end

"The detectors that fired in each cell during the last step, as bits of `CatMood.FLAGS`."
function flags(s::Solver)
    marks = zeros(Int32, s.cells)
    check(@c catmood_get_flags(s::Ptr{Cvoid}, marks::Ptr{Int32}, length(marks)::Int64)::Cint)
    marks
end

"The order that each cell ended the last step on."
function orders(s::Solver)
    marks = zeros(Int32, s.cells)
    check(@c catmood_get_orders(s::Ptr{Cvoid}, marks::Ptr{Int32}, length(marks)::Int64)::Cint)
    marks
end
