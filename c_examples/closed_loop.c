/* Model-predictive control in SI units: hold a steel bar at 60 degrees Celsius.
 *
 * Every two minutes the controller measures the bar, plans the next twenty, and applies the start
 * of its plan. The real bar loses a fifth more heat than the controller's model does. */
#include "rod.h"

enum { PERIODS = 30 };

static const double HORIZON = 1200, PERIOD = 120, DWELL = 90; /* s */
static const double AMBIENT = 293.15, SET_POINT = 333.15;     /* K */

/* What the next plan must know of the past. */
typedef struct {
    double state[NODES];
    int on;
    double age; /* of the running spell */
} Plant;

/* A bar of 10 cm that is heated throughout, and cooled through its ends. */
static swb_problem *bar_problem(double transfer) {
    swb_mesh *mesh;
    swb_body *bar;
    swb_problem *problem;
    double values[NODES];
    TRY(swb_mesh_interval(0.0, 0.1, ELEMENTS, &mesh));
    TRY(swb_body_new(mesh, &bar));
    TRY(swb_body_set_conductivity(bar, 45.0));
    TRY(swb_body_set_heat_capacity(bar, 3.6e6));
    TRY(swb_body_add_robin(bar, "left", transfer, AMBIENT, NULL, NULL, NULL));
    TRY(swb_body_add_robin(bar, "right", transfer, AMBIENT, NULL, NULL, NULL));
    TRY(swb_body_problem(bar, HORIZON, &problem));
    TRY(swb_body_function_load(bar, 2e5, NULL, NULL, NODES, values));
    TRY(swb_problem_add_switch(problem, NODES, values));
    TRY(swb_problem_set_max_switchings(problem, 0, 4));
    TRY(swb_problem_set_min_dwell(problem, 0, DWELL, DWELL));
    TRY(swb_body_interpolate(bar, SET_POINT, NULL, NULL, NODES, values));
    TRY(swb_problem_add_target_term(problem, NODES, values, NULL));
    swb_body_free(bar);
    swb_mesh_free(mesh);
    return problem;
}

/* Starts a solver's problem from where the plant is now. The reduced model is kept. */
static void restart(swb_solver *solver, const Plant *plant) {
    swb_problem *problem;
    TRY(swb_solver_problem(solver, &problem));
    TRY(swb_problem_set_initial_state(problem, NODES, plant->state));
    TRY(swb_problem_set_start(problem, 0, plant->on ? SWB_START_ON : SWB_START_OFF));
    TRY(swb_problem_set_spell_age(problem, 0, plant->age));
    TRY(swb_solver_update(solver, problem, PERIOD));
    swb_problem_free(problem);
}

/* Runs the plant for one period under a plan, and prints its switchings. */
static void advance(Plant *plant, swb_solver *simulator, const swb_result *plan, double now) {
    swb_control *control;
    swb_states *states;
    double times[MOST_TOGGLES];
    size_t count;
    restart(simulator, plant);
    TRY(swb_result_control(plan, &control));
    TRY(swb_solver_states(simulator, control, 1, &PERIOD, &states));
    TRY(swb_states_values(states, 0, NODES, plant->state, &count));
    swb_states_free(states);
    swb_control_free(control);

    TRY(swb_result_indexed_times(plan, 0, MOST_TOGGLES, times, &count));
    plant->age += PERIOD;
    for (size_t next = 0; next < count && times[next] < PERIOD; next++) {
        plant->on = !plant->on;
        plant->age = PERIOD - times[next];
        printf("%8.2f s  %s\n", now + times[next], plant->on ? "on" : "off");
    }
}

static swb_solver *bar_solver(double transfer) {
    swb_problem *problem = bar_problem(transfer);
    swb_solver *solver;
    TRY(swb_solver_new(problem, &solver));
    swb_problem_free(problem);
    return solver;
}

int main(void) {
    swb_solver *controller = bar_solver(100.0), *simulator = bar_solver(120.0);
    TRY(swb_solver_set_real(controller, "rel_gap", 1e-2));
    Plant plant = {{0}, 0, DWELL};
    for (int node = 0; node < NODES; node++) plant.state[node] = AMBIENT;

    for (int period = 0; period < PERIODS; period++) {
        swb_result *plan;
        restart(controller, &plant);
        TRY(swb_solve(controller, &plan));
        advance(&plant, simulator, plan, period * PERIOD);
        printf("%8.2f s  centre %.2f K, plan %s\n", (period + 1) * PERIOD, plant.state[NODES / 2],
               swb_result_message(plan));
        swb_result_free(plan);
    }
    swb_solver_free(simulator);
    swb_solver_free(controller);
    return EXIT_SUCCESS;
}
