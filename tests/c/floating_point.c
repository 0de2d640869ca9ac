/* The host's floating-point environment and the library's do not affect each other. */
#define _GNU_SOURCE
#include <fenv.h>
#undef _XOPEN_SOURCE

#include "harness.h"

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

/* The control register of the unit that computes with doubles, and its bits that flush to zero. */
#if defined __x86_64__
enum { FLUSH = 0x8040 };
static unsigned long read_control(void) { return _mm_getcsr(); }
static void write_control(unsigned long bits) { _mm_setcsr((unsigned)bits); }
#elif defined __aarch64__
enum { FLUSH = 1 << 24 };
static unsigned long read_control(void) {
    unsigned long bits;
    __asm__ volatile("mrs %0, fpcr" : "=r"(bits));
    return bits;
}
static void write_control(unsigned long bits) { __asm__ volatile("msr fpcr, %0" : : "r"(bits)); }
#endif

typedef struct {
    long traps, rounding, flags;
    unsigned long control;
} Environment;

static Environment hosts;

static Environment environment(void) {
    return (Environment){fegetexcept(), fegetround(), fetestexcept(FE_ALL_EXCEPT), read_control()};
}

static int is_the_hosts(void) {
    Environment now = environment();
    return !memcmp(&now, &hosts, sizeof now);
}

/* Traps every exception, even an inexact result, so that hardly any arithmetic survives. Processors
 * that cannot trap still show it in their flags. */
static void become_strict(int rounding) {
    feclearexcept(FE_ALL_EXCEPT);
    fesetround(rounding);
    write_control(read_control() | FLUSH);
    feenableexcept(FE_ALL_EXCEPT);
    hosts = environment();
}

static void become_ordinary(void) {
    int was_kept = is_the_hosts();
    fesetenv(FE_DFL_ENV);
    CHECK(was_kept);
}

enum { LOG, PROGRESS, CHECKER, RULE, POINT, CALLBACKS };
static int calls[CALLBACKS];

static int32_t called(int callback) {
    calls[callback]++;
    return is_the_hosts() ? SWB_CONTINUE : SWB_FAIL;
}

static int32_t on_log(const char *line, void *unused) {
    return (void)line, (void)unused, called(LOG);
}

/* The gap is computed by a call within a callback, at first from two infinities. */
static int32_t on_progress(const swb_progress *progress, void *unused) {
    return (void)unused, swb_progress_gap(progress), called(PROGRESS);
}

static int32_t on_check(const swb_control *control, int32_t *accepted, void *unused) {
    *accepted = 1;
    return (void)unused, swb_control_on_time(control, 0, 0.1, 0.7), called(CHECKER);
}

static int32_t on_rule(swb_context *context, void *unused) {
    return (void)context, (void)unused, called(RULE);
}

static int32_t on_point(const double *point, double *value, void *unused) {
    *value = point[0];
    return (void)unused, called(POINT);
}

static swb_result *solve_with_callbacks(const swb_problem *problem, int threads) {
    swb_solver *solver;
    TRY(swb_solver_new(problem, &solver));
    TRY(swb_solver_set_text(solver, "oracle", "linear"));
    TRY(swb_solver_set_integer(solver, "threads", threads));
    TRY(swb_solver_set_log(solver, on_log, NULL));
    TRY(swb_solver_set_progress(solver, on_progress, NULL));
    /* A custom rule would keep the nodes off the other threads. */
    if (threads == 1)
        TRY(swb_solver_add_custom_rule(solver, on_check, on_rule, on_rule, on_rule, NULL));
    return result_of(solver);
}

CLAIM(a_solve_gives_the_same_bits_in_any_environment_and_calls_back_in_the_hosts) {
    swb_problem *problem = rod_problem(TUNING, 3);
    for (int threads = 1; threads <= 2; threads++) {
        fesetenv(FE_DFL_ENV);
        hosts = environment();
        swb_result *ordinary = solve_with_callbacks(problem, threads);
        CHECK(is_the_hosts());

        become_strict(threads == 1 ? FE_UPWARD : FE_TOWARDZERO);
        swb_result *strict = solve_with_callbacks(problem, threads);
        become_ordinary();
        check_same_bits(ordinary, strict);
        CHECK_OPTIMUM(ordinary, TUNING_OBJECTIVE);
    }
    CHECK(calls[LOG] && calls[PROGRESS] && calls[CHECKER] && calls[RULE]);
    swb_problem_free(problem);
}

enum { CELLS = 7, ON_TIME = CELLS + 1, TINY_ON_TIME, NUMBERS };

static void compute_without_solving(double numbers[NUMBERS]) {
    swb_mesh *mesh;
    swb_body *body;
    swb_control *control = control_of(4, DOUBLES(0, 5e-324, 0.1, 0.9));
    TRY(swb_mesh_interval(0.0, 1.0, CELLS, &mesh));
    TRY(swb_body_new(mesh, &body));
    TRY(swb_body_function_load(body, 0.3, on_point, NULL, CELLS + 1, numbers));
    numbers[ON_TIME] = swb_control_on_time(control, 0, 0.0, 0.7);
    numbers[TINY_ON_TIME] = swb_control_on_time(control, 0, 0.0, 0.05);
    swb_control_is_on(control, 0, NAN);
    REFUSED(swb_control_set_times(control, 0, 1, DOUBLES(NAN)), "NaN");
    swb_control_free(control);
    swb_body_free(body);
    swb_mesh_free(mesh);
}

CLAIM(getters_loads_and_refusals_are_shielded_too) {
    double ordinary[NUMBERS], strict[NUMBERS];
    hosts = environment();
    compute_without_solving(ordinary);
    become_strict(FE_UPWARD);
    compute_without_solving(strict);
    become_ordinary();
    CHECK(!memcmp(ordinary, strict, sizeof strict) && strict[TINY_ON_TIME] > 0 && calls[POINT]);
}

static int32_t change_environment(const char *line, void *unused) {
    (void)line, (void)unused;
    if (!is_the_hosts()) return SWB_FAIL;
    fesetround(FE_DOWNWARD);
    feraiseexcept(FE_DIVBYZERO);
    hosts = environment();
    return SWB_CONTINUE;
}

CLAIM(flags_raised_before_a_call_and_changes_by_a_callback_stay_with_the_host) {
    swb_result *ordinary = result_of(tuning_solver());
    swb_solver *solver = tuning_solver();
    TRY(swb_solver_set_log(solver, change_environment, NULL));
    fesetenv(FE_DFL_ENV);
    feraiseexcept(FE_OVERFLOW);
    hosts = environment();
    swb_result *changed = result_of(solver);
    CHECK(fegetround() == FE_DOWNWARD);
    become_ordinary();
    check_same_bits(ordinary, changed);
    swb_result_free(ordinary);
}
