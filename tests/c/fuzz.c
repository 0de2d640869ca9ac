/* Seeded sequences of calls with valid pointers and anything else: no crash, panic or hang.
 *
 * tests/c_api/fuzz.rs writes calls.inc from the header: a function for each call, which takes each
 * argument from the any_* of its type. Most values are plausible, so that calls get far enough to
 * matter. FUZZ_SEEDS="first last" chooses the seeds, and FUZZ_TRACE=1 prints every call. */
#include "harness.h"

#include <signal.h>
#include <unistd.h>

#include "fuzz_values.h"

enum { SLOTS = 3, CALLS_PER_SEED = 400 };

static int depth; /* of callbacks */
static void random_call(void);

/* Handles. A slot may be NULL, and freeing one that is in use must be refused. */

static int was_freed(void (*free_it)(void *), void *handle) {
    swb_option_name(SIZE_MAX);
    free_it(handle);
    return !strstr(swb_last_error(), "in use");
}

#define POOL(kind)                                                                                 \
    static swb_##kind *kind##_pool[SLOTS];                                                         \
    static void free_##kind(void *handle) { swb_##kind##_free(handle); }                           \
    static void keep_##kind(swb_##kind *handle) {                                                  \
        swb_##kind **slot = &kind##_pool[below(SLOTS)];                                            \
        if (was_freed(free_##kind, *slot)) *slot = handle;                                         \
        else swb_##kind##_free(handle);                                                            \
    }                                                                                              \
    static void empty_##kind##_pool(void) {                                                        \
        for (int slot = 0; slot < SLOTS; slot++) swb_##kind##_free(kind##_pool[slot]);             \
        memset(kind##_pool, 0, sizeof kind##_pool);                                                \
    }                                                                                              \
    static swb_##kind *any_swb_##kind(const char *name) {                                          \
        size_t slot = ((void)name, below(SLOTS));                                                  \
        for (int tries = 0; tries < SLOTS && !kind##_pool[slot]; tries++)                          \
            slot = (slot + 1) % SLOTS;                                                             \
        return one_in(is(#kind, "profile") ? 2 : 50) ? NULL : kind##_pool[slot];                   \
    }

static swb_context *current_context;
static const swb_progress *current_progress;

static swb_context *any_swb_context(const char *name) { return (void)name, current_context; }
static const swb_progress *any_swb_progress(const char *name) {
    return (void)name, current_progress;
}

/* Callbacks make calls of their own, on any handle. */

static void context_call(void);

static int32_t meddle(void) {
    if (depth == 0 && one_in(4)) {
        depth++;
        if (current_context && one_in(2)) context_call();
        else random_call();
        depth--;
    }
    return one_in(300) ? any_int32_t("answer") : SWB_CONTINUE;
}

static int32_t on_log(const char *line, void *unused) { return (void)line, (void)unused, meddle(); }

static int32_t on_progress(const swb_progress *progress, void *unused) {
    const swb_progress *outer = current_progress;
    current_progress = progress;
    int32_t answer = on_log("", unused);
    current_progress = outer;
    return answer;
}

/* The clock decides when this is called, so it draws no random numbers: a seed must repeat. */
static int32_t on_poll(void *unused) { return (void)unused, SWB_CONTINUE; }

static int32_t on_check(const swb_control *control, int32_t *accepted, void *unused) {
    *accepted = one_in(50) ? any_int32_t("on") : swb_control_on_time(control, 0, 0.0, 1.0) < 0.7;
    return on_log("", unused);
}

static int32_t on_rule(swb_context *context, void *unused) {
    swb_context *outer = current_context;
    current_context = context;
    int32_t answer = on_log("", unused);
    current_context = outer;
    return answer;
}

static int32_t on_point(const double *point, double *value, void *unused) {
    *value = one_in(100) ? wild_real() : point[0] < 0.6;
    return on_log("", unused);
}

#define ANY_CALLBACK(kind)                                                                         \
    static swb_##kind##_callback any_swb_##kind##_callback(const char *name) {                     \
        return one_in(is(name, "check") ? 20 : 3) ? NULL : on_##kind;                              \
    }
ANY_CALLBACK(log)
ANY_CALLBACK(progress)
ANY_CALLBACK(poll)
ANY_CALLBACK(check)
ANY_CALLBACK(rule)
ANY_CALLBACK(point)

/* What must hold after every call. */

static void check_status(swb_status status) {
    CHECK(status >= SWB_OK && status < SWB_ERROR_INTERNAL);
    CHECK(status == SWB_OK || *swb_last_error());
}

static void check_result(const swb_result *result) {
    double objective = swb_result_objective(result);
    CHECK(swb_result_lower_bound(result) <= objective);
    CHECK(swb_result_has_control(result) == !!isfinite(objective));
    if (swb_result_termination(result) == SWB_OPTIMAL)
        CHECK(isfinite(objective) && isfinite(swb_result_lower_bound(result)));
    swb_terms *terms;
    TRY(swb_result_terms(result, &terms));
    CHECK(swb_result_has_control(result) || swb_terms_count(terms) == 0);
    for (size_t entry = 0; entry < swb_terms_count(terms); entry++)
        CHECK(isfinite(swb_terms_value(terms, entry)));
    swb_terms_free(terms);
}

/* Whatever options were set, a solve that outlasts these limits has hung. */
#define LIMIT(kind, handle)                                                                        \
    (swb_##kind##_set_integer(handle, "node_limit", 20),                                           \
     swb_##kind##_set_real(handle, "time_limit", 0.25))

#include "calls.inc"

static unsigned long seed;
static const char *last_call = "";
static int successes[COUNT(CALLS)];

static void make_call(size_t entry) {
    last_call = CALLS[entry].name;
    if (depth == 0) alarm(is_slow() ? 600 : 60);
    start_arguments(depth);
    TRACE("\n%*s%s", 2 * depth, "", last_call);
    successes[entry] += CALLS[entry].make();
    CHECK(!strstr(swb_last_error(), "internal error"));
}

static void call_like(const char *prefix) {
    size_t entry;
    do entry = below(COUNT(CALLS));
    while (strncmp(CALLS[entry].name, prefix, strlen(prefix)));
    make_call(entry);
}

static void context_call(void) { call_like("swb_context_"); }

static void random_call(void) {
    static const char *const PREFIXES[] = {
        "swb_",      "swb_",     "swb_", "swb_", "swb_problem_set", "swb_problem_add",
        "swb_solve", "swb_node_"};
    static const char *const STEPS_ON[] = {"swb_solver_new", "swb_solver_update", "swb_solver_root",
                                           "swb_node_solve", "swb_node_child",    "swb_solver_add"};
    call_like(one_in(5) ? STEPS_ON[below(COUNT(STEPS_ON))] : PREFIXES[below(COUNT(PREFIXES))]);
}

/* One sound handle of each kind that the others are made from. */
static void fill_pools(void) {
    swb_mesh *mesh;
    swb_body *body;
    swb_problem *problem;
    swb_profile *profile;
    TRY(swb_mesh_interval(0.0, 1.0, DOFS - 1, &mesh));
    TRY(swb_mesh_add_region(mesh, "part", 2, INTEGERS(0, 1)));
    TRY(swb_body_new(mesh, &body));
    if (one_in(2)) TRY(swb_body_add_dirichlet(body, "left", 0.0, NULL, NULL, NULL));
    TRY(swb_body_problem(body, 1.0, &problem));
    for (size_t index = 0, switches = 1 + one_in(3); index < switches; index++) {
        TRY(swb_problem_add_switch(problem, DOFS, DOUBLES(0.1, 0.4, 0.2 * index, 0.1, 0.2)));
        TRY(swb_problem_set_max_switchings(problem, index, 2 + below(2)));
    }
    TRY(swb_problem_add_target_term(problem, DOFS, DOUBLES(0.1, 0.2, 0.3, 0.2, 0.1), NULL));
    if (one_in(2)) TRY(swb_problem_add_output(problem, DOFS, DOUBLES(0, 0.5, 0.5, 0, 0)));
    TRY(swb_profile_constant(0.3 * tame_real(), &profile));
    keep_profile(profile), keep_mesh(mesh), keep_body(body), keep_problem(problem);
    keep_control(control_of(2, DOUBLES(0.25, 0.5)));
}

static void say_where(void) {
    if (*last_call) fprintf(stderr, "\nat seed %lu, in or after %s\n", seed, last_call);
}

static void on_signal(int number) { say_where(), _exit(128 + number); }

CLAIM(no_sequence_of_calls_crashes_panics_or_hangs) {
    const char *chosen = getenv("FUZZ_SEEDS");
    unsigned long first = 1, last = is_slow() ? 4 : 200;
    if (chosen) CHECK(sscanf(chosen, "%lu %lu", &first, &last) == 2);
    signal(SIGALRM, on_signal), signal(SIGSEGV, on_signal), signal(SIGABRT, on_signal);
    atexit(say_where);
    write_input_files();
    for (seed = first; seed <= last; seed++) {
        start_values(seed);
        fill_pools();
        for (int call = 0; call < CALLS_PER_SEED; call++) random_call();
        empty_pools();
    }
    last_call = "";

    /* A fuzz whose calls are all refused at the door shows nothing. */
    size_t reached = 0;
    for (size_t entry = 0; entry < COUNT(CALLS); entry++) {
        reached += successes[entry] > 0;
        if (!successes[entry]) TRACE("\nnever worked: %s", CALLS[entry].name);
    }
    CHECK(chosen || is_slow() || reached >= COUNT(CALLS) * 9 / 10);
}

CLAIM(every_call_survives_null_for_all_its_pointers) { call_all_with_zeros(); }
