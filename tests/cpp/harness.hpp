// The C++ files here form one program of claims. It prints nothing unless a claim fails.
#ifndef HARNESS_HPP
#define HARNESS_HPP

#include <algorithm>
#include <cmath>

#include <switchbound.hpp>

using namespace switchbound;
using Times = std::vector<double>;

#define CLAIM(name)                                                                                \
    static void name();                                                                            \
    static const bool name##_is_added = add_claim(#name, name);                                    \
    static void name()

#define CHECK(...) ((__VA_ARGS__) ? void() : fail(__FILE__, __LINE__, #__VA_ARGS__))
#define FAILS(status, cause, ...) CHECK(fails(status, cause, [&] { (void)(__VA_ARGS__); }))
#define REFUSED(cause, ...) FAILS(Status::invalid, cause, __VA_ARGS__)

bool add_claim(const char *name, void (*run)());
[[noreturn]] void fail(const char *file, int line, const char *condition);
bool fails(Status status, const char *cause, const std::function<void()> &call);

inline bool is_near(double value, double expected, double tolerance = 1e-9) {
    return std::abs(value - expected) <= tolerance;
}

/// Whether a result is certified and encloses a row of paper.csv or rules.csv, at the default gap.
bool is_optimum(const Result &result, const std::string &row);
double optimum(const std::string &row);

/// The paper's tuning instance, with the linear oracle, which needs a tree.
Solver tuning_solver();
/// The row "free" of rules.csv.
Problem pulses_problem();
/// One insulated unknown, y' = u, with the target 1/2 and at most 2 switchings. The optimum, 1/48,
/// is to be on until time 1/2.
Problem tank_problem();
/// At most this much on-time, as a custom rule with a separator.
CustomRule budget_rule(double budget);

std::string read_file(const std::filesystem::path &path);
void write_file(const std::filesystem::path &path, const std::string &text);

#endif
