/* A house that pays for its heating, and whose room should stay in a comfort band.
 *
 * The problem is adapted from Bacher and Madsen's model of a house. Its four temperatures are those
 * of the sensor, the interior, the heater and the envelope. The units are hours, kW and degrees
 * Celsius. */
#ifndef HOUSE_H
#define HOUSE_H

#include "example.h"

enum { SENSOR, INTERIOR, HEATER, ENVELOPE, STATES };
enum { HOURS_A_DAY = 24, SLOTS_AN_HOUR = 6, MOST_DAYS = 32 };
enum { SLOTS_A_DAY = SLOTS_AN_HOUR * HOURS_A_DAY, MOST_SLOTS = MOST_DAYS * SLOTS_A_DAY };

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

static void add_weather(swb_problem *house, size_t count, const double *times,
                        double (*weather)(double), const double *load) {
    double values[MOST_SLOTS + 1];
    swb_profile *profile;
    for (size_t slot = 0; slot < count; slot++) values[slot] = weather(times[slot]);
    TRY(swb_profile_new(SWB_PIECEWISE_LINEAR, count, times, count, values, &profile));
    TRY(swb_problem_add_source(house, STATES, load, profile));
    swb_profile_free(profile);
}

/* One value in the peak hours from 4 to 14 of each day, and another at all other times. */
static swb_profile *two_levels(int days, double peak, double off_peak) {
    double times[2 * MOST_DAYS + 2] = {0}, values[2 * MOST_DAYS + 1] = {off_peak};
    size_t count = 1;
    swb_profile *profile;
    for (int day = 0; day < days; day++) {
        times[count] = HOURS_A_DAY * day + 4;
        values[count++] = peak;
        times[count] = HOURS_A_DAY * day + 14;
        values[count++] = off_peak;
    }
    times[count] = HOURS_A_DAY * days;
    TRY(swb_profile_new(SWB_PIECEWISE_CONSTANT, count + 1, times, count, values, &profile));
    return profile;
}

/* The lowest comfortable temperature. The highest is 2 K above it. */
static swb_profile *coolest(int days) { return two_levels(days, 20, 19); }

/* The house over at most MOST_DAYS days. Its one output is the room's temperature. */
static swb_problem *house_problem(int days) {
    swb_problem *house;
    /* The controller acts every ten minutes, and the weather is known at the same times. */
    double times[MOST_SLOTS + 1];
    const size_t count = (size_t)days * SLOTS_A_DAY + 1;
    for (size_t slot = 0; slot < count; slot++) times[slot] = (double)slot / SLOTS_AN_HOUR;
    TRY(swb_problem_new(STATES, HOURS_A_DAY * days, &house));
    set_matrices(house);
    TRY(swb_problem_set_initial_state(house, STATES, (double[STATES]){20, 20, 20, 20}));
    add_weather(house, count, times, air_temperature,
                (double[STATES]){[ENVELOPE] = 1 / ENVELOPE_TO_AIR});
    add_weather(house, count, times, sun, (double[STATES]){[INTERIOR] = 5.75, [ENVELOPE] = 3.87});

    swb_profile *price = two_levels(days, HEATER_KW * 0.15, HEATER_KW * 0.11);
    TRY(swb_problem_add_switch(house, STATES, (double[STATES]){[HEATER] = HEATER_KW}));
    TRY(swb_problem_set_switch_name(house, 0, "heater"));
    TRY(swb_problem_set_switching_grid(house, 0, count, times));
    TRY(swb_problem_set_price(house, 0, price));
    swb_profile_free(price);

    swb_profile *lower = coolest(days), *upper = two_levels(days, 22, 21);
    TRY(swb_problem_add_output(house, STATES, (double[STATES]){[SENSOR] = 1}));
    TRY(swb_problem_set_output_name(house, 0, "Room temperature, °C"));
    TRY(swb_problem_add_output_band(house, 0, lower, upper, 1.0));
    swb_profile_free(lower);
    swb_profile_free(upper);
    return house;
}

/* Prints what a control of this name pays for energy, and for leaving the band. */
static void print_terms(const char *name, const swb_terms *terms) {
    for (size_t entry = 0; entry < swb_terms_count(terms); entry++) {
        const int32_t kind = swb_terms_kind(terms, entry);
        const double value = swb_terms_value(terms, entry);
        if (kind == SWB_TERM_PRICE) printf("%s, energy: %.9e\n", name, value);
        if (kind == SWB_TERM_BAND) printf("%s, discomfort: %.9e\n", name, value);
    }
}

#endif
