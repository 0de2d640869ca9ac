// Solves the paper's tuning instance through the installed C++ header.
#include <switchbound.hpp>

#include "rod.h"

int main() {
    switchbound::Body rod(switchbound::Mesh::interval(0.0, 1.0, ELEMENTS));
    rod.add_dirichlet("left", 0.0);
    rod.add_dirichlet("right", 0.0);
    const auto load = rod.function_load([](const switchbound::Point &point) {
        return exp(point[0]) * sin(acos(-1.0) * point[0]) + 0.5;
    });
    auto problem = rod.problem(1.0);
    problem.set_max_switchings(problem.add_switch(load), 3);
    problem.set_tikhonov(0.005);
    set_driven_target(problem.handle(), load.data(), TUNING);

    switchbound::Solver solver(problem);
    solver.set_option("rel_gap", 1e-6);
    print_result(solver.solve().handle());
}
