/* Memory that cannot be had is a status. Each stage runs in child processes whose address space is
 * limited, with more to spare each time, until it succeeds. */
#include "harness.h"

/* The size of the address space is read from /proc. */
#ifdef __linux__

#include <malloc.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

/* A stage returns NULL if it worked, or else the message that reports its shortage. */
typedef const char *Stage(void);

#define ATTEMPT(call)                                                                              \
    do {                                                                                           \
        swb_status status = (call);                                                                \
        CHECK(status == SWB_OK || status == SWB_ERROR_OUT_OF_MEMORY);                              \
        if (status != SWB_OK) return swb_last_error();                                             \
    } while (0)

/* Requires that a stage runs short, for each of these purposes under some limit, and succeeds in
 * the end. */
#define SWEEP(stage, ...) sweep(stage, (const char *[]){__VA_ARGS__, NULL})

/* Defines a claim that has a process of its own, so that it finds no free memory that an earlier
 * one has left with the allocator. Valgrind cannot run under these limits. */
#define ISOLATED_CLAIM(name)                                                                       \
    static void name##_body(void);                                                                 \
    CLAIM(name) {                                                                                  \
        if (!is_slow()) isolate(name##_body);                                                      \
    }                                                                                              \
    static void name##_body(void)

static const double origin[] = {0, 0, 0}, corner[] = {1, 1, 1};

/* What the stages work on. The children inherit it. */
static swb_mesh *mesh;
static swb_body *body;
static swb_problem *problem;
static swb_solver *solver;
static swb_control *control;
static swb_result *solved;
static swb_states *states;
static double *numbers;
static int64_t *indices;
static size_t length;

#ifdef __GLIBC__
/* Freed blocks go back to the system, so that a child inherits no free memory to draw on. */
__attribute__((constructor)) static void keep_heap_small(void) { mallopt(M_MMAP_THRESHOLD, 65536); }
#endif

static void isolate(void (*claim)(void)) {
    int ending;
    pid_t child = fork();
    if (child == 0) {
        alarm(900);
        claim();
        _exit(0);
    }
    CHECK(child > 0 && waitpid(child, &ending, 0) == child && ending == 0);
}

static void limit_address_space(double spare_megabytes) {
    unsigned long pages;
    struct rlimit limit;
    FILE *file = fopen("/proc/self/statm", "r");
    CHECK(file && fscanf(file, "%lu", &pages) == 1 && fclose(file) == 0);
    CHECK(getrlimit(RLIMIT_AS, &limit) == 0);
    limit.rlim_cur = pages * sysconf(_SC_PAGESIZE) + (rlim_t)(1e6 * spare_megabytes);
    CHECK(setrlimit(RLIMIT_AS, &limit) == 0);
}

static void lift_limit(void) {
    struct rlimit limit;
    CHECK(getrlimit(RLIMIT_AS, &limit) == 0);
    limit.rlim_cur = limit.rlim_max;
    CHECK(setrlimit(RLIMIT_AS, &limit) == 0);
}

/* Runs a stage in a child, which must live. Writes its message, which is empty if it worked. */
static void run_limited(Stage *stage, double spare_megabytes, char *message, size_t capacity) {
    int ends[2], ending;
    CHECK(pipe(ends) == 0);
    pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        alarm(900);
        limit_address_space(spare_megabytes);
        const char *shortage = stage();
        _exit(shortage && write(ends[1], shortage, strlen(shortage)) <= 0);
    }
    close(ends[1]);
    ssize_t count = read(ends[0], message, capacity - 1);
    close(ends[0]);
    CHECK(count >= 0 && waitpid(child, &ending, 0) == child);
    message[count] = '\0';
    if (ending != 0) fprintf(stderr, "the child died with %.0f MB to spare\n", spare_megabytes);
    CHECK(ending == 0);
}

static void sweep(Stage *stage, const char **purposes) {
    char messages[16384] = "", *latest = messages;
    for (double spare = 4;; spare *= 1.2) {
        CHECK(spare < 1e5);
        run_limited(stage, spare, latest, messages + sizeof messages - latest);
        if (!*latest) break;
        CHECK(strstr(latest, "cannot allocate") && strstr(latest, "B for "));
        latest = strchr(strcat(latest, "\n"), '\0');
    }
    for (; *purposes; purposes++) {
        if (!strstr(messages, *purposes)) fprintf(stderr, "no \"%s\" in:\n%s", *purposes, messages);
        CHECK(strstr(messages, *purposes));
    }
}

/* Makes `count` indices from 0, and as many numbers that rise evenly from 0 to 1. */
static void count_up(size_t count) {
    length = count;
    CHECK((numbers = realloc(numbers, count * sizeof *numbers)));
    CHECK((indices = realloc(indices, count * sizeof *indices)));
    for (size_t entry = 0; entry < count; entry++) {
        indices[entry] = (int64_t)entry;
        numbers[entry] = (double)entry / (double)(count - 1);
    }
}

/* Makes the mesh, body, problem and solver of a unit cube with one heater. */
static void heat_cube(size_t cells) {
    count_up((cells + 1) * (cells + 1) * (cells + 1));
    TRY(swb_mesh_cuboid(origin, corner, (size_t[]){cells, cells, cells}, &mesh));
    TRY(swb_body_new(mesh, &body));
    TRY(swb_body_problem(body, 1, &problem));
    TRY(swb_problem_add_target_term(problem, length, numbers, NULL));
    TRY(swb_body_point_load(body, 0.3, 0.3, 0.3, 1, length, numbers));
    TRY(swb_problem_add_switch(problem, length, numbers));
    TRY(swb_problem_set_max_switchings(problem, 0, 2));
    TRY(swb_solver_new(problem, &solver));
}

static const char *make_grid(void) {
    ATTEMPT(swb_mesh_rectangle(origin, corner, (size_t[]){1400, 1400}, &mesh));
    return NULL;
}

static const char *copy_mesh(void) {
    size_t count;
    swb_mesh *copy;
    ATTEMPT(swb_mesh_cells(mesh, 0, NULL, &count));
    ATTEMPT(swb_mesh_new(1, 1, length, numbers, count, indices, &copy));
    ATTEMPT(swb_mesh_add_region(copy, "all", count - 1, indices));
    return NULL;
}

static const char *assemble(void) {
    ATTEMPT(swb_body_add_dirichlet(body, "left", 1, NULL, NULL, NULL));
    ATTEMPT(swb_body_add_flux(body, "right", 1, NULL, NULL, NULL));
    ATTEMPT(swb_body_problem(body, 1, &problem));
    return NULL;
}

ISOLATED_CLAIM(meshing_and_assembly_report_a_shortage) {
    SWEEP(make_grid, "nodes of a mesh", "elements of a mesh");

    size_t cells = 2000000, count;
    count_up(2 * cells);
    TRY(swb_mesh_interval(0, 1, cells, &mesh));
    TRY(swb_mesh_cells(mesh, length, indices, &count));
    SWEEP(copy_mesh, "copy of the indices", "nodes of a mesh", "sorting the elements");

    TRY(swb_body_new(mesh, &body));
    SWEEP(assemble, "each node", "pattern of the assembled matrices");
}

static const char *read_gmsh(void) {
    ATTEMPT(swb_mesh_read_gmsh("rod.msh", &mesh));
    return NULL;
}

static const char *read_matrix(void) {
    ATTEMPT(swb_problem_read_mass(problem, "mass.mtx"));
    return NULL;
}

ISOLATED_CLAIM(the_readers_report_a_shortage) {
    int nodes = 600000;
    FILE *file = fopen("rod.msh", "w");
    CHECK(file);
    fprintf(file, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d\n", nodes);
    for (int node = 1; node <= nodes; node++) fprintf(file, "%d %d 0 0\n", node, node);
    fprintf(file, "$EndNodes\n$Elements\n%d\n", nodes - 1);
    for (int cell = 1; cell < nodes; cell++) fprintf(file, "%d 1 1 7 %d %d\n", cell, cell, cell + 1);
    CHECK(fputs("$EndElements\n", file) >= 0 && fclose(file) == 0);
    SWEEP(read_gmsh, "rod.msh: out of memory", "contents of the file", "nodes of a mesh",
          "elements of a mesh");

    CHECK((file = fopen("mass.mtx", "w")));
    fputs("%%MatrixMarket matrix coordinate real symmetric\n", file);
    fprintf(file, "%d %d %d\n", nodes, nodes, nodes);
    for (int row = 1; row <= nodes; row++) fprintf(file, "%d %d 1\n", row, row);
    CHECK(fclose(file) == 0);
    TRY(swb_problem_new(nodes, 1, &problem));
    SWEEP(read_matrix, "contents of the file", "triplets", "sorting a matrix");
}

static const char *set_matrix(void) {
    ATTEMPT(swb_problem_set_stiffness(problem, length, indices, indices, numbers));
    return NULL;
}

static const char *set_vectors(void) {
    ATTEMPT(swb_problem_add_switch(problem, length, numbers));
    ATTEMPT(swb_problem_set_initial_state(problem, length, numbers));
    ATTEMPT(swb_problem_add_source(problem, length, numbers, NULL));
    ATTEMPT(swb_problem_set_target(problem, SWB_PIECEWISE_CONSTANT, 2, DOUBLES(0, 1), length,
                                   numbers));
    return NULL;
}

/* No row is large, but they add up. */
static const char *add_rows_and_copy(void) {
    swb_problem *tank = tank_problem(), *copy;
    TRY(swb_problem_set_max_switchings(tank, 0, 1000));
    for (int row = 0; row < 6000; row++)
        ATTEMPT(swb_problem_add_time_row(tank, 0, 1000, numbers, 0, 1));
    ATTEMPT(swb_problem_copy(tank, &copy));
    ATTEMPT(swb_solver_new(copy, &solver));
    return NULL;
}

ISOLATED_CLAIM(stating_a_problem_reports_a_shortage) {
    count_up(3000000);
    TRY(swb_problem_new(length, 1, &problem));
    SWEEP(set_matrix, "triplets", "sorting a matrix");
    SWEEP(set_vectors, "a load", "initial state", "source", "the target");
    SWEEP(add_rows_and_copy, "rows on the switching times", "copy of the rules");
}

/* How the solver's solve ends without a limit. */
static int expected_termination;
static double expected_objective;

static const char *describe_solve(void) {
    static char text[64];
    TRY(swb_solve(solver, &solved));
    sprintf(text, "%d %a", (int)swb_result_termination(solved), swb_result_objective(solved));
    return text;
}

/* A child finds that out, since this process would keep the reduction and its buffers. */
static void expect_unlimited_result(void) {
    char text[64];
    run_limited(describe_solve, 1e6, text, sizeof text);
    CHECK(sscanf(text, "%d %la", &expected_termination, &expected_objective) == 2);
}

/* The bound is valid however the solve ends, and a limit that suffices changes no bit. */
static const char *solve(void) {
    swb_result *result;
    swb_status status = swb_solve(solver, &result);
    if (status != SWB_OK) {
        FAILS(status, SWB_ERROR_TOO_LARGE, "cannot be started");
        return swb_last_error();
    }
    CHECK(swb_result_lower_bound(result) <= expected_objective);
    if (swb_result_termination(result) == SWB_MEMORY_LIMIT) return swb_result_message(result);
    CHECK(swb_result_termination(result) == expected_termination);
    CHECK(swb_result_objective(result) == expected_objective);
    return NULL;
}

static const char *solve_on_threads(void) {
    TRY(swb_solver_set_integer(solver, "threads", 3));
    return solve();
}

/* After a shortage, the same solver finds the optimum once there is memory. */
static const char *solve_and_recover(void) {
    const char *shortage = solve();
    swb_result *result;
    lift_limit();
    TRY(swb_solve(solver, &result));
    CHECK_OPTIMUM(result, expected_objective);
    return shortage;
}

ISOLATED_CLAIM(a_shortage_in_the_reduction_ends_the_solve_and_does_no_harm) {
    heat_cube(17);
    expect_unlimited_result();
    SWEEP(solve_and_recover, "memory limit reached", "buffer for dense matrix products");
    SWEEP(solve_on_threads, "cannot be started", "buffer for dense matrix products");
    swb_solver_free(solver);

    heat_cube(27);
    expect_unlimited_result();
    SWEEP(solve, "Cholesky factor");
}

static const char *compute_states(void) {
    ATTEMPT(swb_solver_states(solver, control, length, numbers, &states));
    return NULL;
}

static const char *evaluate(void) {
    double objective;
    ATTEMPT(swb_control_set_times(control, 0, length, numbers));
    ATTEMPT(swb_solver_evaluate(solver, control, &objective));
    return NULL;
}

/* A report leaves out the state if that is all that it has no memory for. */
static const char *write_report(void) {
    static char page[1 << 20];
    ATTEMPT(swb_solver_write_report(solver, solved, "report.html", "Cube"));
    FILE *file = fopen("report.html", "r");
    CHECK(file && fread(page, 1, sizeof page - 1, file) > 0 && fclose(file) == 0);
    char *note = strstr(page, "The state was not computed");
    return note ? strtok(note, "<") : NULL;
}

ISOLATED_CLAIM(states_and_reports_report_a_shortage_and_keep_the_memory_limit) {
    heat_cube(24);
    control = control_of(2, DOUBLES(0.1, 0.6));
    TRY(swb_solve(solver, &solved));
    count_up(1000);
    SWEEP(compute_states, "the states");
    SWEEP(write_report, "The state was not computed: out of memory");
    count_up(50000);
    SWEEP(evaluate, "response to a control");
}

ISOLATED_CLAIM(states_keep_the_memory_limit_and_a_report_fits_into_it) {
    solver = solver_of(rod_problem(TUNING, 1));
    control = control_of(2, DOUBLES(0.1, 0.6));
    TRY(swb_solver_set_real(solver, "memory_limit", 2));
    TRY(swb_solve(solver, &solved));
    count_up(4000);
    FAILS(swb_solver_states(solver, control, length, numbers, &states), SWB_ERROR_STOPPED,
          "the states need");
    TRY(swb_solver_states(solver, control, 400, numbers, &states));
    TRY(swb_solver_set_real(solver, "memory_limit", 0.4));
    FAILS(swb_solver_states(solver, control, 400, numbers, &states), SWB_ERROR_STOPPED,
          "the states need");
    CHECK(!write_report());
}

static const char *round_relaxed(void) {
    ATTEMPT(swb_round_sum_up(length, numbers, length - 1, numbers, &control));
    return NULL;
}

ISOLATED_CLAIM(rounding_reports_a_shortage) {
    count_up(1000000);
    SWEEP(round_relaxed, "step function", "rounding");
}

/* Makes the solver of the rod, and reduces it, so that only the search is left. */
static void prepare_search(size_t switchings, const char *option, const char *value, int nodes) {
    double objective;
    solver = solver_of(rod_problem(PULSES, switchings));
    TRY(swb_solver_set_text(solver, option, value));
    TRY(swb_solver_set_integer(solver, "node_limit", nodes));
    TRY(swb_solver_evaluate(solver, control, &objective));
    expect_unlimited_result();
}

static const char *grow_own_tree(void) {
    swb_node *node;
    ATTEMPT(swb_solver_root(solver, &node));
    for (int count = 0; count < 50000; count++) ATTEMPT(swb_node_copy(node, &node));
    return NULL;
}

ISOLATED_CLAIM(a_shortage_in_the_search_ends_the_solve_with_a_valid_bound) {
    control = control_of(0, NULL);
    prepare_search(4, "oracle", "linear", 1000);
    SWEEP(solve, "memory limit reached");
    SWEEP(grow_own_tree, "a node");
    prepare_search(12, "oracle", "slow_mode", 1);
    SWEEP(solve, "oracle's labels");
    prepare_search(3, "method", "outer_approximation", 40);
    SWEEP(solve, "memory limit reached");
}

#else
CLAIM(the_library_is_linked) { CHECK(*swb_version()); }
#endif
