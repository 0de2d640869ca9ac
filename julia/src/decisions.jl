# Plain values, which can be sent to other processes.

"""
    StepFunction(times, values)

A function that is constant between increasing `times`, and 0 outside them. `values` has a row for
each interval and a column for each switch; for one switch it may be a vector.
"""
struct StepFunction
    times::Vector{Float64}
    values::Matrix{Float64}

    function StepFunction(times::Reals, values::AbstractVecOrMat{<:Real})
        rows, intervals = size(values, 1), length(times) - 1
        rows == intervals ||
            throw(DimensionMismatch("$rows rows of values for $intervals intervals"))
        return new(times, reshape(values, rows, size(values, 2)))
    end
end

"A step function as the arguments `time_count, times, length, values`."
counted(steps::StepFunction)::Tuple = (counted(steps.times)..., counted(steps.values)...)

"The step function of a context or a result, from the calls that list its grid and its values."
function listed_steps(grid::Function, averages::Function, owner::Handle)::StepFunction
    times = listed(Cdouble, grid, owner)
    columns = [listed(Cdouble, averages, owner, switch - 1) for switch in 1:owner.switches]
    return StepFunction(times, reduce(hcat, columns))
end

"""
A restriction that makes a child node: a [`Fixing`](@ref), [`SwitchingWindow`](@ref),
[`StartState`](@ref) or [`Cut`](@ref). Each is taken with its boundary: a control that switches
exactly at a time is both on and off there.
"""
abstract type Decision end

"""
    Fixing(switch, time, on)
    Fixing(switch, from, to, on)

A switch is on (`true`) or off at one time, or from one time to another.
"""
struct Fixing <: Decision
    switch::Int
    from::Float64
    to::Float64
    on::Bool
end

Fixing(switch::Integer, time::Real, on::Bool) = Fixing(switch, time, time, on)

"The fixings of a context or a result, from the calls that count and read them."
function listed_fixings(count::Function, read::Function, owner::Handle)::Vector{Fixing}
    index, from, to, on = Ref{Csize_t}(), Ref{Cdouble}(), Ref{Cdouble}(), Ref{Int32}()
    return map(1:Int(count(owner))) do entry
        check(read(owner, entry - 1, index, from, to, on))
        Fixing(index[] + 1, from[], to[], on[])
    end
end

"""
    SwitchingWindow(switch, switching, earliest, latest)

Change number `switching` of a switch lies between two times, which may be infinite. An unused
switching lies after every time in the horizon.
"""
struct SwitchingWindow <: Decision
    switch::Int
    switching::Int
    earliest::Float64
    latest::Float64
end

"""
    StartState(switch, on)

A switch with a free start is on (`true`) or off before time 0.
"""
struct StartState <: Decision
    switch::Int
    on::Bool
end

"""
    Cut(times, coefficients, upper)

The inequality `Σₖ ∫ aₖ(t) uₖ(t) dt ≤ upper`, in which `a` is `StepFunction(times, coefficients)`.
"""
struct Cut <: Decision
    coefficients::StepFunction
    upper::Float64
end

function Cut(times::Reals, coefficients::AbstractVecOrMat{<:Real}, upper::Real)
    return Cut(StepFunction(times, coefficients), upper)
end
