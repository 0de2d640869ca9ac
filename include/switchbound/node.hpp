// The node solver, for a host that owns the tree.
#ifndef SWITCHBOUND_NODE_HPP
#define SWITCHBOUND_NODE_HPP

#include "callbacks.hpp"
#include "options.hpp"
#include "result.hpp"

namespace switchbound {

/// Which of a node's `child_*` calls a decision stands for.
enum class DecisionKind : std::int32_t {
    state = SWB_DECISION_STATE,
    interval = SWB_DECISION_INTERVAL,
    switching = SWB_DECISION_SWITCHING,
    start = SWB_DECISION_START,
    cut = SWB_DECISION_CUT,
};

/// One side of a suggested branching. What its kind does not use is 0.
struct Decision {
    DecisionKind kind;
    std::size_t index, switching;
    double from, to;
    bool on;
};

/// What bounding one node has shown.
class NodeResult : public Result {
  public:
    NodeResult(detail::Made<swb_result> made, std::size_t switches)
        : Result(std::move(made)), switches_(switches) {}

    /// False if the node was infeasible, or closed at once. The next two then throw.
    bool has_relaxation() const { return detail::flag(swb_result_has_relaxation(handle())); }
    /// The relaxed control's averages on the node's grid.
    StepFunction relaxed_control() const {
        return detail::read_steps(handle(), switches_, swb_result_grid, swb_result_averages);
    }
    /// The cell averages of the gradient of the tracking term and the linear cost there.
    StepFunction gradient() const {
        return detail::read_steps(handle(), switches_, swb_result_grid, swb_result_gradient);
    }
    /// The multiplier of each cut that `child_cut` added on the way to the node, oldest first.
    std::vector<double> multipliers() const {
        return detail::list<double>(swb_result_multipliers, handle());
    }
    /// What every control of the node keeps that could still improve on the cutoff and its best.
    std::vector<Fixing> fixings() const {
        return detail::read_fixings(handle(), swb_result_fixing_count(handle()), swb_result_fixing);
    }
    /// Side 0 or 1 of the branching that an open result suggests.
    Decision branching(std::size_t side) const {
        Decision decision{};
        std::int32_t kind = 0;
        decision.on = detail::read<std::int32_t>(swb_result_branching, handle(), side, &kind,
                                                 &decision.index, &decision.switching,
                                                 &decision.from, &decision.to) == 1;
        decision.kind = static_cast<DecisionKind>(kind);
        return decision;
    }

  private:
    std::size_t switches_;
};

/// A subset of a problem's controls, with what is known of it so far. Nodes outlive their solver
/// and their parents, and each may be solved on its own thread. They share the solver's callbacks,
/// which must then be safe to call from several threads at once.
///
/// A child inherits its parent's options, cutoff, linear cost and bound.
class Node : public detail::Value<swb_node, swb_node_copy> {
  public:
    Node(detail::Made<swb_node> made, detail::Callbacks callbacks)
        : Value(std::move(made)), callbacks_(std::move(callbacks)) {}

    std::size_t switches() const { return detail::positive(swb_node_switches(handle())); }

    /// The child in which a switch is on, or off, at a time.
    Node child_state(std::size_t index, double time, bool on) const {
        return child(swb_node_child_state, handle(), index, time, on);
    }
    Node child_interval(std::size_t index, double from, double to, bool on) const {
        return child(swb_node_child_interval, handle(), index, from, to, on);
    }
    /// The child in which change number `switching` lies between two times, which may be infinite.
    Node child_switching(std::size_t index, std::size_t switching, double earliest,
                         double latest) const {
        return child(swb_node_child_switching, handle(), index, switching, earliest, latest);
    }
    /// The child in which a switch with a free start is on, or off, before time 0.
    Node child_start(std::size_t index, bool on) const {
        return child(swb_node_child_start, handle(), index, on);
    }
    /// The child in which `sum_k integral weights_k(t) u_k(t) dt <= upper`.
    Node child_cut(const StepFunction &weights, double upper) const {
        return child(detail::with_steps(weights, swb_node_child_cut, handle()), upper);
    }
    /// Child 0 or 1 of the branching that an open result suggests.
    Node child_suggested(const NodeResult &result, std::size_t side) const {
        return child(swb_node_child_suggested, handle(), result.handle(), side);
    }

    /// Sets an objective that need not be beaten.
    void set_cutoff(double cutoff) { detail::call(swb_node_set_cutoff, handle(), cutoff); }
    /// Adds `sum_k integral cost_k(t) u_k(t) dt` to the objective, in place of any earlier cost.
    void set_linear_cost(const StepFunction &cost) {
        detail::call(detail::with_steps(cost, swb_node_set_linear_cost, handle()));
    }
    void clear_linear_cost() { detail::call(swb_node_clear_linear_cost, handle()); }
    /// As `Solver::set_option`, for this node and the children derived from it afterwards.
    template <class Given> void set_option(const std::string &name, const Given &value) {
        const detail::OptionSetters<swb_node> setters{swb_node_set_real, swb_node_set_integer,
                                                      swb_node_set_text, swb_node_set_automatic};
        setters.set(handle(), name, value);
    }

    /// Bounds this node, and looks for a good control in it.
    NodeResult solve() {
        const std::size_t count = switches();
        return NodeResult(detail::make<swb_result>(swb_node_solve, pinned()), count);
    }
    /// Solves the whole subtree to the gap, or until nothing beats the cutoff.
    Result solve_subtree() {
        return Result(detail::make<swb_result>(swb_node_solve_subtree, pinned()));
    }

    /// As `Solver::interrupt`, for the solver that this node came from, even if that is gone.
    void interrupt() const noexcept { swb_node_interrupt(owner_.get()); }
    void clear_interrupt() const noexcept { swb_node_clear_interrupt(owner_.get()); }

  private:
    template <class... Call> Node child(Call... start) const {
        return Node(detail::make<swb_node>(start...), callbacks_);
    }
    detail::Pinned<swb_node> pinned() { return {handle(), owner_, callbacks_}; }

    detail::Callbacks callbacks_;
};

}  // namespace switchbound

#endif
