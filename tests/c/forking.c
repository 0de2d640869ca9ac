/* A forked child can use and free what it inherits. */
#include "harness.h"

#include <sys/wait.h>
#include <unistd.h>

static swb_solver *solver;
static swb_node *root;
static swb_result *of_solver, *of_node;

/* Requires that `work` returns in a child. The child ends by exec, since valgrind would count the
 * memory of the threads that the fork left behind as lost. */
static void in_child(void (*work)(void)) {
    int status;
    pid_t child = fork();
    if (child == 0) {
        alarm(is_slow() ? 600 : 60);
        work();
        execlp("true", "true", (char *)NULL);
        _exit(EXIT_FAILURE);
    }
    CHECK(child > 0 && waitpid(child, &status, 0) == child && status == 0);
}

static swb_result *solve(void) {
    swb_result *result;
    TRY(swb_solve(solver, &result));
    return result;
}

static swb_result *solve_node(void) {
    swb_result *result;
    TRY(swb_node_solve_subtree(root, &result));
    return result;
}

static void free_handles(void) {
    swb_solver_free(solver);
    swb_node_free(root);
}

static void solve_as_the_parent_did(void) {
    check_same_bits(of_node, solve_node());
    check_same_bits(of_solver, solve());
}

static void solve_and_fork_again(void) {
    check_same_bits(of_node, solve_node());
    in_child(solve_as_the_parent_did);
    solve_as_the_parent_did();
    free_handles();
}

static void solve_on_more_threads(void) {
    TRY(swb_solver_set_integer(solver, "threads", 3));
    TRY(swb_node_set_integer(root, "threads", 3));
    solve_as_the_parent_did();
}

CLAIM(a_child_and_a_grandchild_get_the_parents_bits_and_can_free_the_handles) {
    solver = tuning_solver();
    TRY(swb_solver_set_integer(solver, "threads", 2));
    TRY(swb_solver_root(solver, &root));
    of_solver = solve();
    of_node = solve_node();
    /* Only a tree of several nodes gives the threads work. */
    CHECK(statistic(of_solver, "nodes") > 4 && statistic(of_node, "nodes") > 4);

    in_child(solve_and_fork_again);
    in_child(solve_on_more_threads);
    in_child(free_handles);
    solve_as_the_parent_did();
    free_handles();
    CHECK_OPTIMUM(of_solver, TUNING_OBJECTIVE);
    CHECK_OPTIMUM(of_node, TUNING_OBJECTIVE);
}
