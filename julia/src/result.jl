"""
The best control found and a lower bound on every admissible one, however the solve ended.

- `termination`: `:optimal`, `:infeasible`, `:time_limit`, `:node_limit`, `:memory_limit`,
  `:interrupted` or `:stalled`; for a node also `:cutoff` or `:open`. `message` says it in words.
- `objective`: that of the control, exact in time; `Inf` if none was found.
- `lower_bound`, and `gap`, which is relative to the objective.
- `certified`: whether the bound is proven. Outer approximation only estimates it.
- `warnings`: those of the mesh that the problem was assembled on.

See also [`switching_times`](@ref), [`Control`](@ref), [`objective_terms`](@ref),
[`output_values`](@ref) and [`solve_statistics`](@ref).
"""
mutable struct Result <: Handle{C.swb_result}
    pointer::Ptr{C.swb_result}
    switches::Int

    function Result(solve::Function, owner::Handle)
        return owned(new(created(C.swb_result, guarded(solve), owner), owner.switches))
    end
end

free(pointer::Ptr{C.swb_result}) = C.swb_result_free(pointer)

const TERMINATIONS = Dict(
    C.SWB_OPTIMAL => :optimal,
    C.SWB_INFEASIBLE => :infeasible,
    C.SWB_TIME_LIMIT => :time_limit,
    C.SWB_NODE_LIMIT => :node_limit,
    C.SWB_MEMORY_LIMIT => :memory_limit,
    C.SWB_INTERRUPTED => :interrupted,
    C.SWB_STALLED => :stalled,
    C.SWB_CUTOFF => :cutoff,
    C.SWB_OPEN => :open,
)

function message(result::Result)::String
    return GC.@preserve result with_numbering_note(unsafe_string(C.swb_result_message(result)))
end

function result_warnings(result::Result)::Vector{String}
    count = C.swb_result_warning_count(result)
    return with_numbering_note.(listed_texts(count, C.swb_result_warning, result))
end

const RESULT_PROPERTIES = (
    termination = result -> get(TERMINATIONS, C.swb_result_termination(result), :unknown),
    message = message,
    warnings = result_warnings,
    objective = C.swb_result_objective,
    lower_bound = C.swb_result_lower_bound,
    gap = C.swb_result_gap,
    certified = result -> C.swb_result_is_certified(result) == 1,
)

computed_properties(::Result) = RESULT_PROPERTIES

"Whether an admissible control was found."
has_control(result::Result)::Bool = C.swb_result_has_control(result) == 1

Control(result::Result) = Control(C.swb_result_control, result)

function switching_times(result::Result, switch::Integer = 1)::Vector{Float64}
    return listed(Cdouble, C.swb_result_switching_times, result, switch_index(result, switch))
end

"""
A switch's times as [`add_time_row!`](@ref) and [`SwitchingWindow`](@ref) number them: one for each
switching that is allowed. They may coincide, and an unused one lies at or beyond the horizon.
"""
function indexed_times(result::Result, switch::Integer = 1)::Vector{Float64}
    return listed(Cdouble, C.swb_result_indexed_times, result, switch_index(result, switch))
end

"The name of each statistic, with a line of help."
function statistics_help()::Vector{Pair{Symbol,String}}
    return map(0:Int(C.swb_statistic_count())-1) do entry
        Symbol(unsafe_string(C.swb_statistic_name(entry))) =>
            unsafe_string(C.swb_statistic_help(entry))
    end
end

"Counts of work and times, such as `nodes`. `SwitchBound.statistics_help()` explains each."
function solve_statistics(result::Result)::NamedTuple
    names = first.(statistics_help())
    return (; (name => fetched(Cdouble, C.swb_result_statistic, result, name) for name in names)...)
end
