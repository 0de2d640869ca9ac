/* The rod of Buchheim, Grütering and Meyer (doi:10.1007/s10589-025-00654-3). */
#ifndef ROD_H
#define ROD_H

#include "example.h"

enum { ELEMENTS = 100, NODES = ELEMENTS + 1, STEPS = 320 };

/* Drives: the steps at which the heater toggled, from off, to make a target. */
#define TUNING "27 79 128 135 145 180 255 316"
#define PULSES "20 50 75 140 160 185 250 290"

static inline int32_t broad_heater(const double *point, double *density, void *user_data) {
    (void)user_data;
    *density = exp(point[0]) * sin(acos(-1.0) * point[0]) + 0.5;
    return SWB_CONTINUE;
}

/* One implicit Euler step (M + hK) next = M state + h level load, by tridiagonal elimination. */
static inline void euler_step(const double *state, double level, const double *load, double *next) {
    const double dx = 1.0 / ELEMENTS, h = 1.0 / STEPS;
    const double diagonal = 4 * dx / 6 + 2 * h / dx, beside = dx / 6 - h / dx;
    double ratios[NODES] = {0};
    next[0] = next[ELEMENTS] = 0;
    for (int node = 1; node < ELEMENTS; node++) {
        double mass = dx / 6 * (state[node - 1] + 4 * state[node] + state[node + 1]);
        double pivot = diagonal - beside * ratios[node - 1];
        ratios[node] = beside / pivot;
        next[node] = (mass + h * level * load[node] - beside * next[node - 1]) / pivot;
    }
    for (int node = ELEMENTS - 1; node > 0; node--) next[node] -= ratios[node] * next[node + 1];
}

/* Sets the target to the rod's response to a drive, held constant on each time step. */
static inline void set_driven_target(swb_problem *problem, const double *load, const char *drive) {
    double times[STEPS + 1];
    double *states = (double *)calloc((STEPS + 1) * NODES, sizeof(double));
    if (!states) abort();
    char *rest;
    long jump = strtol(drive, &rest, 10);
    for (int step = 0, on = 0; step < STEPS; step++) {
        for (; rest != drive && jump <= step; jump = strtol(drive = rest, &rest, 10)) on = !on;
        euler_step(states + step * NODES, on, load, states + (step + 1) * NODES);
    }
    for (int step = 0; step <= STEPS; step++) times[step] = (double)step / STEPS;
    TRY(swb_problem_set_target(problem, SWB_PIECEWISE_CONSTANT, STEPS + 1, times, STEPS * NODES,
                               states + NODES));
    free(states);
}

/* The unit rod with cold ends and one heater, from time 0 to 1. */
static inline swb_problem *rod_problem(const char *drive, size_t max_switchings) {
    swb_mesh *mesh;
    swb_body *rod;
    swb_problem *problem;
    double load[NODES];
    TRY(swb_mesh_interval(0.0, 1.0, ELEMENTS, &mesh));
    TRY(swb_body_new(mesh, &rod));
    TRY(swb_body_add_dirichlet(rod, "left", 0.0, NULL, NULL, NULL));
    TRY(swb_body_add_dirichlet(rod, "right", 0.0, NULL, NULL, NULL));
    TRY(swb_body_function_load(rod, 1.0, broad_heater, NULL, NODES, load));
    TRY(swb_body_problem(rod, 1.0, &problem));
    TRY(swb_problem_add_switch(problem, NODES, load));
    TRY(swb_problem_set_max_switchings(problem, 0, max_switchings));
    set_driven_target(problem, load, drive);
    swb_body_free(rod);
    swb_mesh_free(mesh);
    return problem;
}

#endif
