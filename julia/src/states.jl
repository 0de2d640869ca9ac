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
