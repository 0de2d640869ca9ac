/* Meshes, bodies, loads and files. The working directory is a temporary one. */
#include "harness.h"

static int32_t abscissa(const double *point, double *value, void *unused) {
    (void)unused;
    *value = point[0];
    return SWB_CONTINUE;
}

static int32_t left_half(const double *point, double *inside, void *unused) {
    (void)unused;
    *inside = point[0] <= 1.0;
    return SWB_CONTINUE;
}

/* Fails once the count of calls that it may make has run out. */
static int32_t failing(const double *point, double *value, void *calls_left) {
    (void)point;
    *value = 1.0;
    return (*(int *)calls_left)-- > 0 ? SWB_CONTINUE : SWB_FAIL;
}

static double sum(size_t length, const double *values) {
    return length ? values[0] + sum(length - 1, values + 1) : 0.0;
}

static double measure(const swb_mesh *mesh, int32_t kind, const char *name) {
    double value;
    TRY(swb_mesh_group_measure(mesh, kind, name, &value));
    return value;
}

enum { PLATE_NODES = 15 };

/* (0, 2) by (0, 3), with the region "half" where x is below 1. */
static swb_mesh *plate(void) {
    swb_mesh *mesh;
    TRY(swb_mesh_rectangle(DOUBLES(0, 0), DOUBLES(2, 3), (const size_t[]){4, 2}, &mesh));
    TRY(swb_mesh_add_region_where(mesh, "half", left_half, NULL));
    return mesh;
}

static swb_body *body_of(swb_mesh *mesh) {
    swb_body *body;
    TRY(swb_body_new(mesh, &body));
    swb_mesh_free(mesh);
    return body;
}

CLAIM(a_mesh_gives_back_its_arrays_and_groups) {
    swb_mesh *mesh;
    double coordinates[12];
    int64_t indices[6];
    char name[16];
    size_t count;
    TRY(swb_mesh_new(2, 2, 8, DOUBLES(0, 0, 2, 0, 2, 1, 0, 1), 6, INTEGERS(0, 1, 2, 0, 2, 3),
                     &mesh));
    CHECK(swb_mesh_dimension(mesh) == 2 && swb_mesh_measure(mesh) == 2);
    CHECK(swb_mesh_node_count(mesh) == 4 && swb_mesh_cell_count(mesh) == 2);
    TRY(swb_mesh_coordinates(mesh, 12, coordinates, &count));
    CHECK(count == 12 && coordinates[6] == 2 && coordinates[7] == 1 && coordinates[8] == 0);
    TRY(swb_mesh_cells(mesh, 6, indices, &count));
    CHECK(count == 6 && indices[5] == 3);

    TRY(swb_mesh_add_region(mesh, "côté", 1, INTEGERS(1)));
    TRY(swb_mesh_add_boundary(mesh, "floor", 2, INTEGERS(0, 1)));
    TRY(swb_mesh_add_boundary_where(mesh, "wall", left_half, NULL));
    CHECK(swb_mesh_group_count(mesh, SWB_REGION) == 1);
    CHECK(swb_mesh_group_count(mesh, SWB_BOUNDARY) == 2);
    CHECK(measure(mesh, SWB_BOUNDARY, "floor") == 2 && measure(mesh, SWB_BOUNDARY, "wall") == 1);
    TRY(swb_mesh_group_name(mesh, SWB_REGION, 0, sizeof name, name, &count));
    CHECK(count == sizeof "côté" && !strcmp(name, "côté"));
    TRY(swb_mesh_group_indices(mesh, SWB_REGION, name, 6, indices, &count));
    CHECK(count == 1 && indices[0] == 1);
    TRY(swb_mesh_group_dimension(mesh, SWB_BOUNDARY, "wall", &count));
    CHECK(count == 1);
    REFUSED(swb_mesh_group_dimension(mesh, SWB_BOUNDARY, "roof", &count), "\"floor\", \"wall\"");
    swb_mesh_free(mesh);

    TRY(swb_mesh_cuboid(DOUBLES(0, 0, 0), DOUBLES(1, 2, 3), (const size_t[]){1, 1, 2}, &mesh));
    CHECK(swb_mesh_cell_count(mesh) == 12);
    CHECK_NEAR(measure(mesh, SWB_BOUNDARY, "top"), 2.0, 1e-14);
    swb_mesh_free(mesh);
}

CLAIM(each_load_adds_up_to_its_power) {
    swb_body *body = body_of(plate());
    double load[PLATE_NODES];
    CHECK(swb_body_node_count(body) == PLATE_NODES);
    TRY(swb_body_function_load(body, 10.0, abscissa, NULL, PLATE_NODES, load));
    CHECK_NEAR(sum(PLATE_NODES, load), 60.0, 1e-13);
    TRY(swb_body_interpolate(body, 10.0, abscissa, NULL, PLATE_NODES, load));
    TRY(swb_body_nodal_load(body, load, PLATE_NODES, load));
    CHECK_NEAR(sum(PLATE_NODES, load), 60.0, 1e-13);
    TRY(swb_body_region_load(body, "half", 10.0, NULL, NULL, PLATE_NODES, load));
    CHECK_NEAR(sum(PLATE_NODES, load), 30.0, 1e-13);
    TRY(swb_body_boundary_load(body, "top", 10.0, abscissa, NULL, PLATE_NODES, load));
    CHECK_NEAR(sum(PLATE_NODES, load), 20.0, 1e-13);
    TRY(swb_body_point_load(body, 0.5, 0.0, 0.0, 7.0, PLATE_NODES, load));
    CHECK_NEAR(load[1], 7.0, 1e-13);
    REFUSED(swb_body_point_load(body, 0.5, 0.0, 0.0, 7.0, 3, load), "length is 3");
    swb_body_free(body);
}

/* What an output reads when the temperature is x + 10 y. */
static double reading(const double *coefficients) {
    double total = 0;
    for (int node = 0; node < PLATE_NODES; node++)
        total += coefficients[node] * (0.5 * (node % 5) + 15.0 * (node / 5));
    return total;
}

CLAIM(each_output_reads_a_linear_temperature_exactly) {
    swb_body *body = body_of(plate());
    double coefficients[PLATE_NODES];
    TRY(swb_body_point_output(body, 0.7, 2.0, 0.0, PLATE_NODES, coefficients));
    CHECK_NEAR(reading(coefficients), 20.7, 1e-13);
    TRY(swb_body_mean_output(body, PLATE_NODES, coefficients));
    CHECK_NEAR(reading(coefficients), 16.0, 1e-13);
    TRY(swb_body_region_output(body, "half", PLATE_NODES, coefficients));
    CHECK_NEAR(reading(coefficients), 15.5, 1e-13);
    TRY(swb_body_boundary_output(body, "top", PLATE_NODES, coefficients));
    REFUSED(swb_body_point_output(body, 9.0, 0.0, 0.0, PLATE_NODES, coefficients), "outside");
    REFUSED(swb_body_region_output(body, "top", PLATE_NODES, coefficients), "half");
    REFUSED(swb_body_mean_output(body, 3, coefficients), "length is 3");
    CHECK_NEAR(reading(coefficients), 31.0, 1e-13);
    swb_body_free(body);
}

CLAIM(only_a_weighted_region_counts_in_the_tracking_term) {
    swb_body *body = body_of(plate());
    swb_problem *problem, *other = tank_problem();
    swb_control *off = control_of(0, NULL);
    const char *const regions[] = {"half", NULL};
    double ones[PLATE_NODES], objective;
    TRY(swb_body_problem(body, 1.0, &problem));
    TRY(swb_body_interpolate(body, 1.0, NULL, NULL, PLATE_NODES, ones));
    TRY(swb_problem_add_switch(problem, PLATE_NODES, ones));
    TRY(swb_problem_set_max_switchings(problem, 0, 1));
    TRY(swb_problem_add_target_term(problem, PLATE_NODES, ones, NULL));
    TRY(swb_body_set_region_weight(body, problem, 1, regions, DOUBLES(10)));
    REFUSED(swb_body_set_region_weight(body, problem, 2, regions, ones), "entry 1 is NULL");
    REFUSED(swb_body_set_region_weight(body, problem, 1, regions, DOUBLES(-1)), "negative");
    REFUSED(swb_body_set_region_weight(body, other, 1, regions, ones), "unknowns");
    TOO_LARGE(swb_body_set_region_weight(body, problem, SIZE_MAX, regions, ones));
    swb_solver *solver = solver_of(problem);
    TRY(swb_solver_evaluate(solver, off, &objective));
    CHECK_NEAR(objective, 10 * 3 / 2.0, 1e-9);
    swb_solver_free(solver);
    swb_control_free(off);
    swb_problem_free(other);
    swb_body_free(body);
}

CLAIM(a_failing_function_is_not_called_again_and_changes_nothing) {
    swb_mesh *mesh = plate();
    double load[PLATE_NODES] = {0};
    int calls_left = 3;
    FAILS(swb_mesh_add_region_where(mesh, "some", failing, &calls_left), SWB_ERROR_CALLBACK,
          "point");
    CHECK(calls_left == -1 && swb_mesh_group_count(mesh, SWB_REGION) == 1);
    swb_body *body = body_of(mesh);
    calls_left = 3;
    FAILS(swb_body_function_load(body, 1.0, failing, &calls_left, PLATE_NODES, load),
          SWB_ERROR_CALLBACK, "SWB_FAIL");
    CHECK(calls_left == -1 && sum(PLATE_NODES, load) == 0);
    swb_body_free(body);
}

/* The state long after the start, with the heater off; also written as a VTK series. */
static void steady_state(const swb_body *body, double *state) {
    const double horizon = 1e4;
    swb_problem *problem;
    swb_solver *solver;
    swb_states *states;
    swb_mesh *mesh;
    swb_control *off = control_of(0, NULL);
    size_t count;
    TRY(swb_body_problem(body, horizon, &problem));
    TRY(swb_body_function_load(body, 1.0, NULL, NULL, PLATE_NODES, state));
    TRY(swb_problem_add_switch(problem, PLATE_NODES, state));
    TRY(swb_problem_set_max_switchings(problem, 0, 1));
    TRY(swb_problem_add_target_term(problem, PLATE_NODES, state, NULL));
    TRY(swb_solver_new(problem, &solver));
    TRY(swb_solver_states(solver, off, 1, &horizon, &states));
    TRY(swb_states_values(states, 0, PLATE_NODES, state, &count));
    TRY(swb_body_mesh(body, &mesh));
    TRY(swb_states_write_vtk(states, "état final.pvd", mesh, "temperature", problem));
    CHECK(remove("état final.pvd") == 0 && remove("état final_0000.vtu") == 0);
    FAILS(swb_states_write_vtk(states, "absent/a.pvd", mesh, "t", NULL), SWB_ERROR_IO, "absent");
    swb_mesh_free(mesh);
    swb_states_free(states);
    swb_control_free(off);
    swb_solver_free(solver);
    swb_problem_free(problem);
}

CLAIM(materials_and_boundaries_give_the_steady_state_of_a_layered_wall) {
    swb_body *body = body_of(plate());
    swb_profile *twice;
    double state[PLATE_NODES];
    TRY(swb_profile_new(SWB_PIECEWISE_CONSTANT, 2, DOUBLES(0, 1e4), 1, DOUBLES(2), &twice));
    TRY(swb_body_set_conductivity(body, 2.0));
    TRY(swb_body_set_region_conductivity(body, "half", 4.0));
    TRY(swb_body_set_heat_capacity(body, 3.0));
    TRY(swb_body_set_region_heat_capacity(body, "half", 5.0));
    TRY(swb_body_add_flux(body, "right", 4.0, NULL, NULL, twice));
    TRY(swb_body_add_dirichlet(body, "left", 10.0, NULL, NULL, twice));
    swb_profile_free(twice);
    steady_state(body, state);
    CHECK_NEAR(state[4], 20 + 8 / 4.0 + 8 / 2.0, 1e-7);

    TRY(swb_body_set_insulated(body, "left"));
    TRY(swb_body_add_robin(body, "left", 0.5, 30.0, NULL, NULL, NULL));
    steady_state(body, state);
    CHECK_NEAR(state[0], 30 + 8 / 0.5, 1e-7);
    swb_body_free(body);
}

CLAIM(files_with_spaces_and_accents_in_their_names_are_read) {
    swb_mesh *mesh;
    write_file("pièce n° 1.msh", "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n2\n1 0 0 0\n"
                                 "2 3 0 0\n$EndNodes\n$Elements\n1\n1 1 2 7 1 1 2\n$EndElements\n");
    TRY(swb_mesh_read_gmsh("pièce n° 1.msh", &mesh));
    CHECK(measure(mesh, SWB_REGION, "7") == 3);
    swb_mesh_free(mesh);
    FAILS(swb_mesh_read_gmsh("pièce n° 2.msh", &mesh), SWB_ERROR_IO, "pièce n° 2.msh");

    /* One name is in Latin-1, which is no UTF-8. */
    swb_problem *problem = tank_problem();
    write_file("l\xe9g\xe8re", "%%MatrixMarket matrix coordinate real general\n1 1 1\n1 1 0.5\n");
    write_file("zéro K.mtx", "%%MatrixMarket matrix coordinate real symmetric\n1 1 1\n1 1 0\n");
    TRY(swb_problem_read_mass(problem, "l\xe9g\xe8re"));
    TRY(swb_problem_read_stiffness(problem, "zéro K.mtx"));
    CHECK_OPTIMUM(result_of(solver_of(problem)), 1.0 / 192);
}
