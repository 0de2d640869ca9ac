/* Callbacks can stop a solve, fail, and state a rule; they cannot harm the running solver. */
#include "harness.h"

#include <pthread.h>

enum { LOG, PROGRESS, POLL, CHECKER, SEPARATE, PROPAGATE, HEURISTIC, CALLBACKS };
static const char *const NAMES[] = {"log",      "progress",  "poll",     "check",
                                    "separate", "propagate", "heuristic"};

/* Sets all seven callbacks on a solver. One of them does `act` and answers as that says. */
typedef struct Probe {
    int chosen;
    int32_t (*act)(struct Probe *);
    int32_t answer;
    int calls[CALLBACKS];
    pthread_t thread;
    swb_solver *solver;
    swb_node *node;
    swb_context *context;
} Probe;

static int32_t called(Probe *probe, int callback, swb_context *context) {
    CHECK(pthread_equal(probe->thread, pthread_self()));
    probe->calls[callback]++;
    probe->context = context;
    if (callback != probe->chosen) return SWB_CONTINUE;
    return probe->act ? probe->act(probe) : probe->answer;
}

static int32_t on_log(const char *line, void *probe) {
    CHECK(!strchr(line, '\n'));
    return called(probe, LOG, NULL);
}

static int32_t on_progress(const swb_progress *progress, void *probe) {
    CHECK(swb_progress_lower_bound(progress) <= TUNING_OBJECTIVE * (1 + 1e-8));
    CHECK(swb_progress_objective(progress) >= TUNING_OBJECTIVE * (1 - 1e-8));
    CHECK(swb_progress_seconds(progress) >= 0 && swb_progress_gap(progress) >= 0);
    if (swb_progress_phase(progress) == SWB_PHASE_REDUCTION)
        CHECK(swb_progress_nodes(progress) == 0 && swb_progress_open_nodes(progress) == 0);
    else
        CHECK(swb_progress_phase(progress) == SWB_PHASE_SEARCH && swb_progress_modes(progress) > 0);
    return called(probe, PROGRESS, NULL);
}

static int32_t on_poll(void *probe) { return called(probe, POLL, NULL); }

static int32_t on_check(const swb_control *control, int32_t *accepted, void *probe) {
    BUSY(swb_control_set_times((swb_control *)control, 0, 0, NULL));
    swb_control_free((swb_control *)control);
    *accepted = swb_control_switches(control) == 1;
    return called(probe, CHECKER, NULL);
}

static int32_t on_separate(swb_context *node, void *probe) { return called(probe, SEPARATE, node); }
static int32_t on_propagate(swb_context *node, void *probe) {
    return called(probe, PROPAGATE, node);
}
static int32_t on_heuristic(swb_context *node, void *probe) {
    return called(probe, HEURISTIC, node);
}

static swb_solver *probed(Probe *probe) {
    swb_solver *solver = probe->solver = tuning_solver();
    probe->thread = pthread_self();
    TRY(swb_solver_set_log(solver, on_log, probe));
    TRY(swb_solver_set_progress(solver, on_progress, probe));
    TRY(swb_solver_set_poll(solver, on_poll, probe));
    TRY(swb_solver_add_custom_rule(solver, on_check, on_separate, on_propagate, on_heuristic,
                                   probe));
    return solver;
}

static void check_fails(Probe probe, const char *cause) {
    swb_solver *solver = probed(&probe);
    swb_result *result = (swb_result *)&result;
    FAILS(swb_solve(solver, &result), SWB_ERROR_CALLBACK, cause);
    CHECK(result == NULL && strstr(swb_last_error(), NAMES[probe.chosen]));
    CHECK(probe.calls[probe.chosen] == 1);
    probe.chosen = CALLBACKS;
    CHECK_OPTIMUM(result_of(solver), TUNING_OBJECTIVE);
}

CLAIM(callbacks_run_on_the_calling_thread_whatever_threads_is) {
    for (int with_rule = 0; with_rule < 2; with_rule++) {
        Probe probe = {.chosen = CALLBACKS};
        swb_solver *solver = probed(&probe);
        TRY(swb_solver_set_integer(solver, "threads", 2));
        if (!with_rule) TRY(swb_solver_clear_custom_rules(solver));
        CHECK_OPTIMUM(result_of(solver), TUNING_OBJECTIVE);
        for (int callback = 0; callback < CALLBACKS; callback++)
            CHECK((probe.calls[callback] > 0) == (with_rule || callback < CHECKER));
    }
}

CLAIM(null_removes_the_log_the_progress_and_the_poll_callback) {
    Probe probe = {.chosen = CALLBACKS};
    TRY(swb_solver_set_log(probed(&probe), NULL, NULL));
    TRY(swb_solver_set_progress(probe.solver, NULL, NULL));
    TRY(swb_solver_set_poll(probe.solver, NULL, NULL));
    REFUSED(swb_solver_add_custom_rule(probe.solver, NULL, on_separate, NULL, NULL, NULL), "check");
    swb_result_free(result_of(probe.solver));
    CHECK(probe.calls[LOG] == 0 && probe.calls[PROGRESS] == 0 && probe.calls[POLL] == 0);
}

CLAIM(any_callback_can_stop_the_solve_and_the_bound_stays_valid) {
    for (int callback = 0; callback < CALLBACKS; callback++) {
        Probe probe = {.chosen = callback, .answer = SWB_STOP};
        swb_result *result = result_of(probed(&probe));
        CHECK(swb_result_termination(result) == SWB_INTERRUPTED);
        CHECK(swb_result_lower_bound(result) <= TUNING_OBJECTIVE);
        swb_result_free(result);
    }
}

CLAIM(a_failing_callback_ends_the_solve_with_its_own_status_and_no_result) {
    for (int callback = 0; callback < CALLBACKS; callback++)
        check_fails((Probe){.chosen = callback, .answer = SWB_FAIL}, "SWB_FAIL");
    check_fails((Probe){.chosen = PROGRESS, .answer = -7}, "returned -7");
}

static int32_t reenter_solver(Probe *probe) {
    swb_result *result;
    swb_node *root;
    double gap;
    BUSY(swb_solve(probe->solver, &result));
    BUSY(swb_solver_root(probe->solver, &root));
    BUSY(swb_solver_set_real(probe->solver, "rel_gap", 0.5));
    BUSY(swb_solver_get_real(probe->solver, "rel_gap", &gap));
    BUSY(swb_solver_clear_custom_rules(probe->solver));
    swb_solver_free(probe->solver);
    return SWB_CONTINUE;
}

static int32_t reenter_node(Probe *probe) {
    swb_result *result;
    swb_node *child;
    BUSY(swb_node_solve(probe->node, &result));
    BUSY(swb_node_child_state(probe->node, 0, 0.5, 1, &child));
    swb_node_free(probe->node);
    return SWB_CONTINUE;
}

static int32_t solve_another(Probe *probe) {
    if (probe->calls[probe->chosen] == 1)
        CHECK_OPTIMUM(result_of(solver_of(tank_problem())), 1.0 / 48);
    return SWB_CONTINUE;
}

CLAIM(a_callback_may_use_other_handles_but_not_the_running_one) {
    for (int callback = 0; callback < CALLBACKS; callback++) {
        Probe probe = {.chosen = callback, .act = reenter_solver};
        CHECK_OPTIMUM(result_of(probed(&probe)), TUNING_OBJECTIVE);
    }
    Probe probe = {.chosen = CHECKER, .act = reenter_node};
    swb_result *result;
    TRY(swb_solver_root(probed(&probe), &probe.node));
    swb_solver_free(probe.solver);
    TRY(swb_node_solve_subtree(probe.node, &result));
    CHECK_OPTIMUM(result, TUNING_OBJECTIVE);
    CHECK(probe.calls[CHECKER] > 0);
    swb_node_free(probe.node);

    Probe nested = {.chosen = SEPARATE, .act = solve_another};
    CHECK_OPTIMUM(result_of(probed(&nested)), TUNING_OBJECTIVE);
}

static int32_t interrupt_node(Probe *probe) {
    if (probe->calls[probe->chosen] == probe->answer) TRY(swb_node_interrupt(probe->node));
    return SWB_CONTINUE;
}

CLAIM(a_node_that_is_interrupted_at_any_moment_shows_no_half_made_relaxation) {
    Probe probe = {.chosen = SEPARATE, .act = interrupt_node};
    swb_node *root;
    int32_t termination = SWB_INTERRUPTED;
    TRY(swb_solver_set_text(probed(&probe), "oracle", "slow_mode"));
    TRY(swb_solver_root(probe.solver, &root));
    for (probe.answer = 1; termination == SWB_INTERRUPTED; probe.answer++) {
        swb_result *result;
        probe.calls[SEPARATE] = 0;
        TRY(swb_node_copy(root, &probe.node));
        TRY(swb_node_solve(probe.node, &result));
        termination = swb_result_termination(result);
        CHECK(termination != SWB_INTERRUPTED || !swb_result_has_relaxation(result));
        swb_result_free(result);
        swb_node_free(probe.node);
    }
    CHECK(probe.answer > 2);
    swb_node_free(root);
    swb_solver_free(probe.solver);
}

/* Gives the malformed reply with the number `answer`, and ignores its status. */
static int32_t misbehave(Probe *probe) {
    const double span[] = {0, 1}, one = 1;
    swb_context *context = probe->context;
    swb_control *pair;
    switch (probe->answer) {
    case 0: swb_context_add_cut(context, 2, span, 1, DOUBLES(NAN), 1.0, SWB_GLOBAL); break;
    case 1: swb_context_add_cut(context, 2, span, 2, span, 1.0, SWB_GLOBAL); break;
    case 2: swb_context_add_cut(context, SIZE_MAX, span, 1, &one, 1.0, SWB_GLOBAL); break;
    case 3: swb_context_add_cut(context, 2, span, 1, &one, 1.0, 5); break;
    case 4: swb_context_add_cut(context, 2, DOUBLES(0, 2), 1, &one, 1.0, SWB_LOCAL); break;
    case 5: swb_context_fix(context, 3, 0.0, 0.5, 1); break;
    default:
        TRY(swb_control_new(2, &pair));
        swb_context_propose(context, pair);
        swb_control_free(pair);
    }
    return SWB_CONTINUE;
}

CLAIM(a_malformed_reply_ends_the_solve_even_if_its_status_is_ignored) {
    const struct {
        int callback, reply;
        const char *cause;
    } cases[] = {{SEPARATE, 0, "NaN"},      {SEPARATE, 1, "length 2"},
                 {SEPARATE, 2, "too many"}, {SEPARATE, 3, "scope is 5"},
                 {SEPARATE, 4, "horizon"},  {SEPARATE, 5, "belongs in the propagate callback"},
                 {PROPAGATE, 5, "index 3"}, {HEURISTIC, 6, "2 switches"}};
    for (size_t entry = 0; entry < COUNT(cases); entry++) {
        Probe probe = {.chosen = cases[entry].callback, .act = misbehave};
        probe.answer = cases[entry].reply;
        check_fails(probe, cases[entry].cause);
    }
}

static int32_t forget_verdict(const swb_control *control, int32_t *accepted, void *unused) {
    (void)control, (void)accepted, (void)unused;
    return SWB_CONTINUE;
}

CLAIM(a_check_without_a_verdict_is_a_failure) {
    swb_solver *solver = solver_of(tank_problem());
    swb_result *result;
    TRY(swb_solver_add_custom_rule(solver, forget_verdict, NULL, NULL, NULL, NULL));
    FAILS(swb_solve(solver, &result), SWB_ERROR_CALLBACK, "*accepted");
    swb_solver_free(solver);
}

static int32_t read_context(Probe *probe) {
    static double grid[1 << 14], averages[1 << 14];
    size_t points, cells, index;
    double sum = 0, integral, from, to;
    int32_t on;
    TRY(swb_context_grid(probe->context, COUNT(grid), grid, &points));
    TRY(swb_context_averages(probe->context, 0, COUNT(averages), averages, &cells));
    CHECK(swb_context_switches(probe->context) == 1 && cells == points - 1);
    CHECK(grid[0] == 0 && grid[cells] == 1);
    for (size_t cell = 0; cell < cells; cell++)
        sum += averages[cell] * (grid[cell + 1] - grid[cell]);
    TRY(swb_context_integral(probe->context, 0, 0.0, 1.0, &integral));
    CHECK(fabs(sum - integral) < 1e-12);
    for (size_t entry = 0; entry < swb_context_fixing_count(probe->context); entry++) {
        TRY(swb_context_fixing(probe->context, entry, &index, &from, &to, &on));
        TRY(swb_context_integral(probe->context, index, from, to, &integral));
        CHECK(fabs(integral - on * (to - from)) < 1e-9);
        probe->answer++;
    }
    return SWB_CONTINUE;
}

CLAIM(the_context_shows_a_relaxed_control_that_keeps_its_fixings) {
    Probe probe = {.chosen = SEPARATE, .act = read_context};
    swb_result_free(result_of(probed(&probe)));
    CHECK(probe.answer > 0);
}

/* The rule: off from 0.25 on. */
static int32_t is_early(const swb_control *control, int32_t *accepted, void *unused) {
    (void)unused;
    *accepted = swb_control_on_time(control, 0, 0.25, 1.0) <= 1e-12;
    return SWB_CONTINUE;
}

static int32_t fix_late(swb_context *context, void *unused) {
    size_t count;
    (void)unused;
    REFUSED(swb_context_grid(context, 0, NULL, &count), "no relaxed control");
    TRY(swb_context_fix(context, 0, 0.25, 1.0, 0));
    return SWB_CONTINUE;
}

static int32_t cut_late(swb_context *context, void *unused) {
    (void)unused;
    TRY(swb_context_add_cut(context, 2, DOUBLES(0.25, 1), 1, DOUBLES(1), 0.0, SWB_LOCAL));
    return SWB_CONTINUE;
}

static int32_t refuse_all(swb_context *context, void *unused) {
    (void)unused;
    return swb_context_declare_infeasible(context);
}

static int32_t propose(swb_context *context, void *control) {
    return swb_context_propose(context, control);
}

static swb_result *early_tank(swb_rule_callback separate, swb_rule_callback propagate) {
    swb_solver *solver = solver_of(tank_problem());
    TRY(swb_solver_add_custom_rule(solver, is_early, separate, propagate, NULL, NULL));
    return result_of(solver);
}

CLAIM(fixings_cuts_verdicts_and_proposals_all_reach_the_search) {
    const double optimum = ((0.125 - 0.25 * 0.25 * 0.25) / 3 + 0.75 * 0.25 * 0.25) / 2;
    CHECK_OPTIMUM(early_tank(NULL, fix_late), optimum);
    CHECK_OPTIMUM(early_tank(cut_late, NULL), optimum);
    swb_result *result = early_tank(NULL, refuse_all);
    CHECK(swb_result_termination(result) == SWB_INFEASIBLE);
    swb_result_free(result);

    swb_solver *solver = solver_of(tank_problem());
    swb_control *best = control_of(2, DOUBLES(0, 0.25));
    TRY(swb_solver_add_custom_rule(solver, is_early, NULL, NULL, propose, best));
    TRY(swb_solver_set_integer(solver, "node_limit", 1));
    result = result_of(solver);
    CHECK_NEAR(swb_result_objective(result), optimum, 1e-12);
    CHECK(swb_result_termination(result) != SWB_OPTIMAL);
    swb_result_free(result);
    swb_control_free(best);
}
