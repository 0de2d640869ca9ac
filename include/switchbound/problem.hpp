// What the user states: matrices, switches, the objective, outputs and the rules.
#ifndef SWITCHBOUND_PROBLEM_HPP
#define SWITCHBOUND_PROBLEM_HPP

#include <filesystem>
#include <optional>

#include "core.hpp"

namespace switchbound {

/// How values at times are joined: one value for each interval, or one for each time.
enum class Interpolation : std::int32_t {
    piecewise_constant = SWB_PIECEWISE_CONSTANT,
    piecewise_linear = SWB_PIECEWISE_LINEAR,
};

/// The state of a switch before time 0. With `free`, the state at 0 costs no switching.
enum class Start : std::int32_t { off = SWB_START_OFF, on = SWB_START_ON, free = SWB_START_FREE };

/// A scalar function of time. Where an optional one scales something, none stands for 1.
class Profile : public detail::Handle<swb_profile> {
  public:
    /// `times` increases from 0 to the horizon or beyond.
    Profile(Interpolation interpolation, Span<double> times, Span<double> values)
        : Handle(detail::make<swb_profile>(swb_profile_new, detail::code(interpolation),
                                           times.size(), times.data(), values.size(),
                                           values.data())) {}
    /// One value at all times, so that a number may stand wherever a profile does.
    Profile(double value) : Handle(detail::make<swb_profile>(swb_profile_constant, value)) {}

    /// The value at a time; at a jump, the value after it.
    double value(double time) const { return detail::number(swb_profile_value(handle(), time)); }
};

namespace detail {
inline const swb_profile *or_null(const std::optional<Profile> &profile) {
    return profile ? profile->handle() : nullptr;
}
}  // namespace detail

/// A body, its heaters, what is asked of its temperature, and the rules of switching. It needs both
/// matrices, a switch, and some term that depends on the control. Each switch needs a switching
/// limit, a dwell time, a positive switching cost or a switching grid. Copies are cheap.
class Problem : public detail::Value<swb_problem, swb_problem_copy> {
  public:
    using Value::Value;
    Problem(std::size_t dofs, double horizon)
        : Value(detail::make<swb_problem>(swb_problem_new, dofs, horizon)) {}

    std::size_t dofs() const { return detail::positive(swb_problem_dofs(handle())); }
    std::size_t switches() const { return swb_problem_switches(handle()); }
    double horizon() const { return detail::number(swb_problem_horizon(handle()), Status::busy); }
    void set_horizon(double horizon) { change(swb_problem_set_horizon, horizon); }

    /// Takes zero-based triplets of the whole symmetric matrix, in any order. Duplicates add up.
    void set_mass(Span<std::int64_t> rows, Span<std::int64_t> columns, Span<double> values) {
        set_matrix(swb_problem_set_mass, rows, columns, values);
    }
    void set_stiffness(Span<std::int64_t> rows, Span<std::int64_t> columns, Span<double> values) {
        set_matrix(swb_problem_set_stiffness, rows, columns, values);
    }
    /// Reads a Matrix Market file.
    void read_mass(const std::filesystem::path &path) {
        change(swb_problem_read_mass, detail::text(path.string()));
    }
    void read_stiffness(const std::filesystem::path &path) {
        change(swb_problem_read_stiffness, detail::text(path.string()));
    }

    /// Adds a switch that puts `load` on the right-hand side while it is on, and returns its index.
    std::size_t add_switch(Span<double> load) {
        change(swb_problem_add_switch, load.size(), load.data());
        return switches() - 1;
    }
    void set_switch_name(std::size_t index, const std::string &name) {
        change(swb_problem_set_switch_name, index, detail::text(name));
    }
    void set_initial_state(Span<double> state) {
        change(swb_problem_set_initial_state, state.size(), state.data());
    }
    /// Adds the known source `profile(t) * load` to the right-hand side.
    void add_source(Span<double> load, const std::optional<Profile> &profile = {}) {
        change(swb_problem_add_source, load.size(), load.data(), detail::or_null(profile));
    }
    void clear_sources() { change(swb_problem_clear_sources); }

    /// Replaces the target by snapshots: `states` holds one state after another.
    void set_target(Interpolation interpolation, Span<double> times, Span<double> states) {
        change(swb_problem_set_target, detail::code(interpolation), times.size(), times.data(),
               states.size(), states.data());
    }
    /// Adds `profile(t) * state` to a separable target.
    void add_target_term(Span<double> state, const std::optional<Profile> &profile = {}) {
        change(swb_problem_add_target_term, state.size(), state.data(), detail::or_null(profile));
    }
    void clear_target() { change(swb_problem_clear_target); }

    /// Sets the matrix W of the tracking term and the terminal cost, by default the mass matrix.
    void set_tracking_weight(Span<std::int64_t> rows, Span<std::int64_t> columns,
                             Span<double> values) {
        set_matrix(swb_problem_set_tracking_weight, rows, columns, values);
    }
    void clear_tracking_weight() { change(swb_problem_clear_tracking_weight); }
    /// Adds `factor/2 |y(T) - state|_W^2`, in place of any earlier terminal cost.
    void set_terminal_cost(double factor, Span<double> state) {
        change(swb_problem_set_terminal_cost, factor, state.size(), state.data());
    }
    void clear_terminal_cost() { change(swb_problem_clear_terminal_cost); }
    /// Adds the integral of `price(t) * u(t)`, in place of any earlier price. None removes it.
    void set_price(std::size_t index, const std::optional<Profile> &price) {
        change(swb_problem_set_price, index, detail::or_null(price));
    }
    void set_tikhonov(double alpha) { change(swb_problem_set_tikhonov, alpha); }

    std::size_t outputs() const { return swb_problem_outputs(handle()); }
    /// Adds the output `coefficients . y`, and returns its index.
    std::size_t add_output(Span<double> coefficients) {
        change(swb_problem_add_output, coefficients.size(), coefficients.data());
        return outputs() - 1;
    }
    void set_output_name(std::size_t output, const std::string &name) {
        change(swb_problem_set_output_name, output, detail::text(name));
    }
    /// Adds `weight/2` times the integral of the squared distance from `[lower, upper]`.
    /// `std::nullopt` is no bound on that side, and equal sides are a set point.
    void add_output_band(std::size_t output, const std::optional<Profile> &lower,
                         const std::optional<Profile> &upper, double weight) {
        change(swb_problem_add_output_band, output, detail::or_null(lower), detail::or_null(upper),
               weight);
    }
    /// Keeps the output within `[lower, upper]` at all times. `std::nullopt` is no bound.
    void add_output_limits(std::size_t output, const std::optional<Profile> &lower,
                           const std::optional<Profile> &upper) {
        change(swb_problem_add_output_limits, output, detail::or_null(lower),
               detail::or_null(upper));
    }
    void clear_output_bands(std::size_t output) { change(swb_problem_clear_output_bands, output); }
    void clear_output_limits(std::size_t output) {
        change(swb_problem_clear_output_limits, output);
    }
    /// Removes every output, with its bands and limits.
    void clear_outputs() { change(swb_problem_clear_outputs); }

    void set_max_switchings(std::size_t index, std::size_t limit) {
        change(swb_problem_set_max_switchings, index, limit);
    }
    void set_start(std::size_t index, Start start) {
        change(swb_problem_set_start, index, detail::code(start));
    }
    /// Says how long the spell that runs at time 0 has lasted. With none, it may end at once.
    void set_spell_age(std::size_t index, std::optional<double> age) {
        if (age) return change(swb_problem_set_spell_age, index, *age);
        change(swb_problem_clear_spell_age, index);
    }
    /// Sets the shortest spells between two consecutive switchings.
    void set_min_dwell(std::size_t index, double on, double off) {
        change(swb_problem_set_min_dwell, index, on, off);
    }
    /// Sets the longest on-spell, which needs a positive off dwell time.
    void set_max_on_spell(std::size_t index, double duration) {
        change(swb_problem_set_max_on_spell, index, duration);
    }
    void set_max_on_time(std::size_t index, double total) {
        change(swb_problem_set_max_on_time, index, total);
    }
    void set_switching_cost(std::size_t index, double cost) {
        change(swb_problem_set_switching_cost, index, cost);
    }
    void add_forced_interval(std::size_t index, double from, double to, bool on) {
        change(swb_problem_add_forced_interval, index, from, to, on);
    }
    /// Requires `lower <= sum_j coefficients[j] * t_j <= upper`. Set the switching limit first.
    void add_time_row(std::size_t index, Span<double> coefficients, double lower, double upper) {
        change(swb_problem_add_time_row, index, coefficients.size(), coefficients.data(), lower,
               upper);
    }
    /// Allows at most one of these switches to be on at a time.
    void add_exclusive_group(Span<std::size_t> indices) {
        change(swb_problem_add_exclusive_group, indices.size(), indices.data());
    }
    /// Lets a switch toggle only at these increasing times.
    void set_switching_grid(std::size_t index, Span<double> times) {
        change(swb_problem_set_switching_grid, index, times.size(), times.data());
    }
    void clear_switching_grid(std::size_t index) {
        change(swb_problem_clear_switching_grid, index);
    }
    /// Lets each of these switches be on only while the one before it in the list is on.
    void add_stages(Span<std::size_t> indices) {
        change(swb_problem_add_stages, indices.size(), indices.data());
    }
    void clear_stages() { change(swb_problem_clear_stages); }
    /// Removes every rule of every switch, switching limits, grids and stages included.
    void clear_rules() { change(swb_problem_clear_rules); }

  private:
    template <class Function, class... Arguments>
    void change(Function function, Arguments... arguments) {
        detail::call(function, handle(), arguments...);
    }

    template <class Function>
    void set_matrix(Function set, Span<std::int64_t> rows, Span<std::int64_t> columns,
                    Span<double> values) {
        detail::require(rows.size() == values.size() && columns.size() == values.size(),
                        "matrix: rows, columns and values differ in length");
        change(set, values.size(), rows.data(), columns.data(), values.data());
    }
};

}  // namespace switchbound

#endif
