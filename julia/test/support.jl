const PACKAGE = dirname(@__DIR__)
const CHECKOUT = dirname(PACKAGE)

include(joinpath(PACKAGE, "examples", "instances.jl"))

"The fields of a row of a table in tests/data."
function reference_row(table, name)
    rows = split.(readlines(joinpath(CHECKOUT, "tests", "data", table)), ',')
    return only(row for row in rows if row[1] == name)
end

reference_objective(name) = parse(Float64, reference_row("rules.csv", name)[2])

"The listed objective is attained, so no bound may exceed it, and an answer lies within the gap."
function test_reaches(result, objective)
    @test result.lower_bound <= objective * (1 + 1e-8)
    @test objective * (1 - 1e-4) <= result.objective <= objective / (1 - 1e-4) * (1 + 1e-8)
end

function test_solves(result, name)
    @test result.termination == :optimal
    test_reaches(result, reference_objective(name))
end

const FREE = rod_problem(PULSES; max_switchings = 4)

"What `f` throws, or `nothing`."
function thrown(f)
    try
        f()
        return nothing
    catch exception
        return exception
    end
end

"A custom rule that limits the on-time, and calls `first` at the start of each callback."
function add_budget!(solver, budget; first = () -> nothing)
    function separate(context)
        first()
        relaxed = relaxed_control(context)
        used = sum(diff(relaxed.times) .* relaxed.values)
        used > budget && add_cut!(context, Cut([0, 1], [1], budget))
    end
    check(control) = (first(); on_time(control, 0, 1) <= budget + 1e-9)
    return add_custom_rule!(solver; check = check, separate = separate)
end
