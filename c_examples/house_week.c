/* A week of heating the house of house.h in closed loop, against a hysteresis thermostat.
 *
 * Every ten minutes the controller plans a day ahead and applies the first ten minutes of its plan.
 * The house follows the model, and the forecast is exact. The arguments are the path of the report
 * and, if it is not to be a week, the number of hours. */
#include "house.h"

static const double STEP = 1.0 / SLOTS_AN_HOUR;
/* The thermostat heats from when the room is less than the first margin above its lowest comfortable
 * temperature, until it is more than the second above. */
static const double ON_MARGIN = 0.25, OFF_MARGIN = 0.75; /* K */

/* What the heater has done so far. */
typedef struct {
    size_t count;
    double toggles[MOST_SLOTS];
} History;

static int is_on(const History *history) { return history->count % 2 == 1; }

static void set_heater(History *history, int slot, int on) {
    if (on != is_on(history)) history->toggles[history->count++] = (double)slot / SLOTS_AN_HOUR;
}

static swb_control *control_of(const History *history) {
    swb_control *control;
    TRY(swb_control_new(1, &control));
    TRY(swb_control_set_times(control, 0, history->count, history->toggles));
    return control;
}

/* A solver that looks `horizon` ahead, in a house whose weather, prices and band cover all days. */
static swb_solver *house_solver(int days, double horizon) {
    swb_problem *house = house_problem(days);
    swb_solver *solver;
    TRY(swb_problem_set_horizon(house, horizon));
    TRY(swb_solver_new(house, &solver));
    swb_problem_free(house);
    return solver;
}

static swb_control *run_planner(int days, int slots) {
    swb_solver *solver = house_solver(days, HOURS_A_DAY);
    History history = {0, {0}};
    /* Counts limit the work of each step, so the run is the same on a slow machine: one node with the
     * cheapest oracle, solved well enough to guide the search for a control. */
    TRY(swb_solver_set_text(solver, "oracle", "linear"));
    TRY(swb_solver_set_integer(solver, "node_limit", 1));
    TRY(swb_solver_set_real(solver, "node_accuracy", 0.03));
    for (int slot = 0; slot < slots; slot++) {
        swb_result *plan;
        swb_control *control;
        swb_problem *later;
        TRY(swb_solve(solver, &plan));
        TRY(swb_result_control(plan, &control));
        set_heater(&history, slot, swb_control_is_on(control, 0, STEP / 2));
        if (slot % SLOTS_A_DAY == 0) {
            printf("day %d: the plan costs %.4f, and none costs less than %.4f\n",
                   slot / SLOTS_A_DAY + 1, swb_result_objective(plan), swb_result_lower_bound(plan));
        }

        /* A real controller would also put its estimate of the state into `later`. */
        TRY(swb_solver_problem_after(solver, control, STEP, HOURS_A_DAY, &later));
        TRY(swb_solver_update(solver, later, STEP));
        swb_problem_free(later);
        swb_control_free(control);
        swb_result_free(plan);
    }
    swb_solver_free(solver);
    return control_of(&history);
}

/* The thermostat reads the room every ten minutes too. `house` simulates the whole run. */
static swb_control *run_thermostat(swb_solver *house, int days, int slots) {
    swb_profile *lowest = coolest(days);
    History history = {0, {0}};
    for (int slot = 0; slot < slots; slot++) {
        swb_control *so_far = control_of(&history);
        const double now = (double)slot / SLOTS_AN_HOUR;
        const double level = swb_profile_value(lowest, now);
        double room;
        TRY(swb_solver_output(house, so_far, 0, 1, &now, &room));
        set_heater(&history, slot, room < level + (is_on(&history) ? OFF_MARGIN : ON_MARGIN));
        swb_control_free(so_far);
    }
    swb_profile_free(lowest);
    return control_of(&history);
}

static void print_figures(swb_solver *house, const swb_control *control, const char *name) {
    swb_terms *terms;
    TRY(swb_solver_terms(house, control, &terms));
    print_terms(name, terms);
    swb_terms_free(terms);
}

int main(int count, char **arguments) {
    const char *report = count > 1 ? arguments[1] : "house_week.html";
    char *end = "";
    const long hours = count > 2 ? strtol(arguments[2], &end, 10) : 7 * HOURS_A_DAY;
    if (*end || hours < 1 || hours > (MOST_DAYS - 2) * HOURS_A_DAY) {
        fprintf(stderr, "The hours must be a whole number from 1 to %d.\n",
                (MOST_DAYS - 2) * HOURS_A_DAY);
        return EXIT_FAILURE;
    }
    /* The last plan looks a day past the end of the run. */
    const int days = (int)hours / HOURS_A_DAY + 2, slots = (int)hours * SLOTS_AN_HOUR;
    swb_solver *house = house_solver(days, (double)hours);
    swb_control *planned = run_planner(days, slots), *baseline = run_thermostat(house, days, slots);
    print_figures(house, planned, "planner");
    print_figures(house, baseline, "thermostat");
    TRY(swb_solver_write_comparison(house, planned, "Planning a day ahead", baseline, "Thermostat",
                                    report, "Bacher and Madsen's house in closed loop"));
    printf("Open %s in a browser.\n", report);

    swb_control_free(planned);
    swb_control_free(baseline);
    swb_solver_free(house);
    return EXIT_SUCCESS;
}
