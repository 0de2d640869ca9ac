@testset "a separator written in Julia reaches the reference value" begin
    solver = add_budget!(Solver(FREE), 0.3)
    result = solve!(solver)
    test_solves(result, "budget")
    @test solve_statistics(result).cuts > 0
    test_solves(solve!(clear_custom_rules!(solver)), "free")
end

@testset "a cut from terms reaches the reference value, and a context knows the horizon" begin
    horizons = Set{Float64}()
    function separate(context)
        horizon = context.horizon
        push!(horizons, horizon)
        # Out of order and overlapping, these add up to the weight 1 throughout.
        terms = [(1, 0.5, horizon, 0.25), (1, 0, horizon, 0.75), (1, 0, 0.5, 0.25)]
        on_time(context, 0, horizon) > 0.3 && add_cut!(context, terms, 0.3)
    end
    check(control) = on_time(control, 0, 1) <= 0.3 + 1e-9
    solver = add_custom_rule!(Solver(FREE); check = check, separate = separate)
    result = solve!(solver)
    test_solves(result, "budget")
    @test solve_statistics(result).cuts > 0
    @test horizons == Set([1.0])

    empty!(horizons)
    update!(solver, set_horizon!(copy(FREE), 0.75))
    @test solve!(solver).termination == :optimal
    @test horizons == Set([0.75])

    from_zero = context -> add_cut!(context, [(0, 0, 1, 1)], 0.3)
    add_custom_rule!(clear_custom_rules!(solver); check = check, separate = from_zero)
    @test_throws ArgumentError solve!(solver)
end

@testset "a rule that propagates and proposes agrees with the built-in one" begin
    proposals = 0
    solver = add_custom_rule!(
        Solver(FREE);
        check = control -> on_time(control, 0.2, 0.3) < 1e-9,
        propagate = context -> fix!(context, Fixing(1, 0.2, 0.3, false)),
        heuristic = function (context)
            @test on_time(context, 0.2, 0.3) < 1e-9
            fixings = implied_fixings(context)
            @test any(f -> f.switch == 1 && !f.on && f.from <= 0.25 <= f.to, fixings)
            proposals += 1
            propose!(context, Control([0.3, 0.5]))
        end,
    )
    built_in = solve(add_forced_interval!(copy(FREE), 1, 0.2, 0.3, false))
    test_reaches(solve!(solver), built_in.objective)
    @test proposals > 0
    hopeless = add_custom_rule!(Solver(FREE); check = _ -> false, propagate = declare_infeasible!)
    @test solve!(hopeless).termination == :infeasible
end

@testset "the log and the progress reach closures, which can stop the solve" begin
    io, seen = IOBuffer(), SwitchBound.Progress[]
    solver = Solver(FREE; log = io, progress = moment -> push!(seen, moment))
    result = solve!(solver)
    @test occursin("Lower bound", String(take!(io)))
    @test (seen[1].phase, seen[end].phase) == (:reduction, :search)
    @test seen[end].objective ≈ result.objective
    set_log!(false, solver)
    @test solve!(set_progress!(_ -> STOP, solver)).termination == :interrupted
    @test solve!(interrupt!(set_progress!(nothing, solver))).termination == :interrupted
    @test solve!(clear_interrupt!(interrupt!(solver))).termination == :optimal
    @test take!(io) == []
end

@testset "the poll callback can stop one node, where Ctrl-C is thrown" begin
    action = () -> nothing
    node = Node(set_poll!(() -> action(), Solver(FREE)))
    action = () -> STOP
    @test solve!(node).termination == :interrupted
    action = () -> throw(InterruptException())
    @test_throws InterruptException solve!(node)
    @test solve_subtree!(node).termination == :interrupted
    action = yield
    test_solves(solve_subtree!(node), "free")
end

@testset "a solve that polls gives the same bits on one thread and on two" begin
    one, two = (solve(FREE; oracle = :linear, rel_gap = 1e-6, threads = count) for count in 1:2)
    @test solve_statistics(one).nodes == solve_statistics(two).nodes > 50
    @test (one.objective, one.lower_bound) == (two.objective, two.lower_bound)
end

@testset "the exception of a failing callback is thrown after the solve" begin
    failure = ErrorException("mine")
    fail(_) = throw(failure)
    @test thrown(() -> solve(FREE; log = fail)) === failure
    @test thrown(() -> solve(FREE; progress = fail)) === failure
    @test thrown(() -> solve!(set_poll!(() -> throw(failure), Solver(FREE)))) === failure
    solver = Solver(FREE)
    for role in (:check, :separate, :propagate, :heuristic)
        add_custom_rule!(solver; check = _ -> true, role => fail)
        @test thrown(() -> solve!(solver)) === failure
        @test thrown(() -> solve_subtree!(Node(solver))) === failure
        clear_custom_rules!(solver)
    end
    test_solves(solve!(solver), "free")
    @test_throws ArgumentError solve!(add_custom_rule!(solver; check = _ -> nothing))
end

@testset "a callback cannot re-enter or close its solver, but can use another" begin
    solver = Solver(FREE)
    for reenter in (solve!, close, clear_custom_rules!, Node)
        @test thrown(() -> solve!(set_progress!(_ -> reenter(solver), solver))).kind == :busy
    end
    node = Node(add_custom_rule!(Solver(FREE); check = _ -> (close(node); true)))
    @test thrown(() -> solve!(node)).kind == :busy
    inner = nothing
    set_log!(set_progress!(nothing, solver)) do _
        inner = thrown(() -> solve(FREE; log = _ -> error("inner")))
    end
    test_solves(solve!(solver), "free")
    @test inner.msg == "inner"
end

@testset "a control outlives its callback, and a context is refused after it" begin
    control = context = nothing
    solve!(add_custom_rule!(
        Solver(FREE); check = lent -> (control = lent; true), separate = lent -> context = lent,
    ))
    @test control.switches == 1
    @test occursin("only during its callback", thrown(() -> relaxed_control(context)).msg)
end

"A collection on each call: the first ones full, and the many later ones young."
function collector()
    calls = 0
    return (_...) -> (GC.gc((calls += 1) <= 4); nothing)
end

"A node to whose callbacks nothing else refers, with a weak reference to what they hold."
@noinline function orphan()
    held = Ref(collector())
    solver = add_budget!(Solver(FREE; log = _ -> held[]()), 0.3; first = () -> held[]())
    node = child_node(Node(solver), Fixing(1, 0.3, true))
    close(set_log!(false, clear_custom_rules!(solver)))
    return node, WeakRef(held)
end

@testset "callbacks survive forced garbage collection" begin
    collect! = collector()
    solver = add_budget!(Solver(FREE; log = collect!, progress = collect!), 0.3; first = collect!)
    test_solves(solve!(solver), "budget")
    @test nodal_values(Body(interval_mesh(0, 1, 2)), x -> (GC.gc(); 2x)) == [0, 1, 2]

    node, held = orphan()
    GC.gc()
    @test held.value !== nothing
    test_solves(solve_subtree!(node), "budget")
end

@testset "a handle's finalizer frees it" begin
    solver = Solver(FREE)
    for handle in (solve!(solver), Node(solver), solver, copy(FREE), interval_mesh(0, 1, 2))
        finalize(handle)
        @test !isopen(handle)
    end
end

@testset "closing frees a handle once, without a search through all finalizers" begin
    searched = false
    node = finalizer(_ -> searched = true, Node(Solver(FREE)))
    close(node)
    @test !isopen(node) && !searched
    close(node)
    finalize(node)
    @test !isopen(node) && searched
end

@testset "tasks whose callbacks yield each get their own exception" begin
    root = Node(add_custom_rule!(Solver(FREE); check = _ -> (yield(); throw(current_task()))))
    tasks = [@async thrown(() -> solve!(copy(root))) for _ in 1:3]
    @test fetch.(tasks) == tasks
end
