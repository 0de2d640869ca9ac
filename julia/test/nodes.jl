"A depth-first branch and bound, whose `children(node, result)` splits an open node."
function branch_and_bound(children, root)
    objective, lower_bound, stack, splits = Inf, Inf, [root], 0
    while !isempty(stack)
        node = set_cutoff!(pop!(stack), objective * (1 - 1e-4))
        result = solve!(node)
        objective = min(objective, result.objective)
        if result.termination == :open
            push!(stack, children(node, result)...)
            splits += 1
        else
            lower_bound = min(lower_bound, result.lower_bound)
        end
    end
    return (; objective, lower_bound, splits)
end

@testset "a tree written in Julia reaches the reference value" begin
    decided(node, result) = child_node.(node, suggested_branching(result))
    for children in (suggested_children, decided)
        outcome = branch_and_bound(children, Node(Solver(FREE; oracle = :linear)))
        test_reaches(outcome, reference_objective("free"))
        @test outcome.splits > 0 && outcome.lower_bound >= outcome.objective * (1 - 1.01e-4)
    end
end

@testset "each decision restricts its child" begin
    root = Node(Solver(FREE))
    best(decision) = solve_subtree!(child_node(root, decision))
    @test on_time(Control(best(Fixing(1, 0.2, 0.3, false))), 0.2, 0.3) < 1e-9
    @test on_time(Control(best(Fixing(1, 0.65, true))), 0.649, 0.651) > 0.9e-3
    @test indexed_times(best(SwitchingWindow(1, 1, 0.2, Inf)))[1] ≈ 0.2
    test_solves(best(Cut([0, 1], [1], 0.3)), "budget")
    @test_throws ArgumentError child_node(root, Fixing(2, 0.5, true))
    @test_throws ArgumentError child_node(root, SwitchingWindow(1, 0, 0, 1))
    free_start = Node(Solver(set_rules!(copy(FREE); start = :free, max_switchings = 0)))
    @test switching_times(solve_subtree!(child_node(free_start, StartState(1, true)))) == [0]
end

@testset "a solved node shows its relaxation" begin
    root = Node(Solver(FREE; oracle = :linear))
    result = solve!(child_node(child_node(root, Cut([0, 1], [1], 0.3)), Fixing(1, 0, 0.1, false)))
    relaxed, gradient = relaxed_control(result), relaxed_gradient(result)
    @test extrema(relaxed.times) == (0, 1) && gradient.times == relaxed.times
    # A node's solve is inexact, so the cut holds only nearly.
    @test sum(diff(relaxed.times) .* relaxed.values) ≈ 0.3 atol = 0.01
    @test minimum(gradient.values) < 0 < only(cut_multipliers(result))
    @test any(f -> (f.switch, f.on) == (1, false) && f.to >= 0.1, implied_fixings(result))
    @test relaxed_control(solve(FREE)) === nothing
end

@testset "a cutoff, a linear cost, options and interrupts steer a node" begin
    node = Node(Solver(FREE))
    @test solve_subtree!(set_cutoff!(copy(node), 1e-4)).termination == :cutoff
    @test switching_times(solve_subtree!(set_linear_cost!(node, StepFunction(0:1, [9])))) == []
    set_options!(set_linear_cost!(node, nothing); abs_gap = :automatic, oracle = :linear)
    @test solve_subtree!(copy(node); node_limit = 1, rel_gap = 1e-9).termination == :node_limit
    @test solve!(interrupt!(node)).termination == :interrupted
    test_solves(solve_subtree!(clear_interrupt!(interrupt!(node))), "free")
    @test repr(node) == "Node(1 switch)"
end
