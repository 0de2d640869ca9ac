"One insulated unknown, y' = u, with at most 2 switchings and no objective."
function tank()
    problem = Problem(ones(1, 1), zeros(1, 1), 1)
    add_switch!(problem, [1]; max_switchings = 2)
    return problem
end

reaches(problem, optimum) = isapprox(solve(problem).objective, optimum; rtol = 1.001e-4)

@testset "terms have their calculated values, count from 1, and can be cleared" begin
    problem = set_tracking_weight!(set_target!(tank(), [0.5]), fill(3, 1, 1))
    set_price!(set_terminal_cost!(problem, 4, [2]), 1, -7)
    @test (add_output!(problem, [1]), add_output!(problem, [2]), problem.outputs) == (1, 2, 2)
    solver = Solver(add_output_band!(problem, 2; upper = 0.5, weight = 6))
    terms = objective_terms(solver, Control([0]))
    value(kind, index = 1) = only(t.value for t in terms if (t.kind, t.index) == (kind, index))
    @test [value.([:tracking, :terminal, :price]); value(:band, 2)] ≈ [0.125, 6, -7, 1.6875]
    @test output_values(solver, Control([0]), 2, [1, 0.25]) ≈ [2, 0.5]

    clear_terminal_cost!(clear_tracking_weight!(problem))
    @test reaches(clear_output_bands!(set_price!(problem, 1, nothing), 2), 1 / 48)
end

@testset "a limit binds until it is cleared" begin
    problem = set_price!(tank(), 1, -1)
    level = add_output!(problem, [1]; name = "the gauge")
    result = solve(add_output_limits!(problem, level; upper = TimeProfile([0, 1], [0.5, 0.25])))
    @test output_values(result, level, [1]) ≈ [0.25] atol = 1e-4
    @test sum(term.value for term in objective_terms(result)) ≈ result.objective
    @test reaches(clear_output_limits!(problem, level), -1)

    result = solve(add_output_limits!(problem, level; lower = 1, upper = nothing))
    @test result.termination == :infeasible && occursin("the gauge", result.message)
    @test objective_terms(result) == []
    @test reaches(clear_outputs!(problem), -1)
end

@testset "grids and stages bind until they are cleared" begin
    problem = set_rules!(set_target!(tank(), [0.5]); switching_grid = 0:0.6:1)
    @test switching_times(solve(problem)) == [0, 0.6]
    @test reaches(set_rules!(problem; switching_grid = nothing), 1 / 48)

    problem = set_price!(tank(), 1, 1)
    add_switch!(problem, [1]; price = -3, max_switchings = 2)
    @test reaches(add_stages!(problem, 1:2), -2)
    @test reaches(clear_stages!(problem), -3)
end

@testset "a refused term or output changes nothing" begin
    problem = set_target!(tank(), [0.5])
    @test_throws ArgumentError add_output!(problem, [1]; name = "a\0b")
    @test thrown(() -> add_output_band!(problem, 1)).msg == "there is no output 1 among 1:0"
    @test_throws SwitchBoundError add_switch!(problem, [1]; price = NaN, max_switchings = 1)
    @test_throws SwitchBoundError set_rules!(problem; switching_grid = [0.5, 0.2])
    level = add_output!(problem, [1])
    @test_throws SwitchBoundError add_output_limits!(problem, level; lower = 2, upper = 1)
    @test_throws SwitchBoundError add_output_limits!(problem, level; lower = Inf)
    @test (problem.switches, problem.outputs) == (1, 1) && reaches(problem, 1 / 48)
end
