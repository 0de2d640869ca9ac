// Solves the paper's tuning instance with every installed header.
#if __has_include(<switchbound.hpp>)
#include <switchbound.hpp>
#endif

#include "rod.h"

int main() {
    swb_problem *problem = rod_problem(TUNING, 3);
    swb_solver *solver = nullptr;
    swb_result *result = nullptr;
    TRY(swb_problem_set_tikhonov(problem, 0.005));
    TRY(swb_solver_new(problem, &solver));
    TRY(swb_solver_set_real(solver, "rel_gap", 1e-6));
    TRY(swb_solve(solver, &result));
    print_result(result);
    swb_result_free(result);
    swb_solver_free(solver);
    swb_problem_free(problem);
}
