/* What the examples share: a way to give up on an error, and to print a result. */
#ifndef EXAMPLE_H
#define EXAMPLE_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <switchbound.h>

#define TRY(call) exit_on_error((call), __FILE__, __LINE__)

enum { MOST_TOGGLES = 256 };

static inline void exit_on_error(swb_status status, const char *file, int line) {
    if (status != SWB_OK) {
        fprintf(stderr, "%s:%d: %s\n", file, line, swb_last_error());
        exit(EXIT_FAILURE);
    }
}

static inline void print_result(const swb_result *result) {
    double times[MOST_TOGGLES];
    size_t count;
    TRY(swb_result_switching_times(result, 0, MOST_TOGGLES, times, &count));
    printf("status: %s\nswitching times:", swb_result_message(result));
    for (size_t toggle = 0; toggle < count; toggle++) printf(" %.6f", times[toggle]);
    printf("\nobjective: %.9e\n", swb_result_objective(result));
    printf("lower bound: %.9e\n", swb_result_lower_bound(result));
}

#endif
