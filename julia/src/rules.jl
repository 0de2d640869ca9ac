"""
    set_rules!(problem, switch = 1; rules...)

Sets the rules that are given, and leaves the others as they are.

- `max_switchings`: the most changes from the state before time 0.
- `start`: that state: `:off` (the default), `:on`, or `:free` if either costs no switching.
- `spell_age`: how long the spell that runs at time 0 has lasted; `nothing` lets it end at once.
- `min_dwell`: the shortest spell between two switchings: one time, or `(on = …, off = …)`.
- `max_on_spell`: the longest on-spell. It needs a positive off dwell time.
- `max_on_time`: the most time on in total.
- `switching_cost`: what each switching adds to the objective.
- `switching_grid`: the increasing times at which alone it may toggle; `nothing` for any time.
"""
function set_rules!(problem::Problem, switch::Integer = 1; rules...)::Problem
    index = switch_index(problem, switch)
    return all_or_nothing!(problem) do draft
        for (name, value) in rules
            haskey(RULE_SETTERS, name) || throw(ArgumentError(
                "there is no rule $name among $(join(keys(RULE_SETTERS), ", "))",
            ))
            check(RULE_SETTERS[name](draft, index, value))
        end
    end
end

const RULE_SETTERS = (
    max_switchings = (problem, index, limit) ->
        C.swb_problem_set_max_switchings(problem, index, natural("max_switchings", limit)),
    start = (problem, index, start) ->
        C.swb_problem_set_start(problem, index, chosen("start", start, STARTS)),
    spell_age = (problem, index, age) ->
        age === nothing ? C.swb_problem_clear_spell_age(problem, index) :
        C.swb_problem_set_spell_age(problem, index, age),
    min_dwell = (problem, index, dwell) ->
        C.swb_problem_set_min_dwell(problem, index, on_and_off(dwell)...),
    max_on_spell = C.swb_problem_set_max_on_spell,
    max_on_time = C.swb_problem_set_max_on_time,
    switching_cost = C.swb_problem_set_switching_cost,
    switching_grid = (problem, index, times) ->
        times === nothing ? C.swb_problem_clear_switching_grid(problem, index) :
        C.swb_problem_set_switching_grid(problem, index, counted(times)...),
)

"Forces a switch to be on (`true`) or off from one time to a later one."
function add_forced_interval!(problem::Problem, switch::Integer, from::Real, to::Real, on::Bool)
    index = switch_index(problem, switch)
    return change!(C.swb_problem_add_forced_interval, problem, index, from, to, on)
end

"""
    add_time_row!(problem, switch, coefficients; lower = -Inf, upper = Inf)

Requires `lower ≤ Σⱼ coefficients[j] tⱼ ≤ upper` of a switch's times, with one coefficient for each
of its `max_switchings`. The times may coincide, or lie beyond the horizon.
"""
function add_time_row!(
    problem::Problem, switch::Integer, coefficients::Reals; lower::Real = -Inf, upper::Real = Inf,
)::Problem
    row = (counted(coefficients)..., lower, upper)
    return change!(C.swb_problem_add_time_row, problem, switch_index(problem, switch), row...)
end

"Switches as the two arguments `count, indices`."
function switch_list(problem::Problem, switches::AbstractVector{<:Integer})::Tuple
    return (length(switches), Csize_t.(zero_based("switch", switches, problem.switches)))
end

"Allows at most one of these switches to be on at a time."
function add_exclusive_group!(problem::Problem, switches::AbstractVector{<:Integer})::Problem
    return change!(C.swb_problem_add_exclusive_group, problem, switch_list(problem, switches)...)
end

"Lets each of these switches be on only while the one before it in the list is on."
function add_stages!(problem::Problem, switches::AbstractVector{<:Integer})::Problem
    return change!(C.swb_problem_add_stages, problem, switch_list(problem, switches)...)
end

"Removes every list of stages."
clear_stages!(problem::Problem)::Problem = change!(C.swb_problem_clear_stages, problem)

"Removes every rule of every switch, switching limits, grids and stages included."
clear_rules!(problem::Problem)::Problem = change!(C.swb_problem_clear_rules, problem)
