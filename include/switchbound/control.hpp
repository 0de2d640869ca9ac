// Binary controls, relaxed ones, and rounding the second kind to the first.
#ifndef SWITCHBOUND_CONTROL_HPP
#define SWITCHBOUND_CONTROL_HPP

#include "problem.hpp"

namespace switchbound {

/// For each switch, a function that is constant between times: a relaxed control, the weights of a
/// cut, or a cost. `values[k][cell]` belongs to switch `k` from `times[cell]` to `times[cell + 1]`.
struct StepFunction {
    std::vector<double> times;
    std::vector<std::vector<double>> values;
};

/// Switch `index` is on, or off, from one time to another, or at one time if the two are equal.
struct Fixing {
    std::size_t index;
    double from;
    double to;
    bool on;
};

namespace detail {

/// The values of one switch after another, as C takes them.
inline std::vector<double> flat_values(const StepFunction &function) {
    std::vector<double> flat;
    for (const auto &values : function.values) {
        require(values.size() + 1 == function.times.size(),
                "step function: each switch needs one value fewer than there are times");
        flat.insert(flat.end(), values.begin(), values.end());
    }
    return flat;
}

/// Binds the four arguments of a step function, which follow the `leading` ones of a C call.
template <class Function, class... Leading>
auto with_steps(const StepFunction &steps, Function function, Leading... leading) {
    return [=, &steps, values = flat_values(steps)](auto... rest) {
        return function(leading..., steps.times.size(), steps.times.data(), values.size(),
                        values.data(), rest...);
    };
}

template <class T, class Grid, class Values>
StepFunction read_steps(const T *source, std::size_t switches, Grid grid, Values values) {
    StepFunction steps{list<double>(grid, source), {}};
    for (std::size_t index = 0; index < switches; index++)
        steps.values.push_back(list<double>(values, source, index));
    return steps;
}

template <class T, class Reader>
std::vector<Fixing> read_fixings(const T *source, std::size_t count, Reader reader) {
    std::vector<Fixing> fixings(count);
    for (std::size_t entry = 0; entry < count; entry++) {
        auto &[index, from, to, on] = fixings[entry];
        on = read<std::int32_t>(reader, source, entry, &index, &from, &to) == 1;
    }
    return fixings;
}

inline swb_status copy_control(const swb_control *control, swb_control **out) {
    return swb_control_shifted(control, 0.0, out);
}

}  // namespace detail

/// A binary control: for each switch, the times at which it toggles, starting from off. A first
/// time of 0 means that the switch starts on.
class Control : public detail::Value<swb_control, detail::copy_control> {
  public:
    using Value::Value;

    /// Every switch stays off.
    static Control off(std::size_t switches) {
        return Control(detail::make<swb_control>(swb_control_new, switches));
    }
    /// Takes one sorted list of times for each switch. Two equal times cancel.
    static Control from_times(const std::vector<std::vector<double>> &times) {
        Control control = off(times.size());
        for (std::size_t index = 0; index < times.size(); index++)
            control.set_times(index, times[index]);
        return control;
    }

    void set_times(std::size_t index, Span<double> times) {
        detail::call(swb_control_set_times, handle(), index, times.size(), times.data());
    }
    std::size_t switches() const { return swb_control_switches(handle()); }
    std::vector<double> times(std::size_t index) const {
        return detail::list<double>(swb_control_times, handle(), index);
    }
    bool is_on(std::size_t index, double time) const {
        return detail::flag(swb_control_is_on(handle(), index, time));
    }
    /// How long a switch is on between two times.
    double on_time(std::size_t index, double from, double to) const {
        return detail::number(swb_control_on_time(handle(), index, from, to));
    }
    /// What remains after `elapsed`, with that moment as its time 0.
    Control shifted(double elapsed) const {
        return Control(detail::make<swb_control>(swb_control_shifted, handle(), elapsed));
    }
    /// The largest accumulated deviation from a relaxed control.
    double deviation(const StepFunction &relaxed) const {
        return detail::read<double>(detail::with_steps(relaxed, swb_control_deviation, handle()));
    }
};

namespace detail {
template <class Function, class... Rules>
Control rounded(const StepFunction &relaxed, Function function, Rules... rules) {
    return Control(make<swb_control>(with_steps(relaxed, function), rules...));
}
}  // namespace detail

/// Sum-up rounding, whose deviation stays within half the widest cell.
inline Control round_sum_up(const StepFunction &relaxed) {
    return detail::rounded(relaxed, swb_round_sum_up);
}

/// Sum-up rounding that keeps the shortest on-spell and off-spell between two switchings.
inline Control round_dwell_sum_up(const StepFunction &relaxed, double on, double off,
                                  Start start = Start::off) {
    return detail::rounded(relaxed, swb_round_dwell_sum_up, on, off, detail::code(start));
}

/// Next-forced rounding on blocks that last for the longer of the two dwell times.
inline Control round_dwell_next_forced(const StepFunction &relaxed, double on, double off) {
    return detail::rounded(relaxed, swb_round_dwell_next_forced, on, off);
}

/// The rounding with at most this many switchings that, on equal cells, deviates least.
inline Control round_adaptive_maximum_dwell(const StepFunction &relaxed, std::size_t max_switchings,
                                            Start start = Start::off) {
    return detail::rounded(relaxed, swb_round_adaptive_maximum_dwell, max_switchings,
                           detail::code(start));
}

}  // namespace switchbound

#endif
