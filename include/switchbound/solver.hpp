// The solver: set options, solve, update, and solve again.
#ifndef SWITCHBOUND_SOLVER_HPP
#define SWITCHBOUND_SOLVER_HPP

#include "node.hpp"

namespace switchbound {

/// A copy of a problem, its reduced model, and the options and callbacks that steer a solve.
class Solver : public detail::Unique<swb_solver> {
  public:
    explicit Solver(const Problem &problem)
        : Unique(detail::make<swb_solver>(swb_solver_new, problem.handle())) {}

    /// A limit or an interrupt is no error: the result then holds the best control so far and a
    /// bound that is still valid.
    Result solve() { return Result(detail::make<swb_result>(swb_solve, pinned())); }

    /// Replaces the problem, keeping options, callbacks and what it can of the reduced model. The
    /// next solve starts from the previous control, moved `elapsed` earlier.
    void update(const Problem &problem, double elapsed = 0.0) {
        detail::call(swb_solver_update, handle(), problem.handle(), elapsed);
    }
    Problem problem() const {
        return Problem(detail::make<swb_problem>(swb_solver_problem, handle()));
    }
    /// The problem that remains once `control` has been applied for the time `elapsed`, on a new
    /// horizon from that moment: its state, profiles and rules are all moved on. Give it to `update`.
    Problem problem_after(const Control &control, double elapsed, double horizon) {
        return Problem(detail::make<swb_problem>(swb_solver_problem_after, pinned(),
                                                 control.handle(), elapsed, horizon));
    }
    /// Gives a control that keeps the built-in rules as the first incumbent.
    void set_starting_control(const Control &control) {
        detail::call(swb_solver_set_starting_control, handle(), control.handle());
    }

    /// Asks the running solve of this solver or its nodes to stop, or else the next one. Any
    /// thread, callback or signal handler may call this.
    void interrupt() const noexcept { swb_solver_interrupt(owner_.get()); }
    /// Withdraws an interrupt that no solve has answered yet.
    void clear_interrupt() const noexcept { swb_solver_clear_interrupt(owner_.get()); }

    /// Sets one of the `options()` to a number, a text or `automatic`.
    template <class Given> void set_option(const std::string &name, const Given &value) {
        const detail::OptionSetters<swb_solver> setters{
            swb_solver_set_real, swb_solver_set_integer, swb_solver_set_text,
            swb_solver_set_automatic};
        setters.set(handle(), name, value);
    }
    /// None while the option is automatic.
    std::optional<double> real_option(const std::string &name) const {
        const auto value = detail::read<double>(swb_solver_get_real, handle(), detail::text(name));
        return detail::is_nan(value) ? std::nullopt : std::optional(value);
    }
    std::int64_t integer_option(const std::string &name) const {
        return detail::read<std::int64_t>(swb_solver_get_integer, handle(), detail::text(name));
    }
    std::string text_option(const std::string &name) const {
        return detail::read<const char *>(swb_solver_get_text, handle(), detail::text(name));
    }

    /// The callback gets each line of the log, without its line break. `nullptr` removes it.
    void set_log(LogCallback log) {
        replace(callbacks_.log, std::move(log), swb_solver_set_log, detail::on_log);
    }
    /// The callback runs as the model grows and after each batch of nodes. `nullptr` removes it.
    void set_progress(ProgressCallback progress) {
        replace(callbacks_.progress, std::move(progress), swb_solver_set_progress,
                detail::on_progress);
    }
    /// The callback runs about every 10 ms, even within one node, and may throw `Stop`. `nullptr`
    /// removes it.
    void set_poll(PollCallback poll) {
        replace(callbacks_.poll, std::move(poll), swb_solver_set_poll, detail::on_poll);
    }
    /// Adds a rule of the user's own. It needs a switching limit or a dwell time beside it.
    void add_custom_rule(CustomRule rule) {
        auto rules =
            std::make_shared<detail::RuleList>(detail::RuleList{std::move(rule), callbacks_.rules});
        CustomRule *kept = &rules->last;
        detail::call(swb_solver_add_custom_rule, handle(), kept->check ? detail::on_check : nullptr,
                     kept->separate ? &detail::on_node<&CustomRule::separate> : nullptr,
                     kept->propagate ? &detail::on_node<&CustomRule::propagate> : nullptr,
                     kept->heuristic ? &detail::on_node<&CustomRule::heuristic> : nullptr, kept);
        callbacks_.rules = std::move(rules);
    }
    void clear_custom_rules() {
        detail::call(swb_solver_clear_custom_rules, handle());
        callbacks_.rules.reset();
    }

    /// The objective of any control, admissible or not.
    double evaluate(const Control &control) {
        return detail::read<double>(swb_solver_evaluate, pinned(), control.handle());
    }
    /// The terms that add up to the objective of any control.
    std::vector<TermValue> terms(const Control &control) {
        return detail::terms(swb_solver_terms, pinned(), control.handle());
    }
    /// An output under any control, at times from 0 to the horizon in any order.
    std::vector<double> output(const Control &control, std::size_t index, Span<double> times) {
        return detail::at_times(times, swb_solver_output, pinned(), control.handle(), index);
    }
    /// The derivative of the objective by each of `control.times(index)`.
    std::vector<double> gradient(const Control &control, std::size_t index) {
        return detail::list<double>(swb_solver_gradient, pinned(), control.handle(), index);
    }
    /// The state under any control, at times from 0 to the horizon in any order.
    States states(const Control &control, Span<double> times) {
        return States(detail::make<swb_states>(swb_solver_states, pinned(), control.handle(),
                                               times.size(), times.data()));
    }
    /// Writes a result of the present problem as one self-contained HTML page.
    void write_report(const Result &result, const std::filesystem::path &path,
                      const std::string &title) {
        detail::call(swb_solver_write_report, pinned(), result.handle(),
                     detail::text(path.string()), detail::text(title));
    }
    /// Writes a page that compares a control with a baseline on the present problem.
    void write_comparison(const Control &control, const std::string &name, const Control &baseline,
                          const std::string &baseline_name, const std::filesystem::path &path,
                          const std::string &title) {
        detail::call(swb_solver_write_comparison, pinned(), control.handle(), detail::text(name),
                     baseline.handle(), detail::text(baseline_name), detail::text(path.string()),
                     detail::text(title));
    }

    /// The root of a tree that the caller owns, with the options and callbacks as they are now.
    Node root() {
        const auto solver = pinned();
        return Node(detail::make<swb_node>(swb_solver_root, solver), solver.callbacks);
    }

  private:
    detail::Pinned<swb_solver> pinned() { return {handle(), owner_, callbacks_}; }

    /// The old callback goes only after the library has let go of it.
    template <class Callback, class Setter, class Bridge>
    void replace(std::shared_ptr<Callback> &slot, Callback callback, Setter set, Bridge bridge) {
        auto kept = callback ? std::make_shared<Callback>(std::move(callback)) : nullptr;
        detail::call(set, handle(), kept ? bridge : nullptr, kept.get());
        slot = std::move(kept);
    }

    detail::Callbacks callbacks_;
};

}  // namespace switchbound

#endif
