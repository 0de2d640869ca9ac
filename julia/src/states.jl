"The objective of any control, admissible or not: exact in time, on the reduced model."
function evaluate(solver::Solver, control::Control)::Float64
    return fetched(Cdouble, guarded(C.swb_solver_evaluate), solver, control)
end

"The derivative of the objective by each of a switch's [`switching_times`](@ref)."
function time_derivatives(solver::Solver, control::Control, switch::Integer = 1)::Vector{Float64}
    index = switch_index(control, switch)
    return listed(Cdouble, guarded(C.swb_solver_gradient), solver, control, index)
end

"""
    output_values(result, output, times)
    output_values(solver, control, output, times)

An output at times from 0 to the horizon, under a result's control or under any control.
"""
function output_values(result::Result, output::Integer, times::Reals)::Vector{Float64}
    return at_times(times, C.swb_result_output, result, zero_based("output", output))
end

function output_values(solver::Solver, control::Control, output::Integer, times::Reals)
    index = zero_based("output", output)
    return at_times(times, guarded(C.swb_solver_output), solver, control, index)
end

"The values that `call(arguments..., count, times, values)` writes."
function at_times(times::Reals, call::Function, arguments...)::Vector{Float64}
    values = zeros(length(times))
    check(call(arguments..., counted(times)..., values))
    return values
end

"""
    States(solver, control, times)

The state under any control at times from 0 to the horizon. `states[i]` is the state at
`states.times[i]`, and `Matrix(states)` has them as columns. `states.error_bound` is proven for each
of them, in the norm of the mass matrix; it does not cover the error of the mesh.
"""
mutable struct States <: Handle{C.swb_states}
    pointer::Ptr{C.swb_states}
    count::Int

    function States(solver::Solver, control::Control, times::Reals)
        call = guarded(C.swb_solver_states)
        pointer = created(C.swb_states, call, solver, control, counted(times)...)
        return owned(new(pointer, length(times)))
    end
end

free(pointer::Ptr{C.swb_states}) = C.swb_states_free(pointer)

const STATES_PROPERTIES = (
    times = states -> listed(Cdouble, C.swb_states_times, states),
    error_bound = C.swb_states_error_bound,
)

computed_properties(::States) = STATES_PROPERTIES

function Base.getindex(states::States, entry::Integer)::Vector{Float64}
    return listed(Cdouble, C.swb_states_values, states, zero_based("state", entry, states.count))
end

function Base.iterate(states::States, entry::Int = 1)
    return entry > states.count ? nothing : (states[entry], entry + 1)
end

Base.length(states::States)::Int = states.count
Base.firstindex(::States)::Int = 1
Base.lastindex(states::States)::Int = states.count
Base.eltype(::Type{States}) = Vector{Float64}
Base.broadcastable(states::States) = collect(states)
Base.Matrix(states::States) = reduce(hcat, collect(states))
