/* A day of heating a house at least cost, with the room in a comfort band.
 *
 * The problem is adapted from Bacher and Madsen's model of a house. Its four temperatures are those
 * of the sensor, the interior, the heater and the envelope. The units are hours, kW and degrees
 * Celsius. The argument is the path of the report. */
#include "example.h"

enum { SENSOR, INTERIOR, HEATER, ENVELOPE, STATES };
enum { HOURS = 24, SLOTS = 6 * HOURS };

static const double HEATER_KW = 5.1, ENVELOPE_TO_AIR = 4.38; /* kW, K/kW */

static double air_temperature(double hour) { return 12 + 5 * cos((hour - 12) * acos(-1.0) / 12); }
static double sun(double hour) { return fmax(0, 0.7 * cos((hour - 9) * acos(-1.0) / 12) - 0.5); }

static void set_matrices(swb_problem *house) {
    const int64_t states[] = {SENSOR, INTERIOR, HEATER, ENVELOPE};
    const double capacities[] = {0.0549, 0.0928, 0.889, 3.32}; /* kWh/K */
    TRY(swb_problem_set_mass(house, STATES, states, states, capacities));

    /* Resistances join the interior to the three others. Entries at the same place add up. */
    const int64_t neighbours[] = {SENSOR, HEATER, ENVELOPE};
    const double resistances[] = {1.89, 0.146, 0.897};
    int64_t rows[13] = {ENVELOPE}, columns[13] = {ENVELOPE};
    double values[13] = {1 / ENVELOPE_TO_AIR};
    for (int link = 0, entry = 1; link < 3; link++) {
        const int64_t ends[] = {INTERIOR, neighbours[link]};
        for (int corner = 0; corner < 4; corner++, entry++) {
            rows[entry] = ends[corner / 2];
            columns[entry] = ends[corner % 2];
            values[entry] = (rows[entry] == columns[entry] ? 1 : -1) / resistances[link];
        }
    }
    TRY(swb_problem_set_stiffness(house, 13, rows, columns, values));
}

static void add_weather(swb_problem *house, const double *times, double (*weather)(double),
                        const double *load) {
    double values[SLOTS + 1];
    swb_profile *profile;
    for (int slot = 0; slot <= SLOTS; slot++) values[slot] = weather(times[slot]);
    TRY(swb_profile_new(SWB_PIECEWISE_LINEAR, SLOTS + 1, times, SLOTS + 1, values, &profile));
    TRY(swb_problem_add_source(house, STATES, load, profile));
    swb_profile_free(profile);
}

/* One value in the peak hours from 4 to 14, and another before and after them. */
static swb_profile *two_levels(double peak, double off_peak) {
    const double times[] = {0, 4, 14, HOURS}, values[] = {off_peak, peak, off_peak};
    swb_profile *profile;
    TRY(swb_profile_new(SWB_PIECEWISE_CONSTANT, 4, times, 3, values, &profile));
    return profile;
}

static swb_problem *house_problem(void) {
    swb_problem *house;
    /* The controller acts every ten minutes, and the weather is known at the same times. */
    double times[SLOTS + 1];
    for (int slot = 0; slot <= SLOTS; slot++) times[slot] = slot / 6.0;
    TRY(swb_problem_new(STATES, HOURS, &house));
    set_matrices(house);
    TRY(swb_problem_set_initial_state(house, STATES, (double[STATES]){20, 20, 20, 20}));
    add_weather(house, times, air_temperature, (double[STATES]){[ENVELOPE] = 1 / ENVELOPE_TO_AIR});
    add_weather(house, times, sun, (double[STATES]){[INTERIOR] = 5.75, [ENVELOPE] = 3.87});

    swb_profile *price = two_levels(HEATER_KW * 0.15, HEATER_KW * 0.11);
    TRY(swb_problem_add_switch(house, STATES, (double[STATES]){[HEATER] = HEATER_KW}));
    TRY(swb_problem_set_switch_name(house, 0, "heater"));
    TRY(swb_problem_set_switching_grid(house, 0, SLOTS + 1, times));
    TRY(swb_problem_set_price(house, 0, price));
    swb_profile_free(price);

    swb_profile *lower = two_levels(20, 19), *upper = two_levels(22, 21);
    TRY(swb_problem_add_output(house, STATES, (double[STATES]){[SENSOR] = 1}));
    TRY(swb_problem_set_output_name(house, 0, "Room temperature, °C"));
    TRY(swb_problem_add_output_band(house, 0, lower, upper, 1.0));
    swb_profile_free(lower);
    swb_profile_free(upper);
    return house;
}

static void print_terms(const swb_result *result) {
    swb_terms *terms;
    TRY(swb_result_terms(result, &terms));
    for (size_t entry = 0; entry < swb_terms_count(terms); entry++) {
        int32_t kind = swb_terms_kind(terms, entry);
        if (kind == SWB_TERM_PRICE) printf("energy: %.9e\n", swb_terms_value(terms, entry));
        if (kind == SWB_TERM_BAND) printf("discomfort: %.9e\n", swb_terms_value(terms, entry));
    }
    swb_terms_free(terms);
}

int main(int count, char **arguments) {
    const char *report = count > 1 ? arguments[1] : "house.html";
    swb_problem *house = house_problem();
    swb_solver *solver;
    swb_result *result;
    TRY(swb_solver_new(house, &solver));
    TRY(swb_solver_set_real(solver, "rel_gap", 0.02));
    TRY(swb_solver_set_real(solver, "time_limit", 10.0));
    TRY(swb_solve(solver, &result));
    print_result(result);
    print_terms(result);
    TRY(swb_solver_write_report(solver, result, report, "A day in Bacher and Madsen's house"));
    printf("Open %s in a browser.\n", report);

    swb_result_free(result);
    swb_solver_free(solver);
    swb_problem_free(house);
    return EXIT_SUCCESS;
}
