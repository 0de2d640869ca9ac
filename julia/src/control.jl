"""
    Control(times...)
    Control(result)

A binary control: for each switch, the sorted times at which it toggles, starting from off. A first
time of 0 means that the switch starts on. Its property `switches` is their number.
"""
mutable struct Control <: Handle{C.swb_control}
    pointer::Ptr{C.swb_control}

    Control(call::Function, arguments...) = owned(new(created(C.swb_control, call, arguments...)))
end

free(pointer::Ptr{C.swb_control}) = C.swb_control_free(pointer)

function Control(times::AbstractVector...)
    control = Control(C.swb_control_new, length(times))
    for (switch, toggles) in enumerate(times)
        change!(C.swb_control_set_times, control, switch - 1, counted(toggles)...)
    end
    return control
end

const CONTROL_PROPERTIES = (switches = control -> Int(C.swb_control_switches(control)),)

computed_properties(::Control) = CONTROL_PROPERTIES

"The times at which a switch of a control or a result toggles, starting from off."
function switching_times(control::Control, switch::Integer = 1)::Vector{Float64}
    return listed(Cdouble, C.swb_control_times, control, switch_index(control, switch))
end

all_times(control::Control)::Vector{Vector{Float64}} = switching_times.(control, 1:control.switches)

"Whether a switch is on at a time. At a switching time, that is its state afterwards."
function is_on(control::Control, time::Real; switch::Integer = 1)::Bool
    state = C.swb_control_is_on(control, switch_index(control, switch), time)
    return state < 0 ? throw(last_error(C.SWB_ERROR_INVALID)) : state
end

"""
    on_time(control, from, to; switch = 1)
    on_time(context, from, to; switch = 1)

How long a switch is on between two times; in a custom rule, the integral of the relaxed control.
"""
function on_time(control::Control, from::Real, to::Real; switch::Integer = 1)::Float64
    total = C.swb_control_on_time(control, switch_index(control, switch), from, to)
    return isnan(total) ? throw(last_error(C.SWB_ERROR_INVALID)) : total
end

"The control that remains after `elapsed`, with that moment as its time 0."
shifted(control::Control, elapsed::Real)::Control = Control(C.swb_control_shifted, control, elapsed)

Base.copy(control::Control)::Control = shifted(control, 0)
Base.:(==)(first::Control, second::Control)::Bool = all_times(first) == all_times(second)
Base.hash(control::Control, seed::UInt)::UInt = hash(all_times(control), seed)
