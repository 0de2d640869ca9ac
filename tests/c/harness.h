/* Each C file here is one program of claims. It prints nothing unless a claim fails. */
#ifndef HARNESS_H
#define HARNESS_H

#define _XOPEN_SOURCE 700

#include <string.h>

#include "../../c_examples/rod.h"

/* Objectives from tests/data; that of the tuning instance without its Tikhonov term. */
#define TUNING_OBJECTIVE (1.351907041e-03 - 0.005 / 8)
#define FREE_OBJECTIVE 4.765546715e-04
#define BUDGET_OBJECTIVE 8.197634038e-04

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define DOUBLES(...) ((const double[]){__VA_ARGS__})
#define INTEGERS(...) ((const int64_t[]){__VA_ARGS__})

/* Defines a claim, which main runs in the order of the file. */
#define CLAIM(name)                                                                                \
    static void name(void);                                                                        \
    __attribute__((constructor)) static void add_##name(void) { add_claim(#name, name); }          \
    static void name(void)

#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))
#define CHECK_NEAR(value, expected, share)                                                         \
    CHECK(fabs((value) - (expected)) <= (share) * fabs(expected))
#define FAILS(call, status, cause) CHECK((call) == (status) && strstr(swb_last_error(), (cause)))
#define REFUSED(call, cause) FAILS(call, SWB_ERROR_INVALID, cause)
#define TOO_LARGE(call) FAILS(call, SWB_ERROR_TOO_LARGE, "the limit is")
#define BUSY(call) FAILS(call, SWB_ERROR_BUSY, "in use")

void add_claim(const char *name, void (*run)(void));
__attribute__((noreturn)) void fail(const char *file, int line, const char *condition);

/* Whether loops should be short: the program runs under valgrind. */
int is_slow(void);

/* Makes a solver, and frees the problem. */
swb_solver *solver_of(swb_problem *problem);
/* The tuning instance with the linear oracle, which leaves the root open and needs a tree. */
swb_solver *tuning_solver(void);
/* Solves, and frees the solver. */
swb_result *result_of(swb_solver *solver);
/* One insulated unknown, y' = u, with the target 1/2 and at most 2 switchings. */
swb_problem *tank_problem(void);
/* A control of one switch. */
swb_control *control_of(size_t count, const double *times);
double statistic(const swb_result *result, const char *name);
void write_file(const char *path, const char *text);

/* Requires a certified optimum at the default gap, and frees the result. */
#define CHECK_OPTIMUM(result, objective) CHECK(is_optimum(result, objective))
int is_optimum(swb_result *result, double objective);
/* Requires that two solves went the same way, bit for bit, and frees the second result. */
void check_same_bits(const swb_result *first, swb_result *second);

#endif
