// Two heaters warm a steel sheet from one battery. The budget that they share is a custom rule.
// The program writes a report to the path that is its argument, if it has one. Units are SI.
#include <cstdio>

#include <switchbound.hpp>

namespace swb = switchbound;

constexpr double horizon = 900.0, room = 293.15, thickness = 0.002;
constexpr double watts[] = {30.0, 20.0}, battery_joules = 18e3;

static swb::Problem sheet_problem() {
    auto mesh = swb::Mesh::rectangle({0.0, 0.0}, {0.2, 0.1}, {40, 20});
    mesh.add_region_where("left pad", [](swb::Point p) { return 0.02 < p[0] && p[0] < 0.08; });
    mesh.add_region_where("right pad", [](swb::Point p) { return 0.13 < p[0] && p[0] < 0.18; });

    swb::Body sheet(mesh);
    sheet.set_conductivity(50.0);
    sheet.set_heat_capacity(3.6e6);
    sheet.add_robin("bottom", 1500.0, room);

    swb::Problem problem = sheet.problem(horizon);
    problem.set_initial_state(sheet.interpolate(room));
    problem.add_target_term(sheet.interpolate([](swb::Point p) { return room + 1200.0 * p[1]; }));
    for (const std::string &pad : mesh.group_names(swb::GroupKind::region)) {
        const double volume = thickness * mesh.group(swb::GroupKind::region, pad).measure;
        const double power = watts[problem.switches()];
        const std::size_t heater = problem.add_switch(sheet.region_load(pad, power / volume));
        problem.set_switch_name(heater, pad);
        problem.set_max_switchings(heater, 2);
    }
    return problem;
}

static double joules(const swb::Control &control) {
    return watts[0] * control.on_time(0, 0.0, horizon) +
           watts[1] * control.on_time(1, 0.0, horizon);
}

int main(int count, char **arguments) try {
    swb::CustomRule battery;
    battery.check = [](const swb::Control &control) {
        return joules(control) <= battery_joules * (1 + 1e-9);
    };
    battery.separate = [](swb::Context &node) {
        const auto used = [&](std::size_t k) { return watts[k] * node.integral(k, 0.0, horizon); };
        if (used(0) + used(1) > battery_joules)
            node.add_sparse_cut({{0, 0.0, horizon, watts[0]}, {1, 0.0, horizon, watts[1]}},
                                battery_joules);
    };

    swb::Solver solver(sheet_problem());
    solver.add_custom_rule(battery);
    solver.set_log([](const std::string &line) { std::puts(line.c_str()); });
    const swb::Result result = solver.solve();

    const swb::Control control = result.control();
    for (std::size_t heater = 0; heater < control.switches(); heater++) {
        std::printf("switching times:");
        for (double time : control.times(heater)) std::printf(" %.3f", time);
        std::printf("\n");
    }
    std::printf("energy: %.3f J\n", joules(control));
    std::printf("objective: %.9e\nlower bound: %.9e\n", result.objective(), result.lower_bound());
    if (count > 1) solver.write_report(result, arguments[1], "Two heaters on one battery");
} catch (const swb::Error &error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
