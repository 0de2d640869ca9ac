"""
    Node(solver)

The root of a tree that you own. It takes the solver's options, callbacks and custom rules as they
are now, and outlives the solver. Nodes share one reduced model and are otherwise independent.
"""
mutable struct Node <: Handle{C.swb_node}
    pointer::Ptr{C.swb_node}
    switches::Int
    callbacks::Callbacks

    function Node(call::Function, source::Handle, arguments...)
        pointer = created(C.swb_node, call, source, arguments...)
        return owned(new(pointer, source.switches, copy(source.callbacks)))
    end
end

free(pointer::Ptr{C.swb_node}) = C.swb_node_free(pointer)

function check_idle(node::Node)::Nothing
    return C.swb_node_switches(node) > 0 ? nothing : throw(last_error(C.SWB_ERROR_BUSY))
end

Node(solver::Solver) = Node(guarded(C.swb_solver_root), solver)

Base.copy(node::Node)::Node = Node(C.swb_node_copy, node)

"""
    child_node(node, decision)

The node with one more [`Decision`](@ref). It inherits the options, the cutoff, the linear cost and
the bound, and its solve starts where the parent's last one ended.
"""
function child_node(node::Node, fixing::Fixing)::Node
    index, from, to, on = switch_index(node, fixing.switch), fixing.from, fixing.to, fixing.on
    from == to && return Node(C.swb_node_child_state, node, index, from, on)
    return Node(C.swb_node_child_interval, node, index, from, to, on)
end

function child_node(node::Node, window::SwitchingWindow)::Node
    which = (switch_index(node, window.switch), zero_based("switching", window.switching))
    return Node(C.swb_node_child_switching, node, which..., window.earliest, window.latest)
end

function child_node(node::Node, start::StartState)::Node
    return Node(C.swb_node_child_start, node, switch_index(node, start.switch), start.on)
end

function child_node(node::Node, cut::Cut)::Node
    return Node(C.swb_node_child_cut, node, counted(cut.coefficients)..., cut.upper)
end

"The two children into which the node's `:open` result suggests that it be split."
function suggested_children(node::Node, result::Result)::NTuple{2,Node}
    return map(side -> Node(C.swb_node_child_suggested, node, result, side), (0, 1))
end

"""
The two decisions behind [`suggested_children`](@ref), which cover the node. A side is `nothing`
where it is a cut, which the library does not show.
"""
suggested_branching(result::Result)::Tuple = map(side -> suggested_decision(result, side), (0, 1))

function suggested_decision(result::Result, side::Int)::Union{Decision,Nothing}
    kind, on, index, switching = Ref{Int32}(), Ref{Int32}(), Ref{Csize_t}(), Ref{Csize_t}()
    from, to = Ref{Cdouble}(), Ref{Cdouble}()
    check(C.swb_result_branching(result, side, kind, index, switching, from, to, on))
    switch = index[] + 1
    kind[] == C.SWB_DECISION_CUT && return nothing
    kind[] == C.SWB_DECISION_START && return StartState(switch, on[])
    if kind[] == C.SWB_DECISION_SWITCHING
        return SwitchingWindow(switch, switching[] + 1, from[], to[])
    end
    @assert kind[] in (C.SWB_DECISION_STATE, C.SWB_DECISION_INTERVAL)
    return Fixing(switch, from[], to[], on[])
end

"Sets an objective that need not be beaten. A solve stops as soon as its bound reaches it."
set_cutoff!(node::Node, cutoff::Real)::Node = change!(C.swb_node_set_cutoff, node, cutoff)

"Adds `Σₖ ∫ cₖ(t) uₖ(t) dt` to the objective, in place of any earlier cost. `nothing` removes it."
function set_linear_cost!(node::Node, cost::StepFunction)::Node
    return change!(C.swb_node_set_linear_cost, node, counted(cost)...)
end

set_linear_cost!(node::Node, ::Nothing)::Node = change!(C.swb_node_clear_linear_cost, node)

"""
    solve!(node; options...)

Bounds this node, and looks for a good control in it. The result is `:open` where the node needs
branching. Ctrl-C is thrown, so that it also ends the loop over your tree.
"""
solve!(node::Node; options...)::Result = Result(solve_unless_ctrl_c, set_options!(node; options...))

"`swb_node_solve`, which after Ctrl-C gives no partial answer."
function solve_unless_ctrl_c(node::Node, out::Ref{Ptr{C.swb_result}})::Int32
    status = C.swb_node_solve(node, out)
    heard_ctrl_c() || return status
    free(out[])
    return C.SWB_ERROR_STOPPED
end

"Solves the node's whole subtree to the gap of its options, or until nothing beats its cutoff."
function solve_subtree!(node::Node; options...)::Result
    return Result(C.swb_node_solve_subtree, set_options!(node; options...))
end

interrupt!(node::Node)::Node = change!(C.swb_node_interrupt, node)
clear_interrupt!(node::Node)::Node = change!(C.swb_node_clear_interrupt, node)

function relaxation(averages::Function, result::Result)::Union{StepFunction,Nothing}
    C.swb_result_has_relaxation(result) == 1 || return nothing
    return listed_steps(C.swb_result_grid, averages, result)
end

"""
The averages of the relaxed control on the node's grid, from a context or the result of
`solve!(node)`. A result gives `nothing` if the node was closed without a relaxation.
"""
relaxed_control(result::Result) = relaxation(C.swb_result_averages, result)

"The gradient of the tracking term and the linear cost at [`relaxed_control`](@ref), in its form."
relaxed_gradient(result::Result) = relaxation(C.swb_result_gradient, result)

"The multiplier, never negative, of each `Cut` on the way to the node, oldest first."
cut_multipliers(result::Result)::Vector{Float64} = listed(Cdouble, C.swb_result_multipliers, result)

"What every control keeps that is still under consideration at the node of a result or a context."
function implied_fixings(result::Result)::Vector{Fixing}
    return listed_fixings(C.swb_result_fixing_count, C.swb_result_fixing, result)
end
