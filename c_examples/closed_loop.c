/* Model-predictive control in SI units: hold a steel bar at 60 degrees Celsius.
 *
 * Every two minutes the controller measures the bar, plans the next twenty, and applies the start
 * of its plan. The real bar loses a fifth more heat than the controller's model does. */
#include "rod.h"

enum { PERIODS = 30, SWITCHINGS = 4 };

static const double HORIZON = 1200, PERIOD = 120, DWELL = 90; /* s */
static const double AMBIENT = 293.15, SET_POINT = 333.15;     /* K */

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
    TRY(swb_problem_set_max_switchings(problem, 0, SWITCHINGS));
    TRY(swb_problem_set_min_dwell(problem, 0, DWELL, DWELL));
    TRY(swb_body_interpolate(bar, AMBIENT, NULL, NULL, NODES, values));
    TRY(swb_problem_set_initial_state(problem, NODES, values));
    TRY(swb_body_interpolate(bar, SET_POINT, NULL, NULL, NODES, values));
    TRY(swb_problem_add_target_term(problem, NODES, values, NULL));
    swb_body_free(bar);
    swb_mesh_free(mesh);
    return problem;
}

/* Stands for the sensors: the state of the real bar after one period under a control. */
static void measure(swb_solver *plant, const swb_control *control, double *state) {
    swb_states *states;
    size_t count;
    TRY(swb_solver_states(plant, control, 1, &PERIOD, &states));
    TRY(swb_states_values(states, 0, NODES, state, &count));
    swb_states_free(states);
}

/* Moves a solver on by one period, to a measured state. The switch's state and the age of its spell
 * carry over, and so does the reduced model. */
static void move_on(swb_solver *solver, const swb_control *control, const double *state) {
    swb_problem *later;
    TRY(swb_solver_problem_after(solver, control, PERIOD, HORIZON, &later));
    TRY(swb_problem_set_initial_state(later, NODES, state));
    /* The limit is meant for each plan, so switchings that have been made do not count. */
    TRY(swb_problem_set_max_switchings(later, 0, SWITCHINGS));
    TRY(swb_solver_update(solver, later, PERIOD));
    swb_problem_free(later);
}

/* Prints the switchings of a plan's first period, and follows the switch's state. */
static void print_switchings(const swb_result *plan, double now, int *on) {
    double times[MOST_TOGGLES];
    size_t count;
    TRY(swb_result_indexed_times(plan, 0, MOST_TOGGLES, times, &count));
    for (size_t next = 0; next < count && times[next] < PERIOD; next++) {
        *on = !*on;
        printf("%8.2f s  %s\n", now + times[next], *on ? "on" : "off");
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
    swb_solver *controller = bar_solver(100.0), *plant = bar_solver(120.0);
    TRY(swb_solver_set_real(controller, "rel_gap", 1e-2));
    int on = 0;

    for (int period = 0; period < PERIODS; period++) {
        swb_result *plan;
        swb_control *control;
        double state[NODES];
        TRY(swb_solve(controller, &plan));
        TRY(swb_result_control(plan, &control));
        measure(plant, control, state);
        move_on(plant, control, state);
        move_on(controller, control, state);
        print_switchings(plan, period * PERIOD, &on);
        printf("%8.2f s  centre %.2f K, plan %s\n", (period + 1) * PERIOD, state[NODES / 2],
               swb_result_message(plan));
        swb_control_free(control);
        swb_result_free(plan);
    }
    swb_solver_free(plant);
    swb_solver_free(controller);
    return EXIT_SUCCESS;
}
