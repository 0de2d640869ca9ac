@testset "a paper instance reaches its reference value" begin
    _, limit, jumps, objective, times = reference_row("paper.csv", "s8max3-run1")
    problem = rod_problem(parse.(Int, split(jumps)); max_switchings = parse(Int, limit))
    result = solve(set_tikhonov!(problem, 0.005))
    @test result.termination == :optimal && result.certified && result.gap <= 1e-4
    test_reaches(result, parse(Float64, objective))
    @test switching_times(result)[1:2] ≈ parse.(Float64, split(times))[1:2] atol = 1e-4
end

@testset "each rule reaches its reference value" begin
    test_solves(solve(FREE), "free")
    test_solves(solve(set_rules!(copy(FREE); min_dwell = 0.27)), "dwell")
    test_solves(solve(set_rules!(copy(FREE); min_dwell = (off = 0.31, on = 0.17))), "dwell-on-off")
    test_solves(solve(set_rules!(copy(FREE); max_on_time = 0.3)), "budget")
    polytope = add_time_row!(copy(FREE), 1, [-1, 1, 1, -1]; lower = 0, upper = 0)
    result = solve(add_time_row!(polytope, 1, [0, 0, 0, 1]; upper = 0.85))
    test_solves(result, "polytope")
    @test dot([-1, 1, 1, -1], indexed_times(result)) ≈ 0 atol = 1e-9
end

@testset "the other rules show in the control" begin
    with(; rules...) = solve(set_rules!(copy(FREE); rules...); rel_gap = 1e-2)
    @test switching_times(with(switching_cost = 1)) == []
    @test switching_times(with(start = :on, max_switchings = 0)) == [0]
    @test switching_times(with(spell_age = 0.1, min_dwell = (0, 0.3)))[1] >= 0.2 - 1e-9
    @test switching_times(with(spell_age = nothing, min_dwell = (0, 0.3)))[1] < 0.19
    spells = diff(switching_times(with(max_on_spell = 0.2, min_dwell = (off = 0.05,))))[1:2:end]
    @test maximum(spells) <= 0.2 + 1e-9
    forced = add_forced_interval!(copy(FREE), 1, 0.2, 0.3, false)
    @test on_time(Control(solve(forced)), 0.2, 0.3) < 1e-9
    test_solves(solve(set_rules!(clear_rules!(forced); max_switchings = 4)), "free")
end

@testset "switches are numbered from 1" begin
    problem = set_rules!(copy(FREE); max_switchings = 1)
    @test add_switch!(problem, reverse(broad_load()); max_switchings = 2, name = "right") == 2
    add_forced_interval!(add_exclusive_group!(problem, 1:2), 2, 0.1, 0.5, true)
    control = Control(solve(problem; rel_gap = 1e-2))
    @test is_on(control, 0.3; switch = 2) && !is_on(control, 0.3; switch = 1)
    @test thrown(() -> set_rules!(problem, 3; start = :on)).msg == "there is no switch 3 among 1:2"
    @test_throws ArgumentError switching_times(control, 0)
end

@testset "a refused call changes nothing" begin
    problem = copy(FREE)
    @test_throws SwitchBoundError add_switch!(problem, broad_load(); max_on_time = -1)
    @test_throws SwitchBoundError set_rules!(problem; max_switchings = 1, min_dwell = NaN)
    @test_throws SwitchBoundError set_target!(problem, [1.0])
    @test_throws ArgumentError set_rules!(problem; max_switchings = -1)
    @test_throws ArgumentError set_rules!(problem; most_switchings = 1)
    @test_throws ArgumentError set_rules!(problem; start = :of)
    @test_throws DimensionMismatch set_mass!(problem, sparse(1.0I, 3, 3))
    @test (problem.dofs, problem.switches, problem.horizon) == (99, 1, 1.0)
    test_solves(solve(problem), "free")
end

@testset "an exception carries the library's message, and says how that counts" begin
    error = thrown(() -> set_initial_state!(Problem(2, 1.0), [0, NaN]))
    @test error.kind == :invalid && occursin("entry 1 is NaN", error.message)
    @test occursin("counts from 0", sprint(showerror, error))
    error = thrown(() -> set_mass!(Problem(99, 1.0), triu(rod_matrices()[1])))
    @test occursin("upper triangle", error.message)
    @test !occursin("counts from 0", sprint(showerror, error))
    @test thrown(() -> set_mass!(Problem(2, 1.0), tempname())).kind == :io
end

@testset "any matrix, or a file, gives the state that the equation has" begin
    # 2 y' + 2 y = u + t and y(0) = 1, in each of two unknowns.
    exact(t) = t / 2 + exp(-t)
    mktemp() do path, file
        write(file, "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 2\n2 2 2\n")
        close(file)
        compact = SparseMatrixCSC{Float32,Int32}(sparse(2I, 2, 2))
        for matrix in ([2 0; 0 2], Diagonal([2, 2]), compact, path)
            problem = set_stiffness!(set_mass!(Problem(2, 5), matrix), matrix)
            add_switch!(set_horizon!(problem, 1), [1, 1]; max_switchings = 1)
            clear_sources!(add_source!(problem, [7, 7]))
            add_source!(problem, [1, 1]; profile = TimeProfile(0:1, identity))
            set_initial_state!(problem, [1, 1])
            set_target!(problem, 0:0.001:1, t -> [exact(t), exact(t) + 3])
            solver = Solver(problem)
            @test only(States(solver, Control([0]), [0.7])) ≈ fill(exact(0.7), 2)
            @test evaluate(solver, Control([0])) ≈ 9 rtol = 1e-6
        end
    end
end

@testset "a profile is sampled and interpolated as asked" begin
    @test TimeProfile([0, 1], [2, 4])(0.25) == 2.5
    @test TimeProfile([0, 1, 3], t -> 10t; interpolation = :constant).([0.1, 1.1]) == [5, 20]
end

@testset "a closed handle is refused, and a deep copy is independent" begin
    problem = copy(FREE)
    twin = deepcopy(problem)
    close(problem)
    close(problem)
    @test_throws ArgumentError problem.dofs
    @test repr(problem) == "Problem(closed)"
    @test repr(twin) == "Problem(99 unknowns, 1 switch, horizon 1.0)"
    @test_throws ArgumentError deepcopy(Solver(twin))
end
