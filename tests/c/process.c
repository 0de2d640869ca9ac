/* The library is a good guest in its process: threads, signals and memory. */
#include "harness.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

static pthread_t start(void *(*work)(void *), void *argument) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, work, argument) == 0);
    return thread;
}

static void *join(pthread_t thread) {
    void *answer;
    CHECK(pthread_join(thread, &answer) == 0);
    return answer;
}

/* This comes first, so that it sees the process before any call. */
CLAIM(no_signal_handler_is_installed) {
    struct sigaction before[32], after;
    for (int signal = 1; signal < 32; signal++) sigaction(signal, NULL, &before[signal]);
    swb_solver *solver = tuning_solver();
    TRY(swb_solver_set_integer(solver, "threads", 2));
    swb_result_free(result_of(solver));
    for (int signal = 1; signal < 32; signal++)
        if (sigaction(signal, NULL, &after) == 0)
            CHECK(after.sa_handler == before[signal].sa_handler);
}

/* A signal sent to the process goes to any thread that does not block it, where each of these would
 * end the process or be discarded. It can only stay pending if the library's threads block it. */
CLAIM(signals_are_left_for_the_hosts_threads_and_its_mask_is_kept) {
    sigset_t before, after, awaited;
    swb_solver *solver = tuning_solver();
    swb_result *result;
    sigemptyset(&before);
    sigaddset(&before, SIGUSR2);
    CHECK(pthread_sigmask(SIG_SETMASK, &before, NULL) == 0);
    TRY(swb_solver_set_integer(solver, "threads", 2));
    TRY(swb_solve(solver, &result));
    CHECK(pthread_sigmask(SIG_SETMASK, NULL, &after) == 0);
    for (int signal = 1; signal <= SIGRTMAX; signal++)
        CHECK((sigismember(&after, signal) == 1) == (signal == SIGUSR2));

    const int signals[] = {SIGINT, SIGTERM, SIGUSR1, SIGALRM, SIGPIPE, SIGCHLD, SIGRTMIN};
    for (size_t entry = 0; entry < COUNT(signals); entry++) {
        sigemptyset(&awaited);
        sigaddset(&awaited, signals[entry]);
        CHECK(pthread_sigmask(SIG_BLOCK, &awaited, NULL) == 0);
        CHECK(kill(getpid(), signals[entry]) == 0);
        CHECK(sigtimedwait(&awaited, NULL, &(struct timespec){60, 0}) == signals[entry]);
        CHECK(pthread_sigmask(SIG_UNBLOCK, &awaited, NULL) == 0);
    }
    swb_solver_free(solver);
    CHECK_OPTIMUM(result, TUNING_OBJECTIVE);
}

static void *fail_a_call(void *unused) {
    REFUSED(swb_solver_clear_interrupt(NULL), "solver is NULL");
    return unused;
}

CLAIM(the_last_error_outlives_calls_that_work_and_failures_on_other_threads) {
    REFUSED(swb_node_clear_interrupt(NULL), "node is NULL");
    const char *text = swb_last_error();
    join(start(fail_a_call, NULL));
    swb_result_free(result_of(solver_of(tank_problem())));
    CHECK(text == swb_last_error() && !strcmp(text, "node is NULL"));
}

static void *solve_problem(void *problem) {
    swb_solver *solver;
    TRY(swb_solver_new(problem, &solver));
    return result_of(solver);
}

CLAIM(eight_solvers_on_eight_threads_give_the_same_bits) {
    swb_problem *problem = rod_problem(PULSES, 4);
    swb_result *alone = solve_problem(problem);
    pthread_t threads[8];
    for (size_t thread = 0; thread < 8; thread++) threads[thread] = start(solve_problem, problem);
    for (size_t thread = 0; thread < 8; thread++) check_same_bits(alone, join(threads[thread]));

    swb_solver *solver = solver_of(problem);
    TRY(swb_solver_set_integer(solver, "threads", 2));
    TRY(swb_solver_set_real(solver, "time_limit", 1e6));
    check_same_bits(alone, result_of(solver));
    CHECK_OPTIMUM(alone, FREE_OBJECTIVE);
}

static void *solve_child(void *root) {
    swb_node *child;
    swb_result *result;
    TRY(swb_node_child_state(root, 0, 0.5, 0, &child));
    TRY(swb_node_solve_subtree(child, &result));
    swb_node_free(child);
    return result;
}

CLAIM(nodes_of_one_family_are_solved_on_threads_of_their_own) {
    swb_solver *solver = tuning_solver();
    swb_node *root;
    pthread_t threads[4];
    TRY(swb_solver_root(solver, &root));
    swb_solver_free(solver);
    swb_result *alone = solve_child(root);
    for (size_t thread = 0; thread < 4; thread++) threads[thread] = start(solve_child, root);
    for (size_t thread = 0; thread < 4; thread++) check_same_bits(alone, join(threads[thread]));
    CHECK_OPTIMUM(alone, TUNING_OBJECTIVE);
    swb_node_free(root);
}

typedef struct {
    swb_solver *solver;
    int32_t phase;
    int has_met;
    sem_t running, interrupted;
} Meeting;

/* Holds the solve in a phase until the other thread has acted. */
static int32_t wait_for_interrupt(const swb_progress *progress, void *user_data) {
    Meeting *meeting = user_data;
    if (swb_progress_phase(progress) == meeting->phase && !meeting->has_met++) {
        sem_post(&meeting->running);
        sem_wait(&meeting->interrupted);
    }
    return SWB_CONTINUE;
}

static void *interrupt(void *user_data) {
    Meeting *meeting = user_data;
    swb_result *result;
    sem_wait(&meeting->running);
    CHECK(!*swb_last_error());
    BUSY(swb_solve(meeting->solver, &result));
    swb_solver_free(meeting->solver);
    TRY(swb_solver_interrupt(meeting->solver));
    sem_post(&meeting->interrupted);
    return NULL;
}

CLAIM(another_thread_may_interrupt_a_solve_and_do_nothing_else_to_it) {
    for (int32_t phase = SWB_PHASE_REDUCTION; phase <= SWB_PHASE_SEARCH; phase++) {
        Meeting meeting = {.solver = tuning_solver(), .phase = phase};
        swb_result *result;
        CHECK(!sem_init(&meeting.running, 0, 0) && !sem_init(&meeting.interrupted, 0, 0));
        TRY(swb_solver_set_progress(meeting.solver, wait_for_interrupt, &meeting));
        REFUSED(swb_solve(NULL, &result), "solver is NULL");
        pthread_t thread = start(interrupt, &meeting);
        TRY(swb_solve(meeting.solver, &result));
        join(thread);
        CHECK(strstr(swb_last_error(), "solver is NULL"));
        CHECK(swb_result_termination(result) == SWB_INTERRUPTED);
        CHECK(swb_result_has_control(result) == (phase == SWB_PHASE_SEARCH));
        CHECK(swb_result_lower_bound(result) <= TUNING_OBJECTIVE);
        swb_result_free(result);
        CHECK_OPTIMUM(result_of(meeting.solver), TUNING_OBJECTIVE);
    }
}

CLAIM(an_early_interrupt_stops_the_next_solve_unless_it_is_withdrawn) {
    swb_solver *solver = tuning_solver();
    swb_node *root;
    TRY(swb_solver_interrupt(solver));
    FAILS(swb_solver_root(solver, &root), SWB_ERROR_STOPPED, "interrupted");
    TRY(swb_solver_interrupt(solver));
    TRY(swb_solver_clear_interrupt(solver));
    CHECK_OPTIMUM(result_of(solver), TUNING_OBJECTIVE);
}

#if defined __GLIBC__ && __GLIBC__ * 100 + __GLIBC_MINOR__ >= 233
static size_t bytes_in_use_after(int rounds) {
    while (rounds--) swb_result_free(result_of(solver_of(rod_problem(TUNING, 1))));
    struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

/* The allowance, below one block a round, is for the allocator's rounding. Its caches are off. */
CLAIM(creating_solving_and_freeing_in_a_loop_holds_memory_level) {
    if (is_slow()) return;
    size_t warm = bytes_in_use_after(50);
    CHECK(bytes_in_use_after(300) <= warm + 300 * 16);
}
#endif
