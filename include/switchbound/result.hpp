// What a solver returns: results, terms and states.
#ifndef SWITCHBOUND_RESULT_HPP
#define SWITCHBOUND_RESULT_HPP

#include "control.hpp"
#include "mesh.hpp"

namespace switchbound {

/// How a solve ended. In every case the lower bound is valid and the control admissible.
enum class Termination : std::int32_t {
    optimal = SWB_OPTIMAL,
    infeasible = SWB_INFEASIBLE,
    time_limit = SWB_TIME_LIMIT,
    node_limit = SWB_NODE_LIMIT,
    memory_limit = SWB_MEMORY_LIMIT,
    interrupted = SWB_INTERRUPTED,
    /// Nothing is left to try, yet the gap is open.
    stalled = SWB_STALLED,
    /// No control beats the node's cutoff.
    cutoff = SWB_CUTOFF,
    /// A node was bounded, and needs branching.
    open = SWB_OPEN,
};

/// What a term of the objective stands for. A later release may add kinds.
enum class TermKind : std::int32_t {
    tracking = SWB_TERM_TRACKING,
    terminal = SWB_TERM_TERMINAL,
    band = SWB_TERM_BAND,
    price = SWB_TERM_PRICE,
    switching_cost = SWB_TERM_SWITCHING_COST,
    tikhonov = SWB_TERM_TIKHONOV,
    /// The linear cost of a node.
    linear_cost = SWB_TERM_LINEAR_COST,
};

/// One term's share of the objective.
struct TermValue {
    TermKind kind;
    /// The output of a band, or the switch of a price or a cost. It is 0 for the other kinds.
    std::size_t index;
    double value;
};

namespace detail {
/// Makes a call whose last argument receives terms, and copies them.
template <class... Call> std::vector<TermValue> terms(Call... start) {
    const Made<swb_terms> made = make<swb_terms>(start...);
    const swb_terms *list = made.owner.get();
    std::vector<TermValue> values;
    for (std::size_t entry = 0; entry < swb_terms_count(list); entry++)
        values.push_back({static_cast<TermKind>(swb_terms_kind(list, entry)),
                          swb_terms_index(list, entry), swb_terms_value(list, entry)});
    return values;
}
}  // namespace detail

/// The best control found and a lower bound on every admissible one. It outlives its solver.
class Result : public detail::Handle<swb_result> {
  public:
    using Handle::Handle;

    Termination termination() const {
        return static_cast<Termination>(swb_result_termination(handle()));
    }
    /// How the solve ended, in words; for contradictory rules, what is known of the cause.
    std::string message() const { return swb_result_message(handle()); }
    /// The warnings of the mesh that the problem was assembled on.
    std::vector<std::string> warnings() const {
        return detail::texts(swb_result_warning_count(handle()), swb_result_warning, handle());
    }
    /// The objective of the control, exact in time, or infinity if none was found.
    double objective() const { return swb_result_objective(handle()); }
    /// A value that no admissible control beats; infinity if there is no such control.
    double lower_bound() const { return swb_result_lower_bound(handle()); }
    /// Objective less lower bound, relative to the objective.
    double gap() const { return swb_result_gap(handle()); }
    /// Whether the lower bound is proven. Outer approximation only estimates it.
    bool is_certified() const { return detail::flag(swb_result_is_certified(handle())); }

    /// Whether an admissible control was found. Without one, the next four throw.
    bool has_control() const { return detail::flag(swb_result_has_control(handle())); }
    Control control() const {
        return Control(detail::make<swb_control>(swb_result_control, handle()));
    }
    /// The times at which a switch toggles, from off; a first time of 0 means that it starts on.
    std::vector<double> switching_times(std::size_t index) const {
        return detail::list<double>(swb_result_switching_times, handle(), index);
    }
    /// A switch's times as rows and nodes number them. An unused one lies at or beyond the horizon.
    std::vector<double> indexed_times(std::size_t index) const {
        return detail::list<double>(swb_result_indexed_times, handle(), index);
    }
    /// An output under the control, at times from 0 to the horizon in any order.
    std::vector<double> output(std::size_t index, Span<double> times) const {
        return detail::at_times(times, swb_result_output, handle(), index);
    }
    /// The terms that add up to the objective. Without a control there are none.
    std::vector<TermValue> terms() const { return detail::terms(swb_result_terms, handle()); }

    /// A count of work or a time, by a name from `statistics()`.
    double statistic(const std::string &name) const {
        return detail::read<double>(swb_result_statistic, handle(), detail::text(name));
    }
};

/// The state at several times, for one control.
class States : public detail::Handle<swb_states> {
  public:
    using Handle::Handle;

    /// The times, in the order in which they were asked for.
    std::vector<double> times() const { return detail::list<double>(swb_states_times, handle()); }
    /// The values of all unknowns at `times()[entry]`.
    std::vector<double> values(std::size_t entry) const {
        return detail::list<double>(swb_states_values, handle(), entry);
    }
    /// A proven bound on the error at any one time, in the norm of the mass matrix.
    double error_bound() const { return swb_states_error_bound(handle()); }

    /// Writes a time series for ParaView, whose index `path` ends in .pvd. With a problem, its
    /// target becomes the field "target".
    void write_vtk(const std::filesystem::path &path, const Mesh &mesh, const std::string &field,
                   const std::optional<Problem> &target_of = {}) const {
        detail::call(swb_states_write_vtk, handle(), detail::text(path.string()), mesh.handle(),
                     detail::text(field), target_of ? target_of->handle() : nullptr);
    }
};

}  // namespace switchbound

#endif
