# Each switch of a relaxed control is rounded on its own, and switches only at the given times.

"""
    round_sum_up(relaxed; min_dwell = nothing, start = :off)

The sum-up rounding of a `StepFunction` with values from 0 to 1. Without `min_dwell`, which is as in
[`set_rules!`](@ref), its accumulated deviation stays within half the widest interval.
"""
function round_sum_up(
    relaxed::StepFunction; min_dwell::Union{Dwell,Nothing} = nothing, start::Symbol = :off,
)::Control
    before = chosen("start", start, STARTS)
    min_dwell === nothing && return Control(C.swb_round_sum_up, counted(relaxed)...)
    return Control(C.swb_round_dwell_sum_up, counted(relaxed)..., on_and_off(min_dwell)..., before)
end

"""
    round_next_forced(relaxed; min_dwell)

The next-forced rounding on blocks that last for the longer of the two dwell times. Its accumulated
deviation stays within half the longest block.
"""
function round_next_forced(relaxed::StepFunction; min_dwell::Dwell)::Control
    return Control(C.swb_round_dwell_next_forced, counted(relaxed)..., on_and_off(min_dwell)...)
end

"""
    round_maximum_dwell(relaxed; max_switchings, start = :off)

The adaptive maximum dwell rounding. On equal intervals, no rounding with that many switchings
deviates less.
"""
function round_maximum_dwell(relaxed::StepFunction; max_switchings::Integer, start::Symbol = :off)
    rules = (natural("max_switchings", max_switchings), chosen("start", start, STARTS))
    return Control(C.swb_round_adaptive_maximum_dwell, counted(relaxed)..., rules...)
end

"The largest magnitude, over all times and switches, of the integral of `control − relaxed`."
function accumulated_deviation(control::Control, relaxed::StepFunction)::Float64
    return fetched(Cdouble, C.swb_control_deviation, control, counted(relaxed)...)
end
