#include "harness.hpp"

#include <unistd.h>

#include <fstream>
#include <map>

#include "../../c_examples/rod.h"

static std::map<std::string, void (*)()> &claims() {
    static std::map<std::string, void (*)()> all;
    return all;
}

static const char *running = "";

bool add_claim(const char *name, void (*run)()) {
    CHECK(claims().emplace(name, run).second);
    return true;
}

void fail(const char *file, int line, const char *condition) {
    fprintf(stderr, "%s:%d: %s: not so: %s\n", file, line, running, condition);
    _Exit(EXIT_FAILURE);
}

bool fails(Status status, const char *cause, const std::function<void()> &call) {
    try {
        call();
    } catch (const Error &error) {
        if (error.status() == status && std::strstr(error.what(), cause)) return true;
        fprintf(stderr, "status %d: %s\n", static_cast<int>(error.status()), error.what());
    }
    return false;
}

double optimum(const std::string &row) {
    static const std::map<std::string, double> optima = {
#include "optima.inc"
    };
    return optima.at(row);
}

bool is_optimum(const Result &result, const std::string &row) {
    const double best = optimum(row);
    return result.termination() == Termination::optimal && result.is_certified() &&
           result.lower_bound() <= best * (1 + 1e-8) && result.gap() <= 1.001e-4 &&
           is_near(result.objective(), best, 1.001e-4 * best);
}

static Problem driven_rod(const char *drive, std::size_t max_switchings) {
    Body rod(Mesh::interval(0.0, 1.0, ELEMENTS));
    for (const auto &end : rod.mesh().group_names(GroupKind::boundary)) rod.add_dirichlet(end, 0);
    const auto heater = [](Point p) { return exp(p[0]) * sin(acos(-1.0) * p[0]) + 0.5; };
    const auto load = rod.function_load(heater);
    Problem problem = rod.problem(1.0);
    problem.set_max_switchings(problem.add_switch(load), max_switchings);
    set_driven_target(problem.handle(), load.data(), drive);
    return problem;
}

Solver tuning_solver() {
    Problem problem = driven_rod(TUNING, 3);
    problem.set_tikhonov(0.005);
    Solver solver(problem);
    solver.set_option("oracle", "linear");
    return solver;
}

Problem pulses_problem() { return driven_rod(PULSES, 4); }

Problem tank_problem() {
    Problem problem(1, 1.0);
    problem.set_mass({0}, {0}, {1.0});
    problem.set_stiffness({}, {}, {});
    problem.set_max_switchings(problem.add_switch({1.0}), 2);
    problem.set_target(Interpolation::piecewise_constant, {0, 1}, {0.5});
    return problem;
}

CustomRule budget_rule(double budget) {
    return {[=](const Control &control) { return control.on_time(0, 0, 1) <= budget + 1e-9; },
            [=](Context &node) {
                if (node.integral(0, 0, 1) > budget) node.add_cut({{0, 1}, {{1.0}}}, budget);
            }};
}

std::string read_file(const std::filesystem::path &path) {
    std::ifstream file(path);
    std::string text;
    std::getline(file, text, '\0');
    return text;
}

void write_file(const std::filesystem::path &path, const std::string &text) {
    CHECK(std::ofstream(path) << text);
}

int main() {
    for (const auto &[name, run] : claims()) {
        running = name.c_str();
        alarm(900);  // A claim that hangs is killed.
        try {
            run();
        } catch (const std::exception &error) {
            fail(__FILE__, __LINE__, error.what());
        }
    }
    return claims().empty() ? EXIT_FAILURE : EXIT_SUCCESS;
}
