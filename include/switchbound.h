/* SwitchBound: certified optimal switching times for on/off heaters. MIT licence.
 * Generated from src/ffi by `make header`; do not edit.
 *
 * Rules for every call:
 *
 * - A call that returns swb_status gives SWB_OK, or an error that swb_last_error() explains. A
 *   refused call leaves its handle as it was, and sets a handle `*out` to NULL.
 * - A getter that returns its value directly gives NaN, -1, 0 or "" if it is refused, for example
 *   on NULL, and also sets swb_last_error().
 * - A pointer is NULL, or valid for its type and stated length. NULL is refused unless the call
 *   gives it a meaning or the array is empty. Input is copied. Text is UTF-8 and ends in NUL.
 * - A call that "lists" takes a capacity, a buffer and `count`. It always writes *count: the length
 *   of the list, or 0 if there is none. The buffer may be NULL to ask for the count alone; one
 *   that is too small is an error, and stays untouched.
 * - `index` is the number of a switch, and `output` that of an output. Everything is numbered from
 *   0. A flag is 0 or 1.
 * - Every handle that a call makes is freed by its own swb_*_free, on any thread and in any order.
 *   Freeing NULL does nothing.
 * - Any number of threads may use a handle through const pointers at once. While a call has it
 *   through a non-const pointer, every other use but an interrupt is refused with SWB_ERROR_BUSY.
 *   A handle that is in use is not freed.
 * - A callback runs on the thread that made the call, and returns SWB_CONTINUE, SWB_STOP or
 *   SWB_FAIL. It must not leave by longjmp or an exception. Its user data must live as long as any
 *   solver or node that may call it.
 * - The caller's floating-point traps, rounding mode and flush-to-zero bits do not affect a call,
 *   and a call raises none of the caller's exception flags. Callbacks run in the caller's modes.
 * - The library's threads block all signals. A child that is forked while no call is running may
 *   use and free every handle that it inherits.
 */

#ifndef SWITCHBOUND_H
#define SWITCHBOUND_H

#include <stddef.h>
#include <stdint.h>

/**
 * A callback's answer: go on.
 */
#define SWB_CONTINUE 0

/**
 * A callback's answer: stop as an interrupt does. What else this callback has said is dropped.
 */
#define SWB_STOP 1

/**
 * A callback's answer: it has failed, and the running call returns `SWB_ERROR_CALLBACK`. Any
 * number other than the two above means the same.
 */
#define SWB_FAIL 2

/**
 * The major version of this header.
 */
#define SWB_VERSION_MAJOR 1

/**
 * The minor version of this header.
 */
#define SWB_VERSION_MINOR 2

/**
 * The patch version of this header.
 */
#define SWB_VERSION_PATCH 0

/**
 * Status: the call worked. A solve that a limit has ended has worked, too.
 */
#define SWB_OK 0

/**
 * Status: an argument is malformed, or the problem is incomplete.
 */
#define SWB_ERROR_INVALID 1

/**
 * Status: a size is past a stated limit.
 */
#define SWB_ERROR_TOO_LARGE 2

/**
 * Status: the input is well formed, but this method or reader cannot serve it.
 */
#define SWB_ERROR_UNSUPPORTED 3

/**
 * Status: a file could not be read or written.
 */
#define SWB_ERROR_IO 4

/**
 * Status: a callback failed or contradicted itself. Nothing is certified.
 */
#define SWB_ERROR_CALLBACK 5

/**
 * Status: the data are too badly scaled for double precision.
 */
#define SWB_ERROR_NUMERICAL 6

/**
 * Status: a limit, an interrupt or a callback ended a call that has no partial answer.
 */
#define SWB_ERROR_STOPPED 7

/**
 * Status: the handle is in use, by another thread or by the call that runs this callback.
 */
#define SWB_ERROR_BUSY 8

/**
 * Status: a bug in the library. A handle that the call was changing can only be freed.
 */
#define SWB_ERROR_INTERNAL 9

/**
 * Status: the system refused memory. A solve ends with `SWB_MEMORY_LIMIT` instead.
 */
#define SWB_ERROR_OUT_OF_MEMORY 10

/**
 * Interpolation: one value for each interval between two times.
 */
#define SWB_PIECEWISE_CONSTANT 0

/**
 * Interpolation: one value for each time, joined by straight lines.
 */
#define SWB_PIECEWISE_LINEAR 1

/**
 * Start: off before time 0, so that being on at 0 uses one switching. The default.
 */
#define SWB_START_OFF 0

/**
 * Start: on before time 0, so that being off at 0 uses one switching.
 */
#define SWB_START_ON 1

/**
 * Start: the state at time 0 costs no switching.
 */
#define SWB_START_FREE 2

/**
 * Option type: set with `swb_solver_set_real` or `swb_solver_set_integer`.
 */
#define SWB_OPTION_REAL 0

/**
 * Option type: set with `swb_solver_set_integer`.
 */
#define SWB_OPTION_INTEGER 1

/**
 * Option type: set with `swb_solver_set_text`.
 */
#define SWB_OPTION_TEXT 2

/**
 * Phase: the reduced model is being built.
 */
#define SWB_PHASE_REDUCTION 0

/**
 * Phase: branch and bound.
 */
#define SWB_PHASE_SEARCH 1

/**
 * Termination: the control is optimal within the gap.
 */
#define SWB_OPTIMAL 0

/**
 * Termination: no control keeps the rules and the limits on the outputs.
 */
#define SWB_INFEASIBLE 1

/**
 * Termination: the time limit was reached.
 */
#define SWB_TIME_LIMIT 2

/**
 * Termination: the node limit was reached.
 */
#define SWB_NODE_LIMIT 3

/**
 * Termination: the option `memory_limit` was reached, or the system refused memory.
 */
#define SWB_MEMORY_LIMIT 4

/**
 * Termination: an interrupt or a callback stopped the solve.
 */
#define SWB_INTERRUPTED 5

/**
 * Termination: nothing is left to try, yet the gap is open. It is below what rounding allows, or
 * a custom rule rejects controls without cutting them off.
 */
#define SWB_STALLED 6

/**
 * Termination: no control beats the node's cutoff.
 */
#define SWB_CUTOFF 7

/**
 * Termination: a node was bounded and its gap is open, so it needs branching.
 */
#define SWB_OPEN 8

/**
 * Type of element: a straight segment.
 */
#define SWB_SEGMENT_2 1

/**
 * Type of element: a linear triangle.
 */
#define SWB_TRIANGLE_3 2

/**
 * Type of element: a bilinear quadrilateral.
 */
#define SWB_QUADRILATERAL_4 3

/**
 * Type of element: a linear tetrahedron.
 */
#define SWB_TETRAHEDRON_4 4

/**
 * Type of element: a trilinear hexahedron.
 */
#define SWB_HEXAHEDRON_8 5

/**
 * Type of element: a prism, or wedge, of first order.
 */
#define SWB_PRISM_6 6

/**
 * Type of element: a pyramid of first order.
 */
#define SWB_PYRAMID_5 7

/**
 * Type of element: a quadratic segment.
 */
#define SWB_SEGMENT_3 8

/**
 * Type of element: a quadratic triangle.
 */
#define SWB_TRIANGLE_6 9

/**
 * Type of element: a biquadratic quadrilateral.
 */
#define SWB_QUADRILATERAL_9 10

/**
 * Type of element: a quadratic tetrahedron.
 */
#define SWB_TETRAHEDRON_10 11

/**
 * Type of element: a triquadratic hexahedron.
 */
#define SWB_HEXAHEDRON_27 12

/**
 * Type of element: a prism of second order, with nodes on its edges and quadrilateral faces.
 */
#define SWB_PRISM_18 13

/**
 * Type of element: a pyramid of second order, with nodes on its edges and its base.
 */
#define SWB_PYRAMID_14 14

/**
 * Type of element: a point, which only a boundary part can hold.
 */
#define SWB_POINT_1 15

/**
 * Type of element: a serendipity quadrilateral, with nodes on its edges.
 */
#define SWB_QUADRILATERAL_8 16

/**
 * Type of element: a serendipity hexahedron, with nodes on its edges.
 */
#define SWB_HEXAHEDRON_20 17

/**
 * Type of element: a serendipity prism, with nodes on its edges.
 */
#define SWB_PRISM_15 18

/**
 * Type of element: a serendipity pyramid, with nodes on its edges.
 */
#define SWB_PYRAMID_13 19

/**
 * Term: the distance from the target over time.
 */
#define SWB_TERM_TRACKING 0

/**
 * Term: the terminal cost.
 */
#define SWB_TERM_TERMINAL 1

/**
 * Term: the bands and set points on one output. Its index is that of the output.
 */
#define SWB_TERM_BAND 2

/**
 * Term: what a switch pays at its price. Its index is that of the switch.
 */
#define SWB_TERM_PRICE 3

/**
 * Term: the cost of a switch's switchings. Its index is that of the switch.
 */
#define SWB_TERM_SWITCHING_COST 4

/**
 * Term: the Tikhonov term.
 */
#define SWB_TERM_TIKHONOV 5

/**
 * Term: a node's linear cost on one switch. Its index is that of the switch.
 */
#define SWB_TERM_LINEAR_COST 6

/**
 * Scope of a cut: every control that the rule accepts satisfies it.
 */
#define SWB_GLOBAL 0

/**
 * Scope of a cut: it is claimed only for controls that keep the node's fixings.
 */
#define SWB_LOCAL 1

/**
 * Decision: as in `swb_node_child_state`, at the time `from`, which equals `to`.
 */
#define SWB_DECISION_STATE 0

/**
 * Decision: as in `swb_node_child_interval`.
 */
#define SWB_DECISION_INTERVAL 1

/**
 * Decision: as in `swb_node_child_switching`, from `from` to `to`.
 */
#define SWB_DECISION_SWITCHING 2

/**
 * Decision: as in `swb_node_child_start`.
 */
#define SWB_DECISION_START 3

/**
 * Decision: a cut, which only `swb_node_child_suggested` can apply.
 */
#define SWB_DECISION_CUT 4

/**
 * Kind of group: a named set of cells.
 */
#define SWB_REGION 0

/**
 * Kind of group: a named set of facets, or from a Gmsh file also of edges or points.
 */
#define SWB_BOUNDARY 1

/**
 * A mesh with physics: `capacity * dy/dt - div(conductivity * grad y) = loads`.
 *
 * Its calls take a function of position as `scale * shape(point)`, in which a NULL shape is 1, and
 * a function of time as a profile, in which NULL is 1.
 */
typedef struct swb_body swb_body;

/**
 * A node as a custom rule sees it. It is valid only during the callback that gets it.
 *
 * If a reply (a cut, a fixing, a verdict or a proposal) is refused, the solve ends with
 * `SWB_ERROR_CALLBACK`, whatever the callback returns.
 */
typedef struct swb_context swb_context;

/**
 * A binary control: for each switch, the times at which it toggles, starting from off. A first
 * time of 0 means that the switch starts on. The control is right-continuous.
 */
typedef struct swb_control swb_control;

/**
 * Cells of one dimension and any types, with named regions and boundary parts. Nodes and cells are
 * numbered from 0 in the order given. A node that belongs to no cell keeps its number.
 */
typedef struct swb_mesh swb_mesh;

/**
 * A subset of a problem's controls, with what is known of it so far. Nodes share one reduced
 * model and are otherwise independent: each may be solved on its own thread, and freed in any order.
 *
 * A child inherits its parent's options, cutoff, linear cost and bound, and its solve starts where
 * the parent's last one ended. Every restriction is taken with its boundary: a control that
 * switches exactly at a time is both on and off there.
 */
typedef struct swb_node swb_node;

/**
 * A body, its heaters, what is asked of its temperature, and the rules of switching:
 *
 * ```text
 * minimise    1/2 integral |y - target|_W^2 dt + factor/2 |y(T) - terminal state|_W^2
 *             + sum over bands of weight/2 integral dist(output, [lower, upper])^2 dt
 *             + sum_k integral price_k u_k dt + switching costs + alpha/2 sum_k |u_k - 1/2|^2
 * subject to  M y' + K y = sum_k u_k(t) load_k + sources,  y(0) given,  u_k(t) 0 or 1,
 *             the limits on the outputs, and the rules
 * ```
 *
 * It needs both matrices, a switch, and some term that depends on the control. Each switch needs a
 * switching limit, a dwell time, a positive switching cost or a switching grid.
 */
typedef struct swb_problem swb_problem;

/**
 * A scalar function of time, which scales a source, a target term or boundary data, or is a
 * price or a bound on an output. Immutable.
 */
typedef struct swb_profile swb_profile;

/**
 * A moment in a solve. It is valid only during the callback that gets it.
 */
typedef struct swb_progress swb_progress;

/**
 * The best control found and a lower bound on every admissible one, however the solve ended. A
 * result is immutable and outlives its solver or node.
 */
typedef struct swb_result swb_result;

/**
 * A problem, its reduced model, and the options and callbacks that steer a solve.
 */
typedef struct swb_solver swb_solver;

/**
 * The state at several times, for one control. Immutable.
 */
typedef struct swb_states swb_states;

/**
 * The stated terms of the objective under one control, ordered by kind and then by index. Their
 * values add up to the objective. Immutable.
 */
typedef struct swb_terms swb_terms;

/**
 * Whether a call worked: `SWB_OK`, or an `SWB_ERROR_*` that `swb_last_error` explains.
 */
typedef int32_t swb_status;

/**
 * Gets each line of the log, without its line break. The text is valid only during the callback.
 */
typedef int32_t (*swb_log_callback)(const char *line, void *user_data);

/**
 * Is told how a solve is going.
 */
typedef int32_t (*swb_progress_callback)(const swb_progress *progress, void *user_data);

/**
 * Is asked whether a solve should go on.
 */
typedef int32_t (*swb_poll_callback)(void *user_data);

/**
 * Defines a custom rule: writes 1 to `*accepted` if the control keeps the rule, and else 0. The
 * control is valid only during the callback.
 */
typedef int32_t (*swb_check_callback)(const swb_control *control, int32_t *accepted, void *user_data);

/**
 * A custom rule's `separate`, `propagate` or `heuristic`. It reads the node from the context, and
 * replies through it.
 */
typedef int32_t (*swb_rule_callback)(swb_context *context, void *user_data);

/**
 * A function of position: writes `*value` for `point`, which holds x, y and z. It is called only
 * during the call that it is passed to.
 */
typedef int32_t (*swb_point_callback)(const double *point, double *value, void *user_data);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * This thread's last failure, in words; empty before the first, and never NULL.
 *
 * The library owns the text. It stays valid and unchanged until this thread ends or another call
 * fails on it, be that a refused getter or a call made by a callback. Copy it to keep it longer.
 */
const char *swb_last_error(void);

/**
 * The version of the library that is linked, as "major.minor.patch".
 */
const char *swb_version(void);

/**
 * Makes an empty problem with `dofs` unknowns on the times from 0 to `horizon`.
 */
swb_status swb_problem_new(size_t dofs, double horizon, swb_problem **out);

/**
 * Makes an independent copy. This is cheap: the large parts are shared.
 */
swb_status swb_problem_copy(const swb_problem *problem, swb_problem **out);

/**
 * Frees a problem.
 */
void swb_problem_free(swb_problem *problem);

/**
 * The number of unknowns.
 */
size_t swb_problem_dofs(const swb_problem *problem);

/**
 * The number of switches.
 */
size_t swb_problem_switches(const swb_problem *problem);

/**
 * The final time.
 */
double swb_problem_horizon(const swb_problem *problem);

/**
 * Changes the final time. Data beyond it are ignored; a target or a profile that ends before it
 * must be replaced before the problem is solved.
 */
swb_status swb_problem_set_horizon(swb_problem *problem, double horizon);

/**
 * Sets the positive definite mass matrix M from `count` zero-based triplets of the whole symmetric
 * matrix, in any order. Duplicates add up.
 */
swb_status swb_problem_set_mass(swb_problem *problem,
                                size_t count,
                                const int64_t *rows,
                                const int64_t *columns,
                                const double *values);

/**
 * Sets the positive semidefinite stiffness matrix K, in the form of `swb_problem_set_mass`.
 */
swb_status swb_problem_set_stiffness(swb_problem *problem,
                                     size_t count,
                                     const int64_t *rows,
                                     const int64_t *columns,
                                     const double *values);

/**
 * Reads the mass matrix from a Matrix Market file in the coordinate format, with real or integer
 * values in general or symmetric storage.
 */
swb_status swb_problem_read_mass(swb_problem *problem, const char *path);

/**
 * Reads the stiffness matrix, in the form of `swb_problem_read_mass`.
 */
swb_status swb_problem_read_stiffness(swb_problem *problem, const char *path);

/**
 * Adds a switch that puts `load`, one value for each unknown, on the right-hand side while it is
 * on. Switches are numbered from 0 in the order they are added.
 */
swb_status swb_problem_add_switch(swb_problem *problem, size_t length, const double *load);

/**
 * Names a switch for reports.
 */
swb_status swb_problem_set_switch_name(swb_problem *problem, size_t index, const char *name);

/**
 * Sets the state at time 0, which is zero by default.
 */
swb_status swb_problem_set_initial_state(swb_problem *problem, size_t length, const double *state);

/**
 * Adds the known source `profile(t) * load` to the right-hand side. A NULL profile is 1.
 */
swb_status swb_problem_add_source(swb_problem *problem,
                                  size_t length,
                                  const double *load,
                                  const swb_profile *profile);

/**
 * Removes everything that `swb_problem_add_source` added.
 */
swb_status swb_problem_clear_sources(swb_problem *problem);

/**
 * Replaces the target by snapshots. `times` runs from 0 to the horizon, and `values` holds one
 * state after another: `time_count - 1` of them for `SWB_PIECEWISE_CONSTANT`, `time_count` for
 * `SWB_PIECEWISE_LINEAR`.
 */
swb_status swb_problem_set_target(swb_problem *problem,
                                  int32_t interpolation,
                                  size_t time_count,
                                  const double *times,
                                  size_t length,
                                  const double *values);

/**
 * Adds `profile(t) * state` to a separable target, which needs no snapshot for every time. A NULL
 * profile is 1.
 */
swb_status swb_problem_add_target_term(swb_problem *problem,
                                       size_t length,
                                       const double *state,
                                       const swb_profile *profile);

/**
 * Removes the target, and with it the tracking term. A new one can then be added term by term.
 */
swb_status swb_problem_clear_target(swb_problem *problem);

/**
 * Makes a profile from times that increase from 0 to the horizon or beyond, and `time_count - 1`
 * values for `SWB_PIECEWISE_CONSTANT` or `time_count` for `SWB_PIECEWISE_LINEAR`.
 */
swb_status swb_profile_new(int32_t interpolation,
                           size_t time_count,
                           const double *times,
                           size_t length,
                           const double *values,
                           swb_profile **out);

/**
 * Makes a profile that has one value at all times, whatever the horizon.
 */
swb_status swb_profile_constant(double value, swb_profile **out);

/**
 * Frees a profile.
 */
void swb_profile_free(swb_profile *profile);

/**
 * The value at a time; at a jump, the value after it.
 */
double swb_profile_value(const swb_profile *profile, double time);

/**
 * Sets the positive semidefinite matrix W, in the form of `swb_problem_set_mass`. It weighs the
 * tracking term and the terminal cost, and is the mass matrix by default.
 */
swb_status swb_problem_set_tracking_weight(swb_problem *problem,
                                           size_t count,
                                           const int64_t *rows,
                                           const int64_t *columns,
                                           const double *values);

/**
 * Makes W the mass matrix again.
 */
swb_status swb_problem_clear_tracking_weight(swb_problem *problem);

/**
 * Adds `factor/2 |y(T) - state|_W^2` to the objective, in place of any earlier terminal cost.
 */
swb_status swb_problem_set_terminal_cost(swb_problem *problem,
                                         double factor,
                                         size_t length,
                                         const double *state);

/**
 * Removes the terminal cost.
 */
swb_status swb_problem_clear_terminal_cost(swb_problem *problem);

/**
 * Adds the integral of `price(t) * u(t)` for one switch to the objective, in place of any earlier
 * price. The price may be negative, and NULL removes it.
 */
swb_status swb_problem_set_price(swb_problem *problem, size_t index, const swb_profile *price);

/**
 * Sets the weight of the Tikhonov term (default 0). On binary controls the term is the constant
 * `alpha * horizon / 8` for each switch.
 */
swb_status swb_problem_set_tikhonov(swb_problem *problem, double alpha);

/**
 * The number of outputs.
 */
size_t swb_problem_outputs(const swb_problem *problem);

/**
 * Adds the output `coefficients . y`, with one coefficient for each unknown. Outputs are numbered
 * from 0 in the order they are added.
 */
swb_status swb_problem_add_output(swb_problem *problem, size_t length, const double *coefficients);

/**
 * Names an output for reports and messages.
 */
swb_status swb_problem_set_output_name(swb_problem *problem, size_t output, const char *name);

/**
 * Adds `weight/2` times the integral of the output's squared distance from `[lower, upper]` to the
 * objective. NULL is no bound on that side, and the same profile twice is a set point.
 */
swb_status swb_problem_add_output_band(swb_problem *problem,
                                       size_t output,
                                       const swb_profile *lower,
                                       const swb_profile *upper,
                                       double weight);

/**
 * Keeps the output within `[lower, upper]` at all times from 0 to the horizon. NULL is no bound on
 * that side. Where a bound jumps, its values on both sides of the jump bind.
 *
 * A returned control keeps each limit to within 1e-7 of its size. If no control keeps the limits,
 * the solve ends with `SWB_INFEASIBLE`.
 */
swb_status swb_problem_add_output_limits(swb_problem *problem,
                                         size_t output,
                                         const swb_profile *lower,
                                         const swb_profile *upper);

/**
 * Removes an output's bands and set points.
 */
swb_status swb_problem_clear_output_bands(swb_problem *problem, size_t output);

/**
 * Removes an output's limits.
 */
swb_status swb_problem_clear_output_limits(swb_problem *problem, size_t output);

/**
 * Removes every output, with its bands and limits.
 */
swb_status swb_problem_clear_outputs(swb_problem *problem);

/**
 * Allows switch `index` at most `limit` changes from its state before time 0. There is no default
 * limit: each switch needs one, or a dwell time, a positive switching cost or a switching grid.
 */
swb_status swb_problem_set_max_switchings(swb_problem *problem, size_t index, size_t limit);

/**
 * Sets the state of a switch before time 0 to one of `SWB_START_*`.
 */
swb_status swb_problem_set_start(swb_problem *problem, size_t index, int32_t start);

/**
 * Says how long the spell that runs at time 0 has already lasted, so that its dwell time and the
 * longest on-spell count from its true beginning.
 */
swb_status swb_problem_set_spell_age(swb_problem *problem, size_t index, double age);

/**
 * Returns to the default: the spell that runs at time 0 may end at once, and its length counts
 * from time 0.
 */
swb_status swb_problem_clear_spell_age(swb_problem *problem, size_t index);

/**
 * Sets the shortest on-spell and off-spell between two consecutive switchings. The first and the
 * last spell may be shorter.
 */
swb_status swb_problem_set_min_dwell(swb_problem *problem, size_t index, double on, double off);

/**
 * Sets the longest on-spell; INFINITY means none. It needs a positive off dwell time.
 */
swb_status swb_problem_set_max_on_spell(swb_problem *problem, size_t index, double duration);

/**
 * Limits the total time for which a switch is on; INFINITY means no limit.
 */
swb_status swb_problem_set_max_on_time(swb_problem *problem, size_t index, double total);

/**
 * Adds `cost` to the objective for each switching (default 0).
 */
swb_status swb_problem_set_switching_cost(swb_problem *problem, size_t index, double cost);

/**
 * Forces a switch to be on (1) or off (0) from one time to a later one.
 */
swb_status swb_problem_add_forced_interval(swb_problem *problem,
                                           size_t index,
                                           double from,
                                           double to,
                                           int32_t on);

/**
 * Requires `lower <= sum_j coefficients[j] * t_j <= upper` of a switch's switching times; an
 * infinite limit means none. Set the switching limit first: `length` must equal it.
 *
 * Rows bind all of these times. They may coincide, or lie beyond the horizon, up to 10 horizons.
 */
swb_status swb_problem_add_time_row(swb_problem *problem,
                                    size_t index,
                                    size_t length,
                                    const double *coefficients,
                                    double lower,
                                    double upper);

/**
 * Allows at most one of the `count` switches in `indices` to be on at a time.
 */
swb_status swb_problem_add_exclusive_group(swb_problem *problem,
                                           size_t count,
                                           const size_t *indices);

/**
 * Lets a switch toggle only at these increasing times, in place of any earlier grid. A switching
 * at time 0 needs 0 among them; a free start does not. Times past the horizon are ignored.
 */
swb_status swb_problem_set_switching_grid(swb_problem *problem,
                                          size_t index,
                                          size_t count,
                                          const double *times);

/**
 * Lets a switch toggle at any time again.
 */
swb_status swb_problem_clear_switching_grid(swb_problem *problem, size_t index);

/**
 * Makes the `count` switches in `indices` the stages of one heater: each is on only while the one
 * before it in the list is on. Stages may toggle at the same moment.
 */
swb_status swb_problem_add_stages(swb_problem *problem, size_t count, const size_t *indices);

/**
 * Removes every list of stages.
 */
swb_status swb_problem_clear_stages(swb_problem *problem);

/**
 * Removes every rule of every switch, switching limits, grids and stages included. The limits on
 * outputs stay.
 */
swb_status swb_problem_clear_rules(swb_problem *problem);

/**
 * Makes a solver for a complete problem. It keeps its own copy of the problem, which may be
 * changed or freed afterwards.
 */
swb_status swb_solver_new(const swb_problem *problem, swb_solver **out);

/**
 * Frees a solver. Its results and nodes stay valid.
 */
void swb_solver_free(swb_solver *solver);

/**
 * Solves the problem. A limit or an interrupt is no error: the result then holds the best control
 * so far and a bound that is still valid.
 */
swb_status swb_solve(swb_solver *solver, swb_result **out);

/**
 * Replaces the problem, keeping options, callbacks and custom rules. While the matrices stay the
 * same, the reduced model is reused.
 *
 * The next solve starts from the previous control, moved `elapsed` earlier: pass the time by which
 * the horizon has receded, or 0.
 */
swb_status swb_solver_update(swb_solver *solver, const swb_problem *problem, double elapsed);

/**
 * Makes a copy of the solver's problem.
 */
swb_status swb_solver_problem(const swb_solver *solver, swb_problem **out);

/**
 * Makes the problem that remains once `control` has been applied for the time `elapsed`. That moment
 * is its time 0, and `horizon` is its horizon: the present one for a horizon that recedes, or that
 * less `elapsed` for one that shrinks. The solver keeps its own problem until `swb_solver_update`.
 *
 * The initial state is the model's prediction, which a controller may overwrite with a measured one.
 * Every profile, forced interval and grid moves earlier. Starts and spell ages follow the control,
 * and what it has used is taken off switching limits, total on-times and rows. A toggle at `elapsed`
 * itself has not happened yet. Profiles are not extended: replace one that ends too early.
 */
swb_status swb_solver_problem_after(swb_solver *solver,
                                    const swb_control *control,
                                    double elapsed,
                                    double horizon,
                                    swb_problem **out);

/**
 * Gives a control that keeps the built-in rules as the first incumbent.
 */
swb_status swb_solver_set_starting_control(swb_solver *solver, const swb_control *control);

/**
 * Asks the running solve of this solver, or of a node that came from it, to stop soon. If none is
 * running, the next one stops at once.
 *
 * This may be called at any time while the solver exists: from any thread, a callback or a signal
 * handler.
 */
swb_status swb_solver_interrupt(swb_solver *solver);

/**
 * Withdraws an interrupt that no solve has answered yet. As safe to call as
 * `swb_solver_interrupt`.
 */
swb_status swb_solver_clear_interrupt(swb_solver *solver);

/**
 * Sets a real option. `swb_option_name` lists the options.
 */
swb_status swb_solver_set_real(swb_solver *solver, const char *name, double value);

/**
 * Sets an integer option, or a real one to a whole number.
 */
swb_status swb_solver_set_integer(swb_solver *solver, const char *name, int64_t value);

/**
 * Sets a text option to one of its choices.
 */
swb_status swb_solver_set_text(swb_solver *solver, const char *name, const char *value);

/**
 * Returns a real option whose default is "automatic" to that default.
 */
swb_status swb_solver_set_automatic(swb_solver *solver, const char *name);

/**
 * Reads a real option. The value is NaN while it is automatic.
 */
swb_status swb_solver_get_real(const swb_solver *solver, const char *name, double *value);

/**
 * Reads an integer option.
 */
swb_status swb_solver_get_integer(const swb_solver *solver, const char *name, int64_t *value);

/**
 * Reads a text option. The text stays valid for good.
 */
swb_status swb_solver_get_text(const swb_solver *solver, const char *name, const char **value);

/**
 * The number of options. The calls below take an `entry` below it, and their texts stay valid for
 * good.
 */
size_t swb_option_count(void);

/**
 * The name by which an option is set.
 */
const char *swb_option_name(size_t entry);

/**
 * The type of an option: one of `SWB_OPTION_*`.
 */
int32_t swb_option_type(size_t entry);

/**
 * The values that an option takes, in words.
 */
const char *swb_option_range(size_t entry);

/**
 * An option's value in a new solver, in words.
 */
const char *swb_option_default(size_t entry);

/**
 * A line of help on an option.
 */
const char *swb_option_help(size_t entry);

/**
 * The least and the greatest value of a real or an integer option, the latter rounded to double.
 */
swb_status swb_option_limits(size_t entry, double *least, double *most);

/**
 * The number of choices of a text option; 0 for the other types.
 */
size_t swb_option_choice_count(size_t entry);

/**
 * One choice of a text option.
 */
const char *swb_option_choice(size_t entry, size_t choice);

/**
 * Switches the log on. NULL switches it off, as it is by default.
 */
swb_status swb_solver_set_log(swb_solver *solver, swb_log_callback callback, void *user_data);

/**
 * Sets a callback that is called as the reduced model grows and after each batch of nodes. NULL
 * removes it.
 */
swb_status swb_solver_set_progress(swb_solver *solver,
                                   swb_progress_callback callback,
                                   void *user_data);

/**
 * Sets a callback that can stop a solve at any point, even within one node. It serves a host that
 * must run code of its own to notice Ctrl-C, as an interpreter does. NULL removes it.
 *
 * It is called on the calling thread at the first check of the limits, and then about every 10 ms,
 * so the number of calls varies from run to run.
 */
swb_status swb_solver_set_poll(swb_solver *solver, swb_poll_callback callback, void *user_data);

/**
 * What is running: one of `SWB_PHASE_*`.
 */
int32_t swb_progress_phase(const swb_progress *progress);

/**
 * The time since the solve began.
 */
double swb_progress_seconds(const swb_progress *progress);

/**
 * The modes of the reduced model so far.
 */
size_t swb_progress_modes(const swb_progress *progress);

/**
 * The nodes bounded.
 */
size_t swb_progress_nodes(const swb_progress *progress);

/**
 * The nodes that wait.
 */
size_t swb_progress_open_nodes(const swb_progress *progress);

/**
 * The objective of the best control, or INFINITY.
 */
double swb_progress_objective(const swb_progress *progress);

/**
 * The lower bound, or -INFINITY before there is one.
 */
double swb_progress_lower_bound(const swb_progress *progress);

/**
 * Objective less lower bound, relative to the objective; INFINITY without a control.
 */
double swb_progress_gap(const swb_progress *progress);

/**
 * Frees a result.
 */
void swb_result_free(swb_result *result);

/**
 * How the solve ended: `SWB_OPTIMAL` or another of the terminations.
 */
int32_t swb_result_termination(const swb_result *result);

/**
 * How the solve ended, in words; for contradictory rules, what is known of the cause. The text is
 * valid as long as the result.
 */
const char *swb_result_message(const swb_result *result);

/**
 * The objective of the control, exact in time, or INFINITY if none was found.
 */
double swb_result_objective(const swb_result *result);

/**
 * A value that no admissible control beats; INFINITY if there is no such control.
 */
double swb_result_lower_bound(const swb_result *result);

/**
 * Objective less lower bound, relative to the objective; INFINITY without a control.
 */
double swb_result_gap(const swb_result *result);

/**
 * 1 if the lower bound is proven, else 0. Outer approximation only estimates it.
 */
int32_t swb_result_is_certified(const swb_result *result);

/**
 * 1 if an admissible control was found, else 0.
 */
int32_t swb_result_has_control(const swb_result *result);

/**
 * Lists the times at which a switch toggles, from off; a first time of 0 means that it starts on.
 * Always writes `*count`; `times` may be NULL to ask for the count alone. Where no admissible
 * control was found, this is an error and the objective is INFINITY.
 */
swb_status swb_result_switching_times(const swb_result *result,
                                      size_t index,
                                      size_t capacity,
                                      double *times,
                                      size_t *count);

/**
 * Lists a switch's times t_j as rows and `swb_node_child_switching` number them: one for each
 * switching that is allowed, counted from the state before time 0. They may coincide, and an
 * unused one lies at or beyond the horizon.
 */
swb_status swb_result_indexed_times(const swb_result *result,
                                    size_t index,
                                    size_t capacity,
                                    double *times,
                                    size_t *count);

/**
 * Makes a copy of the control. It is an error if none was found.
 */
swb_status swb_result_control(const swb_result *result, swb_control **out);

/**
 * Writes the value of an output under the control at each of `time_count` times from 0 to the
 * horizon, in any order. It is an error if no control was found.
 */
swb_status swb_result_output(const swb_result *result,
                             size_t output,
                             size_t time_count,
                             const double *times,
                             double *values);

/**
 * Reads a count of work or a time by its name. `swb_statistic_name` lists the names.
 */
swb_status swb_result_statistic(const swb_result *result, const char *name, double *value);

/**
 * The number of statistics. The calls below take an `entry` below it, and their texts stay valid
 * for good.
 */
size_t swb_statistic_count(void);

/**
 * The name of a statistic.
 */
const char *swb_statistic_name(size_t entry);

/**
 * A line of help on a statistic.
 */
const char *swb_statistic_help(size_t entry);

/**
 * The number of warnings about the mesh that the problem was assembled on. The result holds for
 * that mesh as it is, which may not be the body that was meant.
 */
size_t swb_result_warning_count(const swb_result *result);

/**
 * Lists the bytes of a warning, the closing NUL included.
 */
swb_status swb_result_warning(const swb_result *result,
                              size_t entry,
                              size_t capacity,
                              char *text,
                              size_t *count);

/**
 * Makes a control in which every switch stays off.
 */
swb_status swb_control_new(size_t switches, swb_control **out);

/**
 * Frees a control.
 */
void swb_control_free(swb_control *control);

/**
 * Replaces the toggles of one switch by `count` sorted times. Two equal times cancel.
 */
swb_status swb_control_set_times(swb_control *control,
                                 size_t index,
                                 size_t count,
                                 const double *times);

/**
 * The number of switches.
 */
size_t swb_control_switches(const swb_control *control);

/**
 * Lists the strictly increasing times at which a switch toggles.
 */
swb_status swb_control_times(const swb_control *control,
                             size_t index,
                             size_t capacity,
                             double *times,
                             size_t *count);

/**
 * 1 if a switch is on at a time, 0 if it is off.
 */
int32_t swb_control_is_on(const swb_control *control, size_t index, double time);

/**
 * How long a switch is on between two times.
 */
double swb_control_on_time(const swb_control *control, size_t index, double from, double to);

/**
 * Makes the control that remains after `elapsed`, with that moment as its time 0. With 0, that is
 * a copy.
 */
swb_status swb_control_shifted(const swb_control *control, double elapsed, swb_control **out);

/**
 * Computes the objective of any control, admissible or not: exact in time, on the reduced model.
 */
swb_status swb_solver_evaluate(swb_solver *solver, const swb_control *control, double *objective);

/**
 * Lists the derivative of the objective by each time that `swb_control_times` lists for a switch.
 */
swb_status swb_solver_gradient(swb_solver *solver,
                               const swb_control *control,
                               size_t index,
                               size_t capacity,
                               double *derivatives,
                               size_t *count);

/**
 * Writes the value of an output under any control at each of `time_count` times from 0 to the
 * horizon, in any order.
 */
swb_status swb_solver_output(swb_solver *solver,
                             const swb_control *control,
                             size_t output,
                             size_t time_count,
                             const double *times,
                             double *values);

/**
 * Computes the state under any control at times from 0 to the horizon, in any order.
 */
swb_status swb_solver_states(swb_solver *solver,
                             const swb_control *control,
                             size_t time_count,
                             const double *times,
                             swb_states **out);

/**
 * Frees states.
 */
void swb_states_free(swb_states *states);

/**
 * Lists the times, in the order in which they were asked for.
 */
swb_status swb_states_times(const swb_states *states,
                            size_t capacity,
                            double *times,
                            size_t *count);

/**
 * Lists the values of all unknowns at the time with the number `entry`.
 */
swb_status swb_states_values(const swb_states *states,
                             size_t entry,
                             size_t capacity,
                             double *values,
                             size_t *count);

/**
 * A proven bound on the error of the state at any one time, in the norm of the mass matrix. It
 * holds for the given matrices up to rounding, and does not cover the error of the mesh.
 */
double swb_states_error_bound(const swb_states *states);

/**
 * Makes the sum-up rounding of a relaxed control: on in each cell where that leaves the smaller
 * accumulated deviation, which stays within half the widest cell.
 *
 * In every `swb_round_*` call, `times` increases strictly from 0 or later, and `values` holds a
 * number from 0 to 1 for each of the `time_count - 1` cells, for one switch after another. Each
 * switch is rounded on its own, and switches only at these times.
 */
swb_status swb_round_sum_up(size_t time_count,
                            const double *times,
                            size_t length,
                            const double *values,
                            swb_control **out);

/**
 * Makes the sum-up rounding that keeps the shortest on-spell and off-spell between two
 * switchings. `start` is one of `SWB_START_*`.
 */
swb_status swb_round_dwell_sum_up(size_t time_count,
                                  const double *times,
                                  size_t length,
                                  const double *values,
                                  double on,
                                  double off,
                                  int32_t start,
                                  swb_control **out);

/**
 * Makes the next-forced rounding on blocks of cells that last for the longer of the two dwell
 * times. Its deviation stays within half the longest block.
 */
swb_status swb_round_dwell_next_forced(size_t time_count,
                                       const double *times,
                                       size_t length,
                                       const double *values,
                                       double on,
                                       double off,
                                       swb_control **out);

/**
 * Makes the adaptive maximum dwell rounding, with at most `max_switchings` changes from the
 * `SWB_START_*` state. On equal cells, no rounding with that many deviates less.
 */
swb_status swb_round_adaptive_maximum_dwell(size_t time_count,
                                            const double *times,
                                            size_t length,
                                            const double *values,
                                            size_t max_switchings,
                                            int32_t start,
                                            swb_control **out);

/**
 * The largest accumulated deviation of a control from a relaxed one: the largest magnitude of the
 * integral of their difference, from the first time to any time up to the last, over all switches.
 */
swb_status swb_control_deviation(const swb_control *control,
                                 size_t time_count,
                                 const double *times,
                                 size_t length,
                                 const double *values,
                                 double *deviation);

/**
 * Makes a copy of the terms of the result's objective. Without a control there are none.
 */
swb_status swb_result_terms(const swb_result *result, swb_terms **out);

/**
 * Computes the terms of the objective of any control, admissible or not.
 */
swb_status swb_solver_terms(swb_solver *solver, const swb_control *control, swb_terms **out);

/**
 * Frees terms.
 */
void swb_terms_free(swb_terms *terms);

/**
 * The number of terms. The calls below take an `entry` below it.
 */
size_t swb_terms_count(const swb_terms *terms);

/**
 * The kind of a term: one of `SWB_TERM_*`. A later release may add kinds.
 */
int32_t swb_terms_kind(const swb_terms *terms, size_t entry);

/**
 * The output or the switch that a term belongs to, or 0 if it belongs to neither.
 */
size_t swb_terms_index(const swb_terms *terms, size_t entry);

/**
 * What a term adds to the objective.
 */
double swb_terms_value(const swb_terms *terms, size_t entry);

/**
 * The horizon of the problem that is being solved.
 */
double swb_context_horizon(const swb_context *context);

/**
 * The number of switches of the relaxed control; 0 in `propagate`, which has none.
 */
size_t swb_context_switches(const swb_context *context);

/**
 * Lists the node's time grid, from 0 to the horizon. Not in `propagate`.
 */
swb_status swb_context_grid(const swb_context *context,
                            size_t capacity,
                            double *times,
                            size_t *count);

/**
 * Lists the average of one switch's relaxed control on each cell of the grid. Not in `propagate`.
 */
swb_status swb_context_averages(const swb_context *context,
                                size_t index,
                                size_t capacity,
                                double *averages,
                                size_t *count);

/**
 * Computes the integral of one switch's relaxed control between two times. Not in `propagate`.
 */
swb_status swb_context_integral(const swb_context *context,
                                size_t index,
                                double from,
                                double to,
                                double *value);

/**
 * The number of fixings: what every control still under consideration at the node keeps.
 */
size_t swb_context_fixing_count(const swb_context *context);

/**
 * Reads a fixing: switch `*index` is on (1) or off (0) from `*from` to `*to`, or at one time if
 * the two are equal.
 */
swb_status swb_context_fixing(const swb_context *context,
                              size_t entry,
                              size_t *index,
                              double *from,
                              double *to,
                              int32_t *on);

/**
 * In `separate`: adds the cut `sum_k integral a_k(t) u_k(t) dt <= upper`, with the scope
 * `SWB_GLOBAL` or `SWB_LOCAL`.
 *
 * `times` increases strictly within the horizon, and need not be on the grid. `values` holds a_k
 * on the `time_count - 1` cells for one switch after another, for all switches; outside the cells
 * a_k is 0.
 */
swb_status swb_context_add_cut(swb_context *context,
                               size_t time_count,
                               const double *times,
                               size_t length,
                               const double *values,
                               double upper,
                               int32_t scope);

/**
 * In `separate`: adds a cut as `swb_context_add_cut` does, but from `count` terms that each have
 * their own switch and times. Term i is `weights[i]` times the on-time of switch `indices[i]` from
 * `from[i]` to `to[i]`, and the cut says that the sum of the terms is at most `upper`.
 *
 * The terms lie within the horizon, in any order, and may overlap. At least one must have a
 * positive length.
 */
swb_status swb_context_add_sparse_cut(swb_context *context,
                                      size_t count,
                                      const size_t *indices,
                                      const double *from,
                                      const double *to,
                                      const double *weights,
                                      double upper,
                                      int32_t scope);

/**
 * In `propagate`: states that every acceptable control of the node has a switch on (1) or off (0)
 * from one time to another, or at one time if the two are equal.
 */
swb_status swb_context_fix(swb_context *context, size_t index, double from, double to, int32_t on);

/**
 * In `propagate`: states that the node holds no acceptable control.
 */
swb_status swb_context_declare_infeasible(swb_context *context);

/**
 * In `heuristic`: proposes a control, which is copied, and then polished and checked like any
 * other.
 */
swb_status swb_context_propose(swb_context *context, const swb_control *control);

/**
 * Adds a rule of the user's own. It needs a switching limit or a dwell time beside it.
 *
 * `check` defines the rule: no control is returned that it has not accepted. The other three may
 * be NULL. They make the search fast, and must never exclude a control that `check` accepts.
 * `separate` adds cuts that the relaxed control violates, and is also called with each control
 * that `check` rejects. `propagate` says what the rule implies under a node's fixings. `heuristic`
 * proposes controls.
 */
swb_status swb_solver_add_custom_rule(swb_solver *solver,
                                      swb_check_callback check,
                                      swb_rule_callback separate,
                                      swb_rule_callback propagate,
                                      swb_rule_callback heuristic,
                                      void *user_data);

/**
 * Removes every custom rule.
 */
swb_status swb_solver_clear_custom_rules(swb_solver *solver);

/**
 * Makes the root of a tree that the caller owns, reducing the model if need be. It takes the
 * solver's options, callbacks and custom rules as they are now, and outlives the solver.
 */
swb_status swb_solver_root(swb_solver *solver, swb_node **out);

/**
 * Makes an independent copy of a node.
 */
swb_status swb_node_copy(const swb_node *node, swb_node **out);

/**
 * Frees a node. Its children and results stay valid.
 */
void swb_node_free(swb_node *node);

/**
 * The number of switches.
 */
size_t swb_node_switches(const swb_node *node);

/**
 * Makes the child in which a switch is on (1) or off (0) at a time.
 */
swb_status swb_node_child_state(const swb_node *node,
                                size_t index,
                                double time,
                                int32_t on,
                                swb_node **out);

/**
 * Makes the child in which a switch is on (1) or off (0) from one time to a later one.
 */
swb_status swb_node_child_interval(const swb_node *node,
                                   size_t index,
                                   double from,
                                   double to,
                                   int32_t on,
                                   swb_node **out);

/**
 * Makes the child in which change number `switching` of a switch, counted from 0, lies between two
 * times, which may be infinite. An unused switching lies after every time in the horizon.
 */
swb_status swb_node_child_switching(const swb_node *node,
                                    size_t index,
                                    size_t switching,
                                    double earliest,
                                    double latest,
                                    swb_node **out);

/**
 * Makes the child in which a switch with a free start is on (1) or off (0) before time 0.
 */
swb_status swb_node_child_start(const swb_node *node, size_t index, int32_t on, swb_node **out);

/**
 * Makes the child in which a cut holds, given as for `swb_context_add_cut`.
 */
swb_status swb_node_child_cut(const swb_node *node,
                              size_t time_count,
                              const double *times,
                              size_t length,
                              const double *values,
                              double upper,
                              swb_node **out);

/**
 * Makes child 0 or 1 of the branching that an `SWB_OPEN` result of `swb_node_solve` suggests.
 */
swb_status swb_node_child_suggested(const swb_node *node,
                                    const swb_result *result,
                                    size_t side,
                                    swb_node **out);

/**
 * Sets an objective that need not be beaten (default INFINITY). A solve stops as soon as its bound
 * reaches it; no tolerance is taken off.
 */
swb_status swb_node_set_cutoff(swb_node *node, double cutoff);

/**
 * Adds `sum_k integral c_k(t) u_k(t) dt` to the objective, in place of any earlier such cost. The
 * c_k are given as the a_k of `swb_context_add_cut`.
 */
swb_status swb_node_set_linear_cost(swb_node *node,
                                    size_t time_count,
                                    const double *times,
                                    size_t length,
                                    const double *values);

/**
 * Removes the linear cost.
 */
swb_status swb_node_clear_linear_cost(swb_node *node);

/**
 * Sets a real option for this node and the children derived from it afterwards.
 */
swb_status swb_node_set_real(swb_node *node, const char *name, double value);

/**
 * Sets an integer option, or a real one to a whole number, for this node and the children derived
 * from it afterwards.
 */
swb_status swb_node_set_integer(swb_node *node, const char *name, int64_t value);

/**
 * Sets a text option to one of its choices for this node and the children derived from it
 * afterwards.
 */
swb_status swb_node_set_text(swb_node *node, const char *name, const char *value);

/**
 * Returns a real option whose default is "automatic" to that default for this node and the
 * children derived from it afterwards.
 */
swb_status swb_node_set_automatic(swb_node *node, const char *name);

/**
 * Bounds this node, and looks for a good control in it. The result is `SWB_OPEN` where the node
 * needs branching, and also answers `swb_result_grid` and the calls that follow it.
 */
swb_status swb_node_solve(swb_node *node, swb_result **out);

/**
 * Solves the node's whole subtree to the gap of its options, or until nothing beats its cutoff.
 */
swb_status swb_node_solve_subtree(swb_node *node, swb_result **out);

/**
 * Does `swb_solver_interrupt` for the solver that this node came from, even if that has been
 * freed.
 */
swb_status swb_node_interrupt(swb_node *node);

/**
 * Does `swb_solver_clear_interrupt` for the solver that this node came from.
 */
swb_status swb_node_clear_interrupt(swb_node *node);

/**
 * 1 if the result has a grid, a relaxed control and a gradient, else 0. It has none unless it
 * comes from `swb_node_solve`, nor if the node was infeasible, closed before a relaxation was
 * needed, or ended by a limit or an interrupt.
 */
int32_t swb_result_has_relaxation(const swb_result *result);

/**
 * Lists the node's time grid, from 0 to the horizon.
 */
swb_status swb_result_grid(const swb_result *result, size_t capacity, double *times, size_t *count);

/**
 * Lists the average of one switch's relaxed control on each cell of the grid.
 */
swb_status swb_result_averages(const swb_result *result,
                               size_t index,
                               size_t capacity,
                               double *averages,
                               size_t *count);

/**
 * Lists, for one switch, the cell averages of the gradient of the tracking term and the linear
 * cost at the relaxed control.
 */
swb_status swb_result_gradient(const swb_result *result,
                               size_t index,
                               size_t capacity,
                               double *averages,
                               size_t *count);

/**
 * Lists the multiplier, never negative, of each cut that `swb_node_child_cut` added on the way to
 * the node, oldest first.
 */
swb_status swb_result_multipliers(const swb_result *result,
                                  size_t capacity,
                                  double *multipliers,
                                  size_t *count);

/**
 * The number of implied fixings: what every control of the node keeps whose objective is below
 * both the cutoff and the node's own best objective less the gap.
 */
size_t swb_result_fixing_count(const swb_result *result);

/**
 * Reads an implied fixing, in the form of `swb_context_fixing`.
 */
swb_status swb_result_fixing(const swb_result *result,
                             size_t entry,
                             size_t *index,
                             double *from,
                             double *to,
                             int32_t *on);

/**
 * Reads side 0 or 1 of the branching that an `SWB_OPEN` result suggests. The two sides cover the
 * node. `*kind` is one of `SWB_DECISION_*`, and what that kind does not use is 0.
 */
swb_status swb_result_branching(const swb_result *result,
                                size_t side,
                                int32_t *kind,
                                size_t *index,
                                size_t *switching,
                                double *from,
                                double *to,
                                int32_t *on);

/**
 * Makes a mesh of segments (`dimension` 1), triangles (2) or tetrahedra (3) of first order.
 *
 * `coordinates` holds `axes` numbers for each node, and `cells` holds `dimension + 1` zero-based
 * nodes for each cell, in either orientation. The lengths are those of the two arrays. With more
 * axes than dimensions, the mesh is a wire or a shell.
 */
swb_status swb_mesh_new(size_t dimension,
                        size_t axes,
                        size_t coordinates_length,
                        const double *coordinates,
                        size_t cells_length,
                        const int64_t *cells,
                        swb_mesh **out);

/**
 * Makes a mesh of cells of any types, such as `SWB_HEXAHEDRON_8`, which all have one dimension.
 *
 * `coordinates` holds `axes` numbers for each node. `types` holds the type of each cell, or one
 * type for all. `cells` holds the zero-based nodes of one cell after another, in Gmsh's order or
 * its mirror image. The lengths are those of the three arrays.
 */
swb_status swb_mesh_from_cells(size_t axes,
                               size_t coordinates_length,
                               const double *coordinates,
                               size_t types_length,
                               const int32_t *types,
                               size_t cells_length,
                               const int64_t *cells,
                               swb_mesh **out);

/**
 * Makes an interval in equal segments, with the ends "left" and "right".
 */
swb_status swb_mesh_interval(double lower, double upper, size_t cells, swb_mesh **out);

/**
 * Makes a rectangle in `cells[0]` by `cells[1]` equal parts of two triangles each. Each array has
 * 2 entries. The sides are "left" and "right" (x), "bottom" and "top" (y). Nodes are numbered
 * along x first.
 */
swb_status swb_mesh_rectangle(const double *lower,
                              const double *upper,
                              const size_t *cells,
                              swb_mesh **out);

/**
 * Makes a box in `cells[0]` by `cells[1]` by `cells[2]` equal parts of six tetrahedra each. Each
 * array has 3 entries. The sides are "left" and "right" (x), "front" and "back" (y), "bottom" and
 * "top" (z). Nodes are numbered along x first, then y.
 */
swb_status swb_mesh_cuboid(const double *lower,
                           const double *upper,
                           const size_t *cells,
                           swb_mesh **out);

/**
 * Reads a Gmsh file of format 1, 2 or 4, in ASCII or binary. Physical groups of the highest
 * dimension become regions, and the others boundary parts. A group without a name is known by its
 * number. Look at `swb_mesh_warning_count` afterwards.
 */
swb_status swb_mesh_read_gmsh(const char *path, swb_mesh **out);

/**
 * Frees a mesh. Bodies made from it stay valid.
 */
void swb_mesh_free(swb_mesh *mesh);

/**
 * 1 for segments, 2 for triangles and quadrilaterals, 3 for solids.
 */
size_t swb_mesh_dimension(const swb_mesh *mesh);

/**
 * The number of nodes.
 */
size_t swb_mesh_node_count(const swb_mesh *mesh);

/**
 * The number of cells.
 */
size_t swb_mesh_cell_count(const swb_mesh *mesh);

/**
 * The total length, area or volume.
 */
double swb_mesh_measure(const swb_mesh *mesh);

/**
 * Lists x, y and z of one node after another. Coordinates that the mesh does not use are 0.
 */
swb_status swb_mesh_coordinates(const swb_mesh *mesh,
                                size_t capacity,
                                double *coordinates,
                                size_t *count);

/**
 * Lists the nodes of one cell after another, as many as each cell's type has.
 */
swb_status swb_mesh_cells(const swb_mesh *mesh, size_t capacity, int64_t *cells, size_t *count);

/**
 * Lists the type of each cell, such as `SWB_TRIANGLE_3`.
 */
swb_status swb_mesh_cell_types(const swb_mesh *mesh,
                               size_t capacity,
                               int32_t *types,
                               size_t *count);

/**
 * How many things about the mesh look like mistakes, such as parts that touch without sharing
 * nodes.
 */
size_t swb_mesh_warning_count(const swb_mesh *mesh);

/**
 * Lists the bytes of a warning, the closing NUL included. It names the place and the cure.
 */
swb_status swb_mesh_warning(const swb_mesh *mesh,
                            size_t entry,
                            size_t capacity,
                            char *text,
                            size_t *count);

/**
 * Names the `count` cells with these zero-based indices. Regions may overlap.
 */
swb_status swb_mesh_add_region(swb_mesh *mesh,
                               const char *name,
                               size_t count,
                               const int64_t *cells);

/**
 * Names the cells at whose centre `inside` is not 0.
 */
swb_status swb_mesh_add_region_where(swb_mesh *mesh,
                                     const char *name,
                                     swb_point_callback inside,
                                     void *user_data);

/**
 * Names facets of cells. `facets` holds `length` zero-based nodes: `dimension` corners of each
 * facet, so any three of a quadrilateral. They may lie inside the mesh, as a heating foil does.
 */
swb_status swb_mesh_add_boundary(swb_mesh *mesh,
                                 const char *name,
                                 size_t length,
                                 const int64_t *facets);

/**
 * Names the facets on the outside of the mesh at all of whose corners `inside` is not 0.
 */
swb_status swb_mesh_add_boundary_where(swb_mesh *mesh,
                                       const char *name,
                                       swb_point_callback inside,
                                       void *user_data);

/**
 * The number of groups of a kind: `SWB_REGION` or `SWB_BOUNDARY`.
 */
size_t swb_mesh_group_count(const swb_mesh *mesh, int32_t kind);

/**
 * Lists the bytes of a group's name, the closing NUL included.
 */
swb_status swb_mesh_group_name(const swb_mesh *mesh,
                               int32_t kind,
                               size_t entry,
                               size_t capacity,
                               char *name,
                               size_t *count);

/**
 * Reads the dimension of a group's elements, from 0 for points to that of the mesh for a region.
 */
swb_status swb_mesh_group_dimension(const swb_mesh *mesh,
                                    int32_t kind,
                                    const char *name,
                                    size_t *dimension);

/**
 * Reads a group's total length, area or volume, or its number of points.
 */
swb_status swb_mesh_group_measure(const swb_mesh *mesh,
                                  int32_t kind,
                                  const char *name,
                                  double *measure);

/**
 * Lists the cells of a region in increasing order, or the nodes of one element after another of a
 * boundary part.
 */
swb_status swb_mesh_group_indices(const swb_mesh *mesh,
                                  int32_t kind,
                                  const char *name,
                                  size_t capacity,
                                  int64_t *indices,
                                  size_t *count);

/**
 * Lists the type of each element of a boundary part, which says how many of its indices are that
 * element's.
 */
swb_status swb_mesh_boundary_types(const swb_mesh *mesh,
                                   const char *name,
                                   size_t capacity,
                                   int32_t *types,
                                   size_t *count);

/**
 * Makes a body on a copy of the mesh as it is now: add regions and boundary parts first. It has
 * conductivity 1 and heat capacity 1, and is insulated all round.
 */
swb_status swb_body_new(const swb_mesh *mesh, swb_body **out);

/**
 * Frees a body. Problems made from it stay valid.
 */
void swb_body_free(swb_body *body);

/**
 * Makes a copy of the body's mesh.
 */
swb_status swb_body_mesh(const swb_body *body, swb_mesh **out);

/**
 * The number of nodes, which is the length of every load and state.
 */
size_t swb_body_node_count(const swb_body *body);

/**
 * Sets the thermal conductivity of the whole body, in W/(m K).
 */
swb_status swb_body_set_conductivity(swb_body *body, double conductivity);

/**
 * Sets the thermal conductivity of a region. Where calls overlap, the last one holds.
 */
swb_status swb_body_set_region_conductivity(swb_body *body,
                                            const char *region,
                                            double conductivity);

/**
 * Sets the conductivities of the whole body along x, y and z, as for a laminate or wood.
 */
swb_status swb_body_set_conductivity_by_axis(swb_body *body, double x, double y, double z);

/**
 * Sets the conductivities of a region along x, y and z.
 */
swb_status swb_body_set_region_conductivity_by_axis(swb_body *body,
                                                    const char *region,
                                                    double x,
                                                    double y,
                                                    double z);

/**
 * Sets the heat capacity per volume of the whole body, in J/(m^3 K). Unless a tracking weight is
 * set, it also weights the tracking term, which then measures in the norm of the mass matrix.
 */
swb_status swb_body_set_heat_capacity(swb_body *body, double heat_capacity);

/**
 * Sets the heat capacity per volume of a region. Where calls overlap, the last one holds.
 */
swb_status swb_body_set_region_heat_capacity(swb_body *body,
                                             const char *region,
                                             double heat_capacity);

/**
 * Holds a boundary part at the temperature `scale * shape(point) * profile(t)`. Calls on the same
 * part add up. A node that several held parts share takes the mean of their temperatures.
 */
swb_status swb_body_add_dirichlet(swb_body *body,
                                  const char *boundary,
                                  double scale,
                                  swb_point_callback shape,
                                  void *user_data,
                                  const swb_profile *profile);

/**
 * Lets `scale * shape(point) * profile(t)`, in W/m^2, flow into the body through a boundary part.
 * Calls add up.
 */
swb_status swb_body_add_flux(swb_body *body,
                             const char *boundary,
                             double scale,
                             swb_point_callback shape,
                             void *user_data,
                             const swb_profile *profile);

/**
 * Lets `transfer * (ambient - y)` flow into the body through a boundary part, with `transfer` in
 * W/(m^2 K) and the ambient temperature `scale * shape(point) * profile(t)`. The flows of several
 * calls add up, transfer included.
 */
swb_status swb_body_add_robin(swb_body *body,
                              const char *boundary,
                              double transfer,
                              double scale,
                              swb_point_callback shape,
                              void *user_data,
                              const swb_profile *profile);

/**
 * Removes every condition that was added on a boundary part.
 */
swb_status swb_body_set_insulated(swb_body *body, const char *boundary);

/**
 * Cools a 2D plate through its faces, or a 1D rod along its length: each unit of volume loses
 * `coefficient * (y - ambient)`, with the ambient temperature `scale * shape(point) * profile(t)`.
 * Calls add up.
 *
 * The coefficient, in W/(m^3 K), is the heat transfer coefficient h times the cooled area per
 * volume: `2 h / thickness` for both faces of a plate, and `h * perimeter / area` for a rod.
 */
swb_status swb_body_add_face_loss(swb_body *body,
                                  double coefficient,
                                  double scale,
                                  swb_point_callback shape,
                                  void *user_data,
                                  const swb_profile *profile);

/**
 * Adds a face loss on one region.
 */
swb_status swb_body_add_region_face_loss(swb_body *body,
                                         const char *region,
                                         double coefficient,
                                         double scale,
                                         swb_point_callback shape,
                                         void *user_data,
                                         const swb_profile *profile);

/**
 * Removes every face loss, of the whole body and of regions.
 */
swb_status swb_body_clear_face_losses(swb_body *body);

/**
 * Assembles a problem with one unknown for each node of the mesh, on the times from 0 to
 * `horizon`. It still needs its switches, their rules and an objective.
 */
swb_status swb_body_problem(const swb_body *body, double horizon, swb_problem **out);

/**
 * Writes `scale * shape(point)` at each node, for a target or an initial state. Here and in the
 * loads below, `length` is the number of nodes.
 */
swb_status swb_body_interpolate(const swb_body *body,
                                double scale,
                                swb_point_callback shape,
                                void *user_data,
                                size_t length,
                                double *values);

/**
 * Writes the load of the power density `scale * shape(point)`, in W/m^3, over the whole body. The
 * shape is called only inside cells, so it may jump between them.
 */
swb_status swb_body_function_load(const swb_body *body,
                                  double scale,
                                  swb_point_callback shape,
                                  void *user_data,
                                  size_t length,
                                  double *load);

/**
 * Writes the load of a power density, in W/m^3, that the elements interpolate from its `length`
 * values at the nodes. The two arrays may be the same.
 */
swb_status swb_body_nodal_load(const swb_body *body,
                               const double *densities,
                               size_t length,
                               double *load);

/**
 * Writes the load of the power density `scale * shape(point)`, in W/m^3, on a region. To spread a
 * total power evenly, divide it by the region's measure.
 */
swb_status swb_body_region_load(const swb_body *body,
                                const char *region,
                                double scale,
                                swb_point_callback shape,
                                void *user_data,
                                size_t length,
                                double *load);

/**
 * Writes the load of the flux `scale * shape(point)`, in W/m^2, that enters through a boundary
 * part.
 */
swb_status swb_body_boundary_load(const swb_body *body,
                                  const char *boundary,
                                  double scale,
                                  swb_point_callback shape,
                                  void *user_data,
                                  size_t length,
                                  double *load);

/**
 * Writes the load of a power, in W, that enters at one point of the body, which need not be a
 * node.
 */
swb_status swb_body_point_load(const swb_body *body,
                               double x,
                               double y,
                               double z,
                               double power,
                               size_t length,
                               double *load);

/**
 * Writes the coefficients of the temperature at one point of the body, which need not be a node,
 * for `swb_problem_add_output`. Here and in the means below, `length` is the number of nodes.
 */
swb_status swb_body_point_output(const swb_body *body,
                                 double x,
                                 double y,
                                 double z,
                                 size_t length,
                                 double *coefficients);

/**
 * Writes the coefficients of the mean temperature of the whole body. Means are by volume or
 * area, whatever the heat capacities are.
 */
swb_status swb_body_mean_output(const swb_body *body, size_t length, double *coefficients);

/**
 * Writes the coefficients of the mean temperature of a region.
 */
swb_status swb_body_region_output(const swb_body *body,
                                  const char *region,
                                  size_t length,
                                  double *coefficients);

/**
 * Writes the coefficients of the mean temperature of a boundary part.
 */
swb_status swb_body_boundary_output(const swb_body *body,
                                    const char *boundary,
                                    size_t length,
                                    double *coefficients);

/**
 * Sets the tracking weight W of a problem that was made from this body, so that only the `count`
 * named regions count, each with its factor in `weights`. W is the sum of the regions' mass
 * matrices, heat capacities included, each times its factor.
 */
swb_status swb_body_set_region_weight(const swb_body *body,
                                      swb_problem *problem,
                                      size_t count,
                                      const char *const *regions,
                                      const double *weights);

/**
 * Writes a result as one self-contained HTML page: a summary, the outputs, prices and controls
 * over time, each term's share, the state, the two bounds closing, and the tree.
 *
 * The result must be one of the solver's present problem, so write its report before
 * `swb_solver_update`. A control that does not fit the problem, or has another objective in it, is
 * refused.
 */
swb_status swb_solver_write_report(swb_solver *solver,
                                   const swb_result *result,
                                   const char *path,
                                   const char *title);

/**
 * Writes one self-contained HTML page that compares a control with a baseline, each with a name:
 * their objectives term by term, how far and how long outputs leave their bands and limits, and both
 * over time. Neither control need keep the rules.
 */
swb_status swb_solver_write_comparison(swb_solver *solver,
                                       const swb_control *control,
                                       const char *name,
                                       const swb_control *baseline,
                                       const char *baseline_name,
                                       const char *path,
                                       const char *title);

/**
 * Writes a time series for ParaView: the index `path`, which ends in .pvd, and beside it
 * NAME_0000.vtu and so on, in the order of time.
 *
 * The states become the field `field`. Unless `problem` is NULL, its target becomes the field
 * "target". Both are NaN at a node of no cell. If an earlier series of this name was longer, its
 * further frames are removed.
 */
swb_status swb_states_write_vtk(const swb_states *states,
                                const char *path,
                                const swb_mesh *mesh,
                                const char *field,
                                const swb_problem *problem);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* SWITCHBOUND_H */
