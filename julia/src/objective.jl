# The terms of the objective beside the target and the bands.

"""
Sets the positive semidefinite matrix W, which weighs the tracking term and the terminal cost. It is
the mass matrix by default.
"""
function set_tracking_weight!(problem::Problem, matrix::AbstractMatrix{<:Real})::Problem
    return change!(C.swb_problem_set_tracking_weight, problem, triplets(problem, matrix)...)
end

"""
    set_region_weight!(problem, body, "region" => factor, ...)

Sets W for a problem that was made from `body`, so that only these regions count, each with its
factor.
"""
function set_region_weight!(problem::Problem, body::Body, regions::Pair{<:Name,<:Real}...)::Problem
    names, weights = String[String(first(pair)) for pair in regions], doubles(last.(regions))
    check(C.swb_body_set_region_weight(body, problem, length(names), names, weights))
    return problem
end

"Makes W the mass matrix again."
clear_tracking_weight!(problem::Problem) = change!(C.swb_problem_clear_tracking_weight, problem)

"Adds `factor/2 ‖y(T) − state‖²_W` to the objective, in place of any earlier terminal cost."
function set_terminal_cost!(problem::Problem, factor::Real, state::Reals)::Problem
    return change!(C.swb_problem_set_terminal_cost, problem, factor, counted(state)...)
end

"Removes the terminal cost."
clear_terminal_cost!(problem::Problem) = change!(C.swb_problem_clear_terminal_cost, problem)

"""
Adds `∫ price(t) u(t) dt` for one switch to the objective, in place of any earlier price. The price
is a number or a [`TimeProfile`](@ref), and may be negative. `nothing` removes it.
"""
function set_price!(problem::Problem, switch::Integer, price::Level)::Problem
    index = switch_index(problem, switch)
    return change!(C.swb_problem_set_price, problem, index, profile_or_null(price))
end

"Sets the weight α of the Tikhonov term, which is 0 by default."
set_tikhonov!(problem::Problem, alpha::Real) = change!(C.swb_problem_set_tikhonov, problem, alpha)
