@testset "options are keywords, and each can be read back" begin
    solver = Solver(FREE; rel_gap = 1, node_limit = 1e3, node_order = :depth_first, abs_gap = 0.5)
    @test get_option.(solver, [:rel_gap, :node_limit, :node_order]) == [1.0, 1000, :depth_first]
    set_options!(solver; abs_gap = :automatic, node_order = "automatic")
    @test get_option.(solver, [:abs_gap, :node_order]) == [:automatic, :automatic]
    for option in SwitchBound.options()
        value = first(option.values)
        @test get_option(set_options!(solver; option.name => value), option.name) == value
        @test startswith(repr(option), "$(option.name) = ")
    end
    @test occursin("did you mean \"rel_gap\"", thrown(() -> Solver(FREE; relgap = 1)).message)
    @test_throws SwitchBoundError Solver(FREE; node_limit = 1.5)
    @test_throws SwitchBoundError Solver(FREE; rel_gap = :wide)
end

@testset "a limit or contradictory rules are results, not errors" begin
    limited = solve(FREE; node_limit = 1, rel_gap = 1e-9, oracle = :linear)
    @test limited.termination == :node_limit && solve_statistics(limited).nodes == 1
    @test limited.lower_bound <= reference_objective("free")
    impossible = add_forced_interval!(set_rules!(copy(FREE); max_switchings = 0), 1, 0.2, 0.3, true)
    result = solve(impossible)
    @test result.termination == :infeasible && !has_control(result) && result.objective == Inf
    @test_throws SwitchBoundError switching_times(result)
    @test !occursin("toggles", repr("text/plain", result))
end

@testset "a result shows its numbers" begin
    result = solve(FREE)
    @test startswith(repr(result), "Result(optimal, objective 0.000476555, gap ")
    @test occursin(r"\(certified\).*switch 1 +toggles at \[0.1032"s, repr("text/plain", result))
    @test :lower_bound in propertynames(result) && !(:pointer in propertynames(result))
end

@testset "a report holds its title and the names of the switches" begin
    solver = Solver(set_switch_name!(copy(FREE), 1, "boiler"))
    mktemp() do path, _
        write_report(path, solver, solve!(solver); title = "Rod in winter")
        @test all(occursin.(["<html", "Rod in winter", "boiler"], read(path, String)))
    end
end

@testset "a control is evaluated, and its derivatives match differences" begin
    solver, control = Solver(FREE), Control([0.1, 0.5])
    off_at(time) = evaluate(solver, Control([0.1, time]))
    difference = off_at(0.50001) - off_at(0.49999)
    @test time_derivatives(solver, control)[2] ≈ difference / 2e-5 rtol = 1e-5
    best = Control(parse.(Float64, split(reference_row("rules.csv", "free")[3])))
    @test evaluate(solver, best) ≈ reference_objective("free") rtol = 1e-7
    set_starting_control!(solver, best)
    test_reaches(solve!(solver; node_limit = 0), reference_objective("free"))
    @test shifted(control, 0.25) == Control([0, 0.25]) && repr(control) == "Control([0.1, 0.5])"
    @test_throws SwitchBoundError is_on(control, NaN)
    @test_throws SwitchBoundError on_time(control, NaN, 1)
end

@testset "a solver that is updated agrees with a new one" begin
    solver = Solver(FREE)
    now = only(States(solver, Control(solve!(solver)), [0.2]))
    later = set_initial_state!(Problem(solver), now)
    add_switch!(later, reverse(broad_load()); max_switchings = 0)
    result = solve!(update!(solver, later; elapsed = 0.2))
    test_reaches(result, solve(later).objective)
    @test switching_times(result, 2) == []
end

@testset "the rest of an optimal control is optimal for the problem that remains" begin
    solver = Solver(FREE)
    control = Control(solve!(solver))
    later = problem_after(solver, control, 0.3, 0.7)
    @test later.horizon == 0.7 && Problem(solver).horizon == 1
    last_state = only(States(solver, control, [1.0]))
    update!(solver, later; elapsed = 0.3)
    rest = shifted(control, 0.3)
    @test only(States(solver, rest, [0.7])) ≈ last_state rtol = 1e-6
    @test solve!(solver).objective ≈ evaluate(solver, rest) rtol = 1e-3
    @test_throws SwitchBoundError problem_after(solver, rest, 0.8, 0.7)
end

@testset "a comparison names both controls" begin
    path = joinpath(mktempdir(), "comparison.html")
    write_comparison(path, Solver(FREE), "pulse" => Control([0.1, 0.5]), "idle" => Control([]))
    @test occursin("<th>pulse</th><th>idle</th>", read(path, String))
end

@testset "each rounding keeps its rule and its bound" begin
    relaxed = StepFunction(0:0.125:1, fill(0.25, 8))
    deviation(control) = accumulated_deviation(control, relaxed)
    @test deviation(Control([])) == 0.25
    @test deviation(round_sum_up(relaxed)) <= 0.0625
    @test minimum(diff(switching_times(round_sum_up(relaxed; min_dwell = 0.25)))) >= 0.25
    forced = round_next_forced(relaxed; min_dwell = 0.25)
    @test deviation(forced) <= 0.125 && all(>=(0.25), diff(switching_times(forced)))
    least = minimum(deviation(Control([time])) for time in relaxed.times)
    @test deviation(round_maximum_dwell(relaxed; max_switchings = 1)) ≈ least
    @test round_sum_up(StepFunction(0:2, [1 0; 0 1])) == Control([0, 1], [1])
    @test_throws DimensionMismatch StepFunction(0:2, [1, 0, 1])
end
