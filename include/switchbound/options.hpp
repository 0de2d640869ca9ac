// The lists of options and statistics, and setting an option by its name.
#ifndef SWITCHBOUND_OPTIONS_HPP
#define SWITCHBOUND_OPTIONS_HPP

#include "core.hpp"

namespace switchbound {

/// As the value of an option, this lets the solver choose where that is the default.
struct Automatic {};
inline constexpr Automatic automatic{};

enum class OptionType : std::int32_t {
    real = SWB_OPTION_REAL,
    integer = SWB_OPTION_INTEGER,
    text = SWB_OPTION_TEXT,
};

struct OptionInfo {
    std::string name;
    OptionType type;
    /// The values that it takes and the one in a new solver, in words.
    std::string range, default_value;
    std::string help;
    /// The limits of a real or an integer option; else 0.
    double least, most;
    /// The choices of a text option.
    std::vector<std::string> choices;
};

/// Every option.
inline std::vector<OptionInfo> options() {
    std::vector<OptionInfo> all(swb_option_count());
    for (std::size_t entry = 0; entry < all.size(); entry++) {
        OptionInfo &option = all[entry];
        option.name = swb_option_name(entry);
        option.type = static_cast<OptionType>(swb_option_type(entry));
        option.range = swb_option_range(entry);
        option.default_value = swb_option_default(entry);
        option.help = swb_option_help(entry);
        if (option.type != OptionType::text)
            detail::call(swb_option_limits, entry, &option.least, &option.most);
        for (std::size_t choice = 0; choice < swb_option_choice_count(entry); choice++)
            option.choices.emplace_back(swb_option_choice(entry, choice));
    }
    return all;
}

struct StatisticInfo {
    std::string name, help;
};

/// Every statistic of a result.
inline std::vector<StatisticInfo> statistics() {
    std::vector<StatisticInfo> all(swb_statistic_count());
    for (std::size_t entry = 0; entry < all.size(); entry++)
        all[entry] = {swb_statistic_name(entry), swb_statistic_help(entry)};
    return all;
}

namespace detail {

/// The C calls that set the options of a solver, or of a node.
template <class T> struct OptionSetters {
    swb_status (*real)(T *, const char *, double);
    swb_status (*integer)(T *, const char *, std::int64_t);
    swb_status (*choice)(T *, const char *, const char *);
    swb_status (*reset)(T *, const char *);

    /// Makes the call that suits the value's type.
    template <class Given> void set(T *handle, const std::string &name, const Given &value) const {
        static_assert(!std::is_same_v<Given, bool>, "no option takes a bool");
        if constexpr (std::is_same_v<Given, Automatic>) {
            call(reset, handle, text(name));
        } else if constexpr (std::is_floating_point_v<Given>) {
            call(real, handle, text(name), static_cast<double>(value));
        } else if constexpr (std::is_integral_v<Given>) {
            // SIZE_MAX, the usual way to say "no limit", must not turn into -1.
            const bool is_huge = value > 0 && static_cast<std::uint64_t>(value) > INT64_MAX;
            call(integer, handle, text(name),
                 is_huge ? INT64_MAX : static_cast<std::int64_t>(value));
        } else {
            call(choice, handle, text(name), text(std::string(value)));
        }
    }
};

}  // namespace detail

}  // namespace switchbound

#endif
