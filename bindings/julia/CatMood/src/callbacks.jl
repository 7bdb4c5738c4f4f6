# The user's callbacks. Each gets its solver as user_data, and its arrays hold only during the call.

const Doubles = Ptr{Cdouble}

batch(pointer, size...) = unsafe_wrap(Array, pointer, size)

# Only the caller's thread has had Ctrl-C disabled.
is_on_worker() = HAS_GC_SAFE_CALLS && Threads.threadpool() === :foreign

"Runs a callback, and keeps what it throws for [`guarded`](@ref)."
function catching(callback, solver)
    try
        is_on_worker() ? callback() : reenable_sigint(callback)
        Cint(0)
    catch exception
        solver.thrown = Some(exception)
        Cint(1)
    end
end

function attach!(call, solver; callbacks...)
    check(call())
    merge!(solver.callbacks, callbacks)
    solver
end

unless_nothing(callback, pointer) = callback === nothing ? C_NULL : pointer

run_flux(axis, n, u, f, s) =
    catching(() -> s.callbacks[:flux](batch(f, n, s.components), batch(u, n, s.arguments), axis + 1), s)

run_speeds(axis, n, left, right, slowest, fastest, s) = catching(s) do
    states = batch(left, n, s.arguments), batch(right, n, s.arguments)
    s.callbacks[:speeds](batch(slowest, n), batch(fastest, n), states..., axis + 1)
end

"""
    set_flux!(solver, flux!, speeds!)

Gives a `:custom` equation its flux, `flux!(f, u, axis)`, and bounds on the waves between two states,
`speeds!(slowest, fastest, left, right, axis)`. The flux may see inadmissible states, and must not throw on them.
"""
function set_flux!(s::Solver, flux, speeds)
    first = @cfunction(run_flux, Cint, (Cint, Int64, Doubles, Doubles, Any))
    second = @cfunction(run_speeds, Cint, (Cint, Int64, Doubles, Doubles, Doubles, Doubles, Any))
    attach!(s; flux=flux, speeds=speeds) do
        @c catmood_set_flux(s::Ptr{Cvoid}, first::Ptr{Cvoid}, second::Ptr{Cvoid}, s::Any)::Cint
    end
end

run_admissible(n, u, verdicts, s) =
    catching(() -> batch(verdicts, n) .= s.callbacks[:admissible](batch(u, n, s.arguments)), s)

"Says which states of a `:custom` equation are admissible: `test(u)` gives a `Bool` for each. `nothing` admits all."
function set_admissible!(s::Solver, test)
    run = unless_nothing(test, @cfunction(run_admissible, Cint, (Int64, Doubles, Ptr{Int32}, Any)))
    attach!(() -> @c(catmood_set_admissible(s::Ptr{Cvoid}, run::Ptr{Cvoid}, s::Any)::Cint), s; admissible=test)
end

run_watch(n, u, q, s) = catching(() -> s.callbacks[:watch](batch(q, n, s.watched), batch(u, n, s.arguments)), s)

"Has the detectors watch the `count` quantities that `watch!(q, u)` fills in, or with `nothing` the components."
function set_watch!(s::Solver, watch, count=1)
    run = unless_nothing(watch, @cfunction(run_watch, Cint, (Int64, Doubles, Doubles, Any)))
    attach!(() -> @c(catmood_set_watch(s::Ptr{Cvoid}, count::Cint, run::Ptr{Cvoid}, s::Any)::Cint), s; watch=watch)
    s.watched = count
    s
end

run_eos(n, density, energy, fractions, pressure, sound, s) = catching(s) do
    s.callbacks[:eos](batch(pressure, n), batch(sound, n), batch(density, n), batch(energy, n), batch(fractions, n, s.scalars))
end

"""
    set_eos!(solver, eos!)

Gives `:euler` any equation of state: `eos!(pressure, sound, density, energy, fractions)`, from the internal energy of a
unit of mass. Where it has no answer it gives `NaN`, and must not throw. `nothing` takes it away.
"""
function set_eos!(s::Solver, eos)
    run = unless_nothing(eos, @cfunction(run_eos, Cint, (Int64, Doubles, Doubles, Doubles, Doubles, Doubles, Any)))
    check(@c catmood_set_eos(s::Ptr{Cvoid}, run::Ptr{Cvoid}, s::Any)::Cint)
    eos === nothing ? delete!(s.callbacks, :eos) : ((s.callbacks[:eos], s.scalars) = (eos, s[:scalars]))
    s
end

run_source(n, x, t, u, rates, s) = catching(s) do
    s.callbacks[:source](batch(rates, n, s.components), batch(u, n, s.arguments), batch(x, n, length(s.cells)), batch(t, n))
end

"Adds the source that `source!(s, u, x, t)` fills in. `nothing` takes it away."
function set_source!(s::Solver, source)
    run = unless_nothing(source, @cfunction(run_source, Cint, (Int64, Doubles, Doubles, Doubles, Doubles, Any)))
    attach!(() -> @c(catmood_set_source(s::Ptr{Cvoid}, run::Ptr{Cvoid}, s::Any)::Cint), s; source=source)
end

run_boundary(axis, upper, t, n, x, u, s) = catching(s) do
    s.callbacks[:boundary](batch(u, n, s.components), batch(x, n, length(s.cells)), t, axis + 1, upper != 0)
end

"Has `fill!(u, x, t, axis, upper)` fill the ghost cells of `:callback` sides. `u` comes holding their mirror images."
function set_boundary!(s::Solver, fill)
    run = unless_nothing(fill, @cfunction(run_boundary, Cint, (Cint, Cint, Cdouble, Int64, Doubles, Doubles, Any)))
    attach!(() -> @c(catmood_set_boundary(s::Ptr{Cvoid}, run::Ptr{Cvoid}, s::Any)::Cint), s; boundary=fill)
end

function run_monitor(time, dt, steps, s)::Cint
    monitor, stop = s.callbacks[:monitor], Ref(false)
    catching(() -> stop[] = monitor !== nothing && monitor(time, dt, steps) === true, s) | stop[]
end

"""
    advance!(solver, time; monitor=nothing)

Steps until `time`. `monitor(time, dt, steps)` is called after each step, and cancels the run by returning
`true`. It may read, sample and save the solver. Ctrl-C stops the run too, at the last whole step.
"""
function advance!(s::Solver, time; monitor=nothing)
    run = @cfunction(run_monitor, Cint, (Cdouble, Cdouble, Int64, Any))
    attach!(() -> @c(catmood_set_monitor(s::Ptr{Cvoid}, run::Ptr{Cvoid}, s::Any)::Cint), s; monitor=monitor)
    guarded(() -> @c(catmood_advance(s::Ptr{Cvoid}, time::Cdouble)::Cint), s)
    s
end

run_exchange(axis, lower, upper, n, send, receive, s) =
    catching(() -> s.callbacks[:exchange](batch(receive, n, 2), batch(send, n, 2), axis + 1, lower != 0, upper != 0), s)

run_reduce(n, values, s) = catching(() -> s.callbacks[:reduce](batch(values, n)), s)

"""
    set_block!(solver, global_cells, offset, exchange!, reduce!)

Makes the solver one block of a larger grid, with `offset` cells before it. `exchange!(receive, send, axis, lower,
upper)` trades column 1 with the lower neighbour and column 2 with the upper one, where they exist.
`reduce!(values)` replaces each value with its largest over all blocks.
"""
function set_block!(s::Solver, global_cells, offset, exchange, reduce)
    length(global_cells) == length(offset) == length(s.cells) || refuse("each axis needs its cells and its offset")
    trade = @cfunction(run_exchange, Cint, (Cint, Cint, Cint, Int64, Doubles, Doubles, Any))
    largest = @cfunction(run_reduce, Cint, (Int64, Doubles, Any))
    attach!(s; exchange=exchange, reduce=reduce) do
        @c catmood_set_block(s::Ptr{Cvoid}, Int64[global_cells...]::Ptr{Int64}, Int64[offset...]::Ptr{Int64},
                             trade::Ptr{Cvoid}, largest::Ptr{Cvoid}, s::Any)::Cint
    end
end
