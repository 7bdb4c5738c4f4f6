using CatMood, Test

thrown(f) = try f() catch exception exception end
refused(f, kind, words) = (error = thrown(f); error.kind == kind && occursin(words, error.message))

sod(cells=100; options...) =
    set_state!(x -> x < 0 ? (1, 0, 1) : (0.125, 0, 0.1), Solver(:euler, cells, -1, 1; options...); primitive=true)

function burgers(flux!)
    solver = set_state!(sign, Solver(:custom, 50, -1, 1))
    set_flux!(solver, flux!, (slow, fast, a, b, axis) -> (slow .= min.(a, b)[:]; fast .= max.(a, b)[:]))
end

@testset "options and errors" begin
    solver = sod(order=4, boundary=:wall, inflow_x_lower=(1, 0, 1), cfl=0.5)
    @test [solver[name] for name in (:order, :boundary, :inflow_x_lower, :cfl)] == [4, "wall", [1, 0, 1], 0.5]
    @test refused(() -> set!(solver, gama=1.3), :option, "did you mean 'gamma'?")
    @test refused(() -> set_state!(solver, ones(100, 3)), :argument, "size")
    @test refused(() -> set_state!(solver, -ones(3, 100)), :state, "density -1 in cell 0")
    step!(solver)
    restarted = set_state!(Solver(:euler, 100, -1, 1; options(solver, writable=true)...), state(solver))
    @test state(advance!(restarted, 0.2)) == state(advance!(solver, 0.2))
    @test (flags(solver) .!= 0) == (orders(solver) .< 4) != falses(100)
    close(solver)
    @test refused(() -> step!(solver), :argument, "closed")
    @test occursin("version = \"$(CatMood.version())\"", read(joinpath(@__DIR__, "..", "Project.toml"), String))
    @test all(name -> haskey(Docs.meta(CatMood), Docs.Binding(CatMood, name)), names(CatMood))
end

@testset "arrays in any layout" begin
    solver = Solver(:advection, (7, 5), 0, (7, 1))
    values = [1 + i + 100j for i in 0:6, j in 0:4]
    @test state(set_state!(solver, values))[1, :, :] == values
    wide = zeros(14, 9)
    state!(view(wide, 1:2:14, 3:7), solver)
    @test wide[1:2:14, 3:7] == values && sum(wide) == sum(values)
    @test state!(zeros(Float32, 5, 7)', solver) == values
    @test state(set_state!((x, y) -> x, solver))[1, :, 2] == centres(solver) == 0.5:6.5
end

@testset "callbacks" begin
    solver = Solver(:custom, 20, 0, 1, components=2, boundary=:callback)
    exact(x, t) = exp.(x .+ t) .* [2 3]
    set_flux!(solver, (f, u, axis) -> f .= u, (slow, fast, a, b, axis) -> slow .= fast .= axis)
    set_source!(solver, (s, u, x, t) -> s .= u .+ exact(x, t))
    set_boundary!(solver, (u, x, t, axis, upper) -> u .= exact(x, t))
    set_watch!(set_admissible!(solver, u -> u[:, 1] .> 0), (q, u) -> sum!(q, u), 1)
    @test refused(() -> set_state!(solver, -ones(2, 20)), :state, "inadmissible")
    advance!(set_state!(solver, exact(centres(solver), 0)'), 1)
    @test state(solver)' ≈ exact(centres(solver), 1) rtol = 1e-8
    @test refused(() -> advance!(solver, 2, monitor=(t, dt, steps) -> t > 1.5), :cancelled, "monitor")

    calls, failure = 0, DomainError(5)
    failing = burgers((f, u, axis) -> (calls += 1) == 5 ? throw(failure) : f .= u .^ 2 ./ 2)
    @test thrown(() -> advance!(failing, 0.5)) === failure && state(failing)[:] == sign.(centres(failing))
    @test state(advance!(failing, 0.5))[:] ≈ clamp.(2centres(failing), -1, 1) atol = 0.2
    @test refused(() -> advance!(failing, 1, monitor=(_...) -> step!(failing)), :busy, "own callbacks")
end

# Steps of a quarter, some of which stand above the surface at 1.
const BED = [mod(3i + 5j, 7) / 4 for i in 0:6, j in 0:4]

function lake(; options...)
    water = zeros(3, 7, 5)
    water[1, :, :] = max.(1 .- BED, 0)
    set_state!(Solver(:shallow_water, (7, 5), 0, (7, 5); boundary=:wall, options...), water)
end

spoilt(value) = setindex!(copy(BED), value, 7, 3)

@testset "fields" begin
    solver = set_field!(lake(), :bed, BED)
    @test refused(() -> set_field!(solver, :bed, BED'), :argument, "the field 'bed' has the size (5, 7)")
    @test refused(() -> set_field!(solver, :bed, spoilt(NaN)), :argument, "'bed' cannot be NaN in cell (6, 2)")
    @test refused(() -> set_field!(solver, :manning, spoilt(-1)), :argument, "'manning' cannot be -1 in cell (6, 2)")
    @test refused(() -> set_field!(solver, :potential, BED), :argument, "reads no field 'potential'")
    @test refused(() -> set_field!(x -> (1, 2), sod(), :coefficients), :argument, "reads no field 'coefficients'")
    @test refused(() -> field(solver, :coefficients), :argument, "reads no field 'coefficients'")
    @test refused(() -> field(solver, :manning), :not_ready, "'manning' is not set")
    @test field(solver, :bed) == reshape(BED, 1, 7, 5) && field!(zeros(5, 7)', solver, "BED") == BED
    @test maximum(abs, state(advance!(solver, 5)) - state(lake())) < 1e-13

    bare = set_field!(set_field!(lake(), :bed, BED), :bed, nothing)
    @test refused(() -> field(bare, :bed), :not_ready, "'bed' is not set")
    @test state(advance!(bare, 1)) == state(advance!(lake(), 1))
    values = reshape(sqrt.(1:105), 3, 7, 5)
    @test field(set_field!(bare, :equilibrium, values), :equilibrium) == values
    @test field(set_field!((x, y) -> x + 8y, bare, :bed), :bed)[1, :, :] == (0.5:6.5) .+ 8(0.5:4.5)'
end

@testset "a restart with fields" begin
    river = lake(boundary_x_lower=:discharge, discharge_x_lower=0.5, boundary_x_upper=:level, level_x_upper=1)
    advance!(set_field!((x, y) -> 0.03, set_field!(river, :bed, BED), :manning), 1)
    restarted = set_state!(Solver(:shallow_water, (7, 5), 0, (7, 5); options(river, writable=true)...), state(river))
    foreach(name -> set_field!(restarted, name, field(river, name)), (:bed, :manning))
    @test state(advance!(restarted, 2)) == state(advance!(river, 2)) && maximum(state(river)[2, :, :]) > 0.1
end

function restart(solver, equation)
    restarted = set_state!(Solver(equation, solver.cells, 0, 1; options(solver, writable=true)...), state(solver))
    foreach(name -> set_table!(restarted, name, get_table(solver, name)...), split(solver[:tables]))
    restarted
end

@testset "formulas and tables" begin
    system = """
        variables = p, v  # pressure and velocity
        flux_x = v, p
        """
    sound = Solver(:custom, 32, 0, 1; boundary=:periodic, system=system, source=("rate(t)", 1//2))
    set_state!(x -> sinpi(2x), set_table!(sound, :rate, 0:0.25:0.25, (0, 1)))
    @test (sound[:system], sound[:source]) == ("variables = p, v; flux_x = v, p", "rate(t), 0.5")
    @test refused(() -> set_table!(sound, :rate, [0, 1], [1]), :argument, "one length")
    @test refused(() -> set_table!(sound, :rate, [1, 0], [1, 2]), :argument, "must rise")
    @test refused(() -> set!(sound; source=sin), :option, "set_source!")
    @test refused(() -> set!(sound; source="a = 1\n  0, a * / 2"), :option, "line 2, column 10")
    @test refused(() -> sound[:gamma], :option, "does not apply")
    @test get_table(sound, "rate") == (x=[0, 0.25], y=[0, 1])
    restarted = restart(advance!(sound, 0.1), :custom)
    @test state(advance!(restarted, 0.5)) == state(advance!(sound, 0.5))
    @test maximum(abs, state(sound) - (sinpi.(2 .* centres(sound)' .- 1) .+ [0.375, 0.25])) < 1e-6
    @test set_table!(sound, :rate, nothing)[:tables] == ""
    @test refused(() -> get_table(sound, :rate), :argument, "no table 'rate'")

    long = "0.001 + T * (" * join(fill("0.000001", 2000), " + ") * ")"
    gas = Solver(:euler, 16, 0, 1; viscosity=long, inflow_x_lower=[1, "gust(t)", 0.1 + 0.2])
    set_state!(x -> (1, 2, 0.3), set_table!(gas, :gust, [0, 0.15, 1], [2, 2.5, 2]); primitive=true)
    @test (gas[:viscosity], options(gas)[:inflow_x_lower]) == (long, "1.0, gust(t), 0.30000000000000004")
    restarted = restart(advance!(gas, 0.1), :euler)
    @test state(advance!(restarted, 0.3)) == state(advance!(gas, 0.3))
    @test set!(gas; inflow_x_lower=("1", -0.5, 2))[:inflow_x_lower] == [1, -0.5, 2]
end

# u = (1 + t) / a solves u_t + (a u)_x = 1 / a.
@testset "coefficients" begin
    solver, columns = Solver(:custom, 64, 0, 1, coefficients=2, boundary=:periodic), Set()
    speed(x) = 2 + sinpi(2x)
    seen(callback, u) = (push!(columns, callback => size(u, 2)); u)
    set_flux!(solver, (f, u, axis) -> f .= seen(:flux, u)[:, 1] .* u[:, 2],
              (slow, fast, a, b, axis) -> (slow .= 0; fast .= max.(seen(:speeds, a), seen(:speeds, b))[:, 2]))
    set_source!(solver, (s, u, x, t) -> s .= seen(:source, u)[:, 3])
    set_admissible!(solver, u -> seen(:admissible, u)[:, 1] .* u[:, 2] .> 0)
    set_watch!(solver, (q, u) -> q .= seen(:watch, u)[:, 2])
    set_field!(x -> (speed(x), 1 / speed(x)), solver, :coefficients)
    advance!(set_state!(x -> 1 / speed(x), solver), 1)
    @test maximum(abs, state(solver)[:] - 2 ./ speed.(centres(solver))) < 1e-12
    step!(set_boundary!(set!(solver, boundary=:callback), (u, _...) -> seen(:boundary, u)))
    @test columns == Set([[:flux, :speeds, :source, :admissible, :watch] .=> 3; :boundary => 1])
end

# With Y = 1, γ is 5/3. A sound wave then crosses the grid in a time of 1.
@testset "an equation of state" begin
    solver, wave = Solver(:euler, 32, 0, 1, boundary=:periodic), x -> 1e-6sinpi(2x)
    set_eos!(solver, (p, c, ρ, e, Y) -> (p .= ρ .* e ./ (2.5 .- Y[:]); c .= sqrt.(abs.((3.5 .- Y[:]) ./ (2.5 .- Y[:]) .* p ./ ρ))))
    set_state!(x -> (1 + wave(x), wave(x), 0.6 + wave(x), 1), set!(solver, scalars=1), primitive=true)
    @test state(advance!(solver, 0.5), primitive=true)[3, :] ≈ 0.6 .- wave.(centres(solver)) atol = 1e-9
    failure = DomainError(1)
    @test thrown(() -> state(set_eos!(solver, (_...) -> throw(failure)), primitive=true)) === failure
    @test state(set_eos!(solver, nothing), primitive=true)[3, 1] ≈ 0.36 atol = 1e-5
end

@testset "an Alfvén wave" begin
    solver = Solver(:mhd, 32, 0, 2π, boundary=:periodic)
    set_state!(x -> (1, 0, -sin(x), -cos(x), 1, 1, sin(x), cos(x)), solver, primitive=true)
    @test state(advance!(solver, 1))[7, :] ≈ sin.(centres(solver) .- 1) atol = 1e-4
end

@testset "a block that is its own neighbour" begin
    halves = x -> mod(x, 1) < 0.5
    block = Solver(:advection, 16, 0, 2, boundary=:periodic)
    set_block!(block, 32, 0, (receive, send, _...) -> receive .= send[:, [2, 1]], identity)
    whole = Solver(:advection, 16, 0, 1, boundary=:periodic)
    @test state(advance!(set_state!(halves, block), 0.3)) == state(advance!(set_state!(halves, whole), 0.3))
end

@testset "rows" begin
    solver, flux, again = sod(64), zeros(3, 65), zeros(3, 65)
    u = state(solver)[:, clamp.(-2:67, 1, 64)]
    dt = stable_dt(solver, u, dx=1 / 32)
    marks = fluxes!(flux, solver, u, dx=1 / 32, dt=dt)
    @test step!(solver) == dt && state(solver) == u[:, 4:67] - 32dt * diff(flux, dims=2) && marks.flags == flags(solver)
    levels, start = zeros(Int32, 66), :cat
    while pass!(again, levels, solver, u, start, dx=1 / 32, dt=dt).demotions > 0
        start = :continue
    end
    @test again == flux
    again[1, 5] = NaN
    @test limit!(again, solver, u, dx=1 / 32, dt=dt).flags[4] == CatMood.FLAGS.cad && again[:, 5] ≈ flux[:, 5]
    @test all(detect(solver, u, -u) .& CatMood.FLAGS.pad .!= 0)
end

@testset "a host's block" begin
    own = set_state!((x, y) -> (1, 0, 0, x + y < 0.8 ? 9 : 1), Solver(:euler, (8, 4), 0, 1); primitive=true)
    scheme, before, fluxes = Solver(:euler; ndim=2, whole_grid=1), state(own), (zeros(4, 9, 4), zeros(4, 8, 5))
    wide = before[:, clamp.(-2:11, 1, 8), clamp.(-2:7, 1, 4)]
    @test refused(() -> block_load!(scheme, wide; dx=1, ghosts=3, rates=before), :argument, "size")
    dt = block_stable_dt(block_load!(scheme, wide; dx=(1 / 8, 1 / 4), ghosts=3))
    @test refused(() -> block_fluxes!(fluxes[1], scheme, dt), :argument, "one for each axis")
    fx, fy = block_fluxes!(fluxes, scheme, dt)
    @test step!(own) == dt && state(own) == before - (8dt * diff(fx; dims=2) + 4dt * diff(fy; dims=3))
    @test block_get(scheme, :orders)[1, :, :] == orders(own)
    fy[1, 7, 4] = NaN
    @test all(isfinite, block_limit!(fluxes, scheme, dt)[2]) && block_get!(zeros(8, 4), scheme, :flags)[7, 4] % 2 == 1
end

@testset "two boxes of averages that agree pass by pass" begin
    tube, scheme = Solver(:euler, 24, 0, 24; unknowns=:averages), Solver(:euler; ndim=1, unknowns=:averages)
    u = convert_states(scheme, [ones(1, 24); fill(-3, 1, 11) fill(3, 1, 13); fill(0.4, 1, 24)]; to_primitive=false)
    @test u[:, 1] ≈ [1, -3, 5.5] && convert_states(scheme, u[:, 1]; to_primitive=true) ≈ [1, -3, 0.4]
    @test are_admissible(scheme, [u[:, 1] -u[:, 1]]) == [true, false] && are_admissible(scheme, u[:, 1])
    @test refused(() -> are_admissible(scheme, u[1:2, :]), :argument, "3 rows")
    step!(set_state!(tube, u), 0.03)
    for box in 0:1
        block_load!(block_select!(scheme, box), u[:, clamp.(12box .+ (-3:16), 1, 24)]; dx=1, ghosts=4)
        block_place!(scheme, 0, 0; global_cells=24, offset=12box)
    end
    @test refused(() -> block_place!(scheme, 0, (0, 0)), :argument, "1 axes")
    on_each(work) = [work(block_select!(scheme, box)) for box in 0:1]
    demotions = sum(on_each(box -> block_pass!(box, :cat, 0.03)))
    @test demotions > 0
    while demotions > 0
        left, right = on_each(box -> block_get(box, :levels))
        left[end], right[1] = right[2], left[end-1]
        foreach((box, own) -> block_set!(block_select!(scheme, box); levels=own), 0:1, (left, right))
        demotions = sum(on_each(box -> block_pass!(box, :continue, 0.03)))
    end
    @test u - 0.03hcat(on_each(box -> diff(block_get(box, :flux_x); dims=2))...) ≈ state(tube) rtol = 1e-13
end

@testset "a stretched sphere" begin
    sphere, faces = Solver(:euler, 20, 0, 1; geometry=:spherical, boundary=:wall), sinh.(range(0, 1, length=21))
    @test refused(() -> set_faces!(sphere, 1, reverse(faces)), :argument, "rise")
    @test refused(() -> get_faces(sphere, 2), :argument, "axis 2")
    @test get_faces(set_faces!(sphere, 1, faces)) == faces
    advance!(set_state!(r -> (1, 0, r < 0.3 ? 9 : 1), sphere; primitive=true), 0.5)
    density, volume = state(sphere)[1, :], field(sphere, :volume)[:]
    @test isapprox(sum(density .* volume), sum(volume), rtol=1e-13) && density[1] < 0.9
end

@testset "callbacks on the library's threads" begin
    function decay(source!; options...)
        solver = set_state!(sinpi, Solver(:burgers, 100_000, 0, 2; boundary=:periodic, options...))
        state(advance!(set_source!(solver, source!), 1e-4))
    end
    if VERSION < v"1.12"
        solver = sod()
        @test refused(() -> set!(solver, thread_safe=true), :option, "threads") && solver[:thread_safe] == 0
    else
        caller, calls_on_workers, failure = current_task(), Threads.Atomic{Int}(0), DomainError(2)
        function collecting!(s, u, x, t)
            current_task() !== caller && Threads.atomic_add!(calls_on_workers, 1) < 3 && GC.gc(false)
            s .= -u
        end
        @test decay(collecting!; threads=2, thread_safe=true) == decay(collecting!) && calls_on_workers[] > 3
        failing!(s, u, x, t) = current_task() === caller ? s .= 0 : throw(failure)
        @test thrown(() -> decay(failing!; threads=2, thread_safe=true)) === failure
    end
end

@testset "tasks that yield in a callback" begin
    function stopped_run(stop)
        threads = Set(Threads.threadid())
        function monitor(time, dt, steps)
            sleep(0.001)
            push!(threads, Threads.threadid())
            steps == stop
        end
        solver, was_sticky = sod(), current_task().sticky
        message = thrown(() -> advance!(solver, 10; monitor=monitor)).message
        is_own_message = parse(Float64, split(message)[end]) ≈ solver[:time]
        (length(threads), is_own_message, current_task().sticky == was_sticky)
    end
    @test fetch.([Threads.@spawn stopped_run(stop) for stop in 20:35]) == fill((1, true, true), 16)
end

@testset "dropped solvers are freed" begin
    # Each holds over 32 MiB, and takes almost nothing from Julia's own heap.
    GC.gc()
    alive, most = Threads.Atomic{Int}(0), 0
    for _ in 1:40
        finalizer(_ -> Threads.atomic_sub!(alive, 1), Solver(:euler, (512, 512), 0, 1))
        most = max(most, Threads.atomic_add!(alive, 1) + 1)
    end
    @test most <= 20
end

@testset "checkpoints and copies" begin
    path, io = joinpath(mktempdir(), "run.npz"), IOBuffer()
    decay! = (s, u, x, t) -> s .= -u
    solver = advance!(set_source!(burgers((f, u, axis) -> f .= u .^ 2 / 2), decay!), 0.1)
    save_checkpoint(path, solver)
    save_checkpoint(io, solver)
    @test read(path) == take!(copy(io))
    @test refused(() -> step!(load_checkpoint(path)), :not_ready, "flux, source")
    @test refused(() -> load_checkpoint(path * " "), :file, "run.npz '")
    loaded = set_flux!(load_checkpoint(seekstart(io)), solver.callbacks[:flux], solver.callbacks[:speeds])
    twice = deepcopy([solver, solver])
    @test twice[1] === twice[2] !== solver
    others = [set_source!(loaded, decay!), twice[1], restore_checkpoint!(advance!(copy(solver), 0.5), path)]
    advance!(solver, 0.2)
    @test all(other -> other[:time] == 0.1 && state(advance!(other, 0.2)) == state(solver), others)
end

@testset "watching" begin
    plane = set_state!((x, y) -> x^2 + 3y, Solver(:advection, (8, 9), 0, 1))
    @test sample_state(plane, [0.1, 0.5], [0 0.3 1]) ≈ reshape([0.1, 0.5] .^ 2 .+ [0 0.9 3], 1, 2, 3)
    @test sample_state(plane, 0.5, 1) ≈ [3.25]
    @test refused(() -> sample_state(plane, 0.5), :argument, "2 coordinates")
    picture = joinpath(mktempdir(), "plane.vtr")
    write_vtk(picture, plane)
    @test occursin(bytes2hex(collect(reinterpret(UInt8, vec(state(plane))))), bytes2hex(read(picture)))
    solver, seen = sod(maxima=(:pressure, :density)), []
    advance!(solver, 0.1; monitor=(_...) -> push!(seen, sample_state(solver, centres(solver)[52]; primitive=true)[[3, 1]]))
    @test length(seen) == solver[:steps] && field(solver, :maxima)[:, 52] ≈ max.(seen...)
end

@testset "Ctrl-C" begin
    Base.exit_on_sigint(false)
    solver = advance!(sod(20_000, boundary=:wall), 1e-4)
    sender = run(`sh -c "sleep 0.5; kill -INT $(getpid())"`, wait=false)
    @test thrown(() -> advance!(solver, 20)) isa InterruptException
    @test 1e-4 < solver[:time] < 20 && step!(solver) > 0
end

@testset "a missing library" begin
    script = "ENV[\"CATMOOD_LIBRARY\"] = \"nowhere\"; try CatMood.__init__() catch e print(e.msg) end"
    message = read(`$(Base.julia_cmd()) --project=$(pkgdir(CatMood)) -e "using CatMood; $script"`, String)
    @test occursin("cannot load the catmood library from 'nowhere'", message)
end
