"""
A node as a custom rule sees it. It is valid only during the callback that gets it. Read it with
[`relaxed_control`](@ref), [`on_time`](@ref) and [`implied_fixings`](@ref), and the problem's
horizon as `context.horizon`.
"""
mutable struct Context <: Handle{C.swb_context}
    pointer::Ptr{C.swb_context}
end

why_closed(::Context)::String = "was valid only during its callback"

const CONTEXT_PROPERTIES = (
    switches = context -> Int(C.swb_context_switches(context)),
    horizon = context -> C.swb_context_horizon(context),
)

computed_properties(::Context) = CONTEXT_PROPERTIES

function on_check(lent::Ptr{C.swb_control}, accepted::Ptr{Int32}, data::Ptr{Cvoid})::Int32
    return answer() do
        verdict = closure(data).check(Control(C.swb_control_shifted, lent, 0.0))
        verdict === STOP && return STOP
        verdict isa Bool ||
            throw(ArgumentError("a rule's check must return true or false, not $(repr(verdict))"))
        unsafe_store!(accepted, verdict)
    end
end

function on_context(role::Symbol, lent::Ptr{C.swb_context}, data::Ptr{Cvoid})::Int32
    context = Context(lent)
    reply = answer(() -> closure(data)[role](context))
    context.pointer = C_NULL
    return reply
end

on_separate(lent::Ptr{C.swb_context}, data::Ptr{Cvoid})::Int32 = on_context(:separate, lent, data)
on_propagate(lent::Ptr{C.swb_context}, data::Ptr{Cvoid})::Int32 = on_context(:propagate, lent, data)
on_heuristic(lent::Ptr{C.swb_context}, data::Ptr{Cvoid})::Int32 = on_context(:heuristic, lent, data)

"""
    add_custom_rule!(solver; check, separate, propagate, heuristic)

Adds a rule of your own, beside a switching limit or a dwell time. `check(control)::Bool` defines
it. The other three are optional and get a [`Context`](@ref). They make the search fast, and must
never exclude a control that `check` accepts.

- `separate` calls [`add_cut!`](@ref) for what the relaxed control violates. It also sees each
  control that `check` rejects.
- `propagate` calls [`fix!`](@ref) or [`declare_infeasible!`](@ref).
- `heuristic` calls [`propose!`](@ref).
"""
function add_custom_rule!(
    solver::Solver; check, separate = nothing, propagate = nothing, heuristic = nothing,
)::Solver
    data = UserData((; check, separate, propagate, heuristic))
    GC.@preserve data change!(
        C.swb_solver_add_custom_rule,
        solver,
        C.@swb_check_callback(on_check),
        separate === nothing ? C_NULL : C.@swb_rule_callback(on_separate),
        propagate === nothing ? C_NULL : C.@swb_rule_callback(on_propagate),
        heuristic === nothing ? C_NULL : C.@swb_rule_callback(on_heuristic),
        user_data(data),
    )
    solver.callbacks[:rules] = [get(solver.callbacks, :rules, []); data]
    return solver
end

"Removes every custom rule. Nodes that were made earlier keep theirs."
function clear_custom_rules!(solver::Solver)::Solver
    change!(C.swb_solver_clear_custom_rules, solver)
    delete!(solver.callbacks, :rules)
    return solver
end

function relaxed_control(context::Context)::StepFunction
    return listed_steps(C.swb_context_grid, C.swb_context_averages, context)
end

function on_time(context::Context, from::Real, to::Real; switch::Integer = 1)::Float64
    return fetched(Cdouble, C.swb_context_integral, context, zero_based("switch", switch), from, to)
end

function implied_fixings(context::Context)::Vector{Fixing}
    return listed_fixings(C.swb_context_fixing_count, C.swb_context_fixing, context)
end

const SCOPES = (everywhere = C.SWB_GLOBAL, node = C.SWB_LOCAL)

"""
    add_cut!(context, cut; scope = :everywhere)

In `separate`: adds a [`Cut`](@ref). With `scope = :node` it is claimed only for controls that keep
the node's fixings.
"""
function add_cut!(context::Context, cut::Cut; scope::Symbol = :everywhere)::Context
    claim = (cut.upper, chosen("scope", scope, SCOPES))
    return change!(C.swb_context_add_cut, context, counted(cut.coefficients)..., claim...)
end

"""
    add_cut!(context, terms, upper; scope = :everywhere)

In `separate`: adds the cut that the sum of the terms is at most `upper`. Each term is a tuple
`(switch, from, to, weight)`, and stands for `weight` times that switch's on-time between the two
times. The terms may come in any order, and may overlap.
"""
function add_cut!(
    context::Context, terms::AbstractVector{<:Tuple{Integer,Real,Real,Real}}, upper::Real;
    scope::Symbol = :everywhere,
)::Context
    indices = Csize_t[zero_based("switch", term[1]) for term in terms]
    from, to, weights = (Float64[term[part] for term in terms] for part in 2:4)
    return change!(
        C.swb_context_add_sparse_cut, context, length(terms), indices, from, to, weights, upper,
        chosen("scope", scope, SCOPES),
    )
end

"In `propagate`: states that every acceptable control of the node keeps a [`Fixing`](@ref)."
function fix!(context::Context, fixing::Fixing)::Context
    index = zero_based("switch", fixing.switch)
    return change!(C.swb_context_fix, context, index, fixing.from, fixing.to, fixing.on)
end

"In `propagate`: states that the node holds no acceptable control."
declare_infeasible!(context::Context)::Context = change!(C.swb_context_declare_infeasible, context)

"In `heuristic`: proposes a control, which is then polished and checked like any other."
propose!(context::Context, control::Control) = change!(C.swb_context_propose, context, control)
