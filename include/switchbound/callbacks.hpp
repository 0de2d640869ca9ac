// What callbacks see and say, and how they are kept alive.
#ifndef SWITCHBOUND_CALLBACKS_HPP
#define SWITCHBOUND_CALLBACKS_HPP

#include <functional>

#include "control.hpp"

namespace switchbound {

enum class Phase : std::int32_t { reduction = SWB_PHASE_REDUCTION, search = SWB_PHASE_SEARCH };

/// A moment in a solve.
struct Progress {
    Phase phase;
    double seconds;
    std::size_t modes, nodes, open_nodes;
    /// Each is infinite until it is known.
    double objective, lower_bound, gap;
};

/// A global cut holds for every control that its rule accepts, and a local one for those that also
/// keep the node's fixings.
enum class Scope : std::int32_t { global = SWB_GLOBAL, local = SWB_LOCAL };

/// A term of a sparse cut: `weight` times the on-time of switch `index` from one time to another.
struct CutTerm {
    std::size_t index;
    double from;
    double to;
    double weight;
};

/// A node as a custom rule sees it. It is valid only during the callback that gets it.
class Context {
  public:
    explicit Context(swb_context *context) : context_(context) {}
    Context(const Context &) = delete;
    Context &operator=(const Context &) = delete;

    swb_context *handle() const { return context_; }

    /// The horizon of the problem that is being solved.
    double horizon() const { return detail::number(swb_context_horizon(context_)); }
    /// The relaxed control's averages on the node's grid. Not in `propagate`.
    StepFunction relaxed_control() const {
        return detail::read_steps(context_, swb_context_switches(context_), swb_context_grid,
                                  swb_context_averages);
    }
    /// The integral of one switch's relaxed control between two times. Not in `propagate`.
    double integral(std::size_t index, double from, double to) const {
        return detail::read<double>(swb_context_integral, context_, index, from, to);
    }
    /// What every control still under consideration at the node keeps.
    std::vector<Fixing> fixings() const {
        return detail::read_fixings(context_, swb_context_fixing_count(context_),
                                    swb_context_fixing);
    }

    /// In `separate`: adds the cut `sum_k integral weights_k(t) u_k(t) dt <= upper`.
    void add_cut(const StepFunction &weights, double upper, Scope scope = Scope::global) {
        detail::call(detail::with_steps(weights, swb_context_add_cut, context_), upper,
                     detail::code(scope));
    }
    /// In `separate`: adds the cut that the sum of the terms is at most `upper`. They may overlap.
    void add_sparse_cut(const std::vector<CutTerm> &terms, double upper,
                        Scope scope = Scope::global) {
        std::vector<std::size_t> indices;
        std::vector<double> from, to, weights;
        for (const CutTerm &term : terms) {
            indices.push_back(term.index);
            from.push_back(term.from);
            to.push_back(term.to);
            weights.push_back(term.weight);
        }
        detail::call(swb_context_add_sparse_cut, context_, terms.size(), indices.data(),
                     from.data(), to.data(), weights.data(), upper, detail::code(scope));
    }
    /// In `propagate`: states what every acceptable control of the node keeps.
    void fix(const Fixing &fixing) {
        detail::call(swb_context_fix, context_, fixing.index, fixing.from, fixing.to, fixing.on);
    }
    /// In `propagate`: states that the node holds no acceptable control.
    void declare_infeasible() { detail::call(swb_context_declare_infeasible, context_); }
    /// In `heuristic`: proposes a control, which is polished and checked like any other.
    void propose(const Control &control) {
        detail::call(swb_context_propose, context_, control.handle());
    }

  private:
    swb_context *context_;
};

/// A rule of the user's own. `check` defines it. The others are optional: they make the search
/// fast, and must never exclude a control that `check` accepts.
struct CustomRule {
    /// Whether a control keeps the rule. To keep the control, copy it.
    std::function<bool(const Control &)> check{};
    /// Adds cuts that the relaxed control violates. It also gets each control that was rejected.
    std::function<void(Context &)> separate{};
    /// Says what the rule implies under a node's fixings.
    std::function<void(Context &)> propagate{};
    /// Proposes controls.
    std::function<void(Context &)> heuristic{};
};

using LogCallback = std::function<void(const std::string &line)>;
using ProgressCallback = std::function<void(const Progress &)>;
using PollCallback = std::function<void()>;

namespace detail {

struct RuleList {
    CustomRule last;
    std::shared_ptr<RuleList> earlier;
};

/// The user data that a solver or a node may hand to the functions below. A root takes a copy of
/// its solver's, just as it does of the C callbacks. Copying cannot throw.
struct Callbacks {
    std::shared_ptr<LogCallback> log;
    std::shared_ptr<ProgressCallback> progress;
    std::shared_ptr<PollCallback> poll;
    std::shared_ptr<RuleList> rules;
};

/// A handle as the argument of a call that runs callbacks. It keeps both alive until the call
/// returns, even if one of the callbacks destroys their owner.
template <class T> struct Pinned {
    T *handle;
    std::shared_ptr<T> owner;
    Callbacks callbacks;

    operator T *() const { return handle; }
};

inline std::int32_t on_log(const char *line, void *callback) {
    return answer([&] { (*static_cast<LogCallback *>(callback))(line); });
}

inline std::int32_t on_progress(const swb_progress *now, void *callback) {
    const Progress progress{static_cast<Phase>(swb_progress_phase(now)),
                            swb_progress_seconds(now),
                            swb_progress_modes(now),
                            swb_progress_nodes(now),
                            swb_progress_open_nodes(now),
                            swb_progress_objective(now),
                            swb_progress_lower_bound(now),
                            swb_progress_gap(now)};
    return answer([&] { (*static_cast<ProgressCallback *>(callback))(progress); });
}

inline std::int32_t on_poll(void *callback) {
    return answer([&] { (*static_cast<PollCallback *>(callback))(); });
}

inline std::int32_t on_check(const swb_control *control, std::int32_t *accepted, void *rule) {
    return answer([&] {
        // A pointer that shares an empty owner frees nothing.
        const std::shared_ptr<swb_control> unowned(std::shared_ptr<void>(),
                                                   const_cast<swb_control *>(control));
        *accepted = static_cast<CustomRule *>(rule)->check(Control(Made<swb_control>{unowned}));
    });
}

template <std::function<void(Context &)> CustomRule::*member>
std::int32_t on_node(swb_context *handle, void *rule) {
    Context context(handle);
    return answer([&] { (static_cast<CustomRule *>(rule)->*member)(context); });
}

}  // namespace detail

}  // namespace switchbound

#endif
