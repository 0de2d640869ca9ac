/* A day of heating the house of house.h at least cost, with the room in a comfort band. The argument
 * is the path of the report. */
#include "house.h"

int main(int count, char **arguments) {
    const char *report = count > 1 ? arguments[1] : "house.html";
    swb_problem *house = house_problem(1);
    swb_solver *solver;
    swb_result *result;
    swb_terms *terms;
    TRY(swb_solver_new(house, &solver));
    TRY(swb_solver_set_real(solver, "rel_gap", 0.02));
    TRY(swb_solver_set_real(solver, "time_limit", 10.0));
    TRY(swb_solve(solver, &result));
    print_result(result);
    TRY(swb_result_terms(result, &terms));
    print_terms("plan", terms);
    TRY(swb_solver_write_report(solver, result, report, "A day in Bacher and Madsen's house"));
    printf("Open %s in a browser.\n", report);

    swb_terms_free(terms);
    swb_result_free(result);
    swb_solver_free(solver);
    swb_problem_free(house);
    return EXIT_SUCCESS;
}
