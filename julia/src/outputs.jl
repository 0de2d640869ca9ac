# Outputs, with their bands and limits.

output_index(problem::Problem, output::Integer) = zero_based("output", output, problem.outputs)

"""
    add_output!(problem, coefficients; name)

Adds the output `coefficients ⋅ y`, and returns its number. On a body, [`point_output`](@ref),
[`mean_output`](@ref) and [`boundary_output`](@ref) give the coefficients.
"""
function add_output!(
    problem::Problem, coefficients::Reals; name::Name = "output $(problem.outputs + 1)",
)::Int
    all_or_nothing!(problem) do draft
        change!(C.swb_problem_add_output, draft, counted(coefficients)...)
        set_output_name!(draft, draft.outputs, name)
    end
    return problem.outputs
end

"Names an output for reports and messages."
function set_output_name!(problem::Problem, output::Integer, name::Name)::Problem
    return change!(C.swb_problem_set_output_name, problem, output_index(problem, output), name)
end

"Both sides of a band or of limits as the library takes them: an infinite side is open."
function sides(lower::Level, upper::Level)::Tuple
    return profile_or_null.((lower == -Inf ? nothing : lower, upper == Inf ? nothing : upper))
end

"""
    add_output_band!(problem, output; lower = -Inf, upper = Inf, weight = 1)

Adds `weight/2` times the integral of the output's squared distance from `[lower, upper]` to the
objective. Each side is a number or a [`TimeProfile`](@ref), and equal sides are a set point.
"""
function add_output_band!(
    problem::Problem, output::Integer; lower::Level = -Inf, upper::Level = Inf, weight::Real = 1,
)::Problem
    band = (sides(lower, upper)..., weight)
    return change!(C.swb_problem_add_output_band, problem, output_index(problem, output), band...)
end

"""
    add_output_limits!(problem, output; lower = -Inf, upper = Inf)

Keeps the output within `[lower, upper]` at all times. Each side is a number or a
[`TimeProfile`](@ref). Where one jumps, its values on both sides of the jump bind.
"""
function add_output_limits!(
    problem::Problem, output::Integer; lower::Level = -Inf, upper::Level = Inf,
)::Problem
    index = output_index(problem, output)
    return change!(C.swb_problem_add_output_limits, problem, index, sides(lower, upper)...)
end

"Removes an output's bands and set points."
function clear_output_bands!(problem::Problem, output::Integer)::Problem
    return change!(C.swb_problem_clear_output_bands, problem, output_index(problem, output))
end

"Removes an output's limits."
function clear_output_limits!(problem::Problem, output::Integer)::Problem
    return change!(C.swb_problem_clear_output_limits, problem, output_index(problem, output))
end

"Removes every output, with its bands and limits."
clear_outputs!(problem::Problem)::Problem = change!(C.swb_problem_clear_outputs, problem)
