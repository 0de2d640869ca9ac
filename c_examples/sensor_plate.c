/* Bring a sensor on an aluminium plate to 60 degrees Celsius, without overheating the heater's pad.
 *
 * The plate measures 20 cm by 10 cm by 5 mm, and water cools its right edge. The other units are
 * SI. The argument is the path of the report. */
#include "example.h"

enum { COLUMNS = 20, ROWS = 10, NODES = (COLUMNS + 1) * (ROWS + 1), SAMPLES = 601 };
enum { SENSOR, PAD }; /* the outputs */

static const double HORIZON = 600, AMBIENT = 20, SET_POINT = 60, PAD_LIMIT = 85;
static const double HEATER_WATTS = 60, THICKNESS = 0.005;

static int32_t is_on_pad(const double *point, double *inside, void *user_data) {
    (void)user_data;
    *inside = fabs(point[0] - 0.04) < 0.02 && fabs(point[1] - 0.05) < 0.02;
    return SWB_CONTINUE;
}

static void add_outputs(swb_problem *problem, const swb_body *plate) {
    double coefficients[NODES];
    swb_profile *set_point, *limit;
    TRY(swb_profile_constant(SET_POINT, &set_point));
    TRY(swb_body_point_output(plate, 0.125, 0.035, 0.0, NODES, coefficients));
    TRY(swb_problem_add_output(problem, NODES, coefficients));
    TRY(swb_problem_set_output_name(problem, SENSOR, "Sensor, °C"));
    TRY(swb_problem_add_output_band(problem, SENSOR, set_point, set_point, 1.0));
    swb_profile_free(set_point);

    TRY(swb_profile_constant(PAD_LIMIT, &limit));
    TRY(swb_body_region_output(plate, "pad", NODES, coefficients));
    TRY(swb_problem_add_output(problem, NODES, coefficients));
    TRY(swb_problem_set_output_name(problem, PAD, "Mean of the pad, °C"));
    TRY(swb_problem_add_output_limits(problem, PAD, NULL, limit));
    swb_profile_free(limit);
}

static swb_problem *plate_problem(void) {
    swb_mesh *mesh;
    swb_body *plate;
    swb_problem *problem;
    double pad_area, values[NODES];
    const size_t cells[] = {COLUMNS, ROWS};
    TRY(swb_mesh_rectangle((double[]){0, 0}, (double[]){0.2, 0.1}, cells, &mesh));
    TRY(swb_mesh_add_region_where(mesh, "pad", is_on_pad, NULL));
    TRY(swb_mesh_group_measure(mesh, SWB_REGION, "pad", &pad_area));
    TRY(swb_body_new(mesh, &plate));
    TRY(swb_body_set_conductivity(plate, 200.0));
    TRY(swb_body_set_heat_capacity(plate, 2.4e6));
    TRY(swb_body_add_robin(plate, "right", 1500.0, AMBIENT, NULL, NULL, NULL));

    TRY(swb_body_problem(plate, HORIZON, &problem));
    TRY(swb_body_interpolate(plate, AMBIENT, NULL, NULL, NODES, values));
    TRY(swb_problem_set_initial_state(problem, NODES, values));
    double density = HEATER_WATTS / (pad_area * THICKNESS);
    TRY(swb_body_region_load(plate, "pad", density, NULL, NULL, NODES, values));
    TRY(swb_problem_add_switch(problem, NODES, values));
    TRY(swb_problem_set_switch_name(problem, 0, "heater"));
    TRY(swb_problem_set_max_switchings(problem, 0, 6));
    add_outputs(problem, plate);
    swb_body_free(plate);
    swb_mesh_free(mesh);
    return problem;
}

static double hottest(const swb_result *result, size_t output) {
    double times[SAMPLES], values[SAMPLES], most = -INFINITY;
    for (int step = 0; step < SAMPLES; step++) times[step] = HORIZON * step / (SAMPLES - 1);
    TRY(swb_result_output(result, output, SAMPLES, times, values));
    for (int step = 0; step < SAMPLES; step++) most = fmax(most, values[step]);
    return most;
}

int main(int count, char **arguments) {
    const char *report = count > 1 ? arguments[1] : "sensor_plate.html";
    swb_problem *problem = plate_problem();
    swb_solver *solver;
    swb_result *result;
    TRY(swb_solver_new(problem, &solver));
    TRY(swb_solver_set_real(solver, "rel_gap", 0.05));
    TRY(swb_solve(solver, &result));
    print_result(result);
    printf("hottest at the sensor: %.6f\n", hottest(result, SENSOR));
    printf("hottest on the pad: %.6f\n", hottest(result, PAD));
    TRY(swb_solver_write_report(solver, result, report, "A plate with a sensor and a limit"));
    printf("Open %s in a browser.\n", report);

    swb_result_free(result);
    swb_solver_free(solver);
    swb_problem_free(problem);
    return EXIT_SUCCESS;
}
