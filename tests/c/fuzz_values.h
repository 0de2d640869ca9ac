/* Arguments for the fuzz, by type and name. Every array has ROOM entries, so any length is either
 * within it or past the library's limits. */
#include <float.h>

enum { DOFS = 5, TRIPLETS = 3 * DOFS - 2, ROOM = 1024, ARRAYS = 8 };

#define PICK(array) (array)[below(COUNT(array))]
#define TRACE(...) (is_tracing ? (void)fprintf(stderr, __VA_ARGS__) : (void)0)

static uint64_t generator;
static int is_tracing;
static size_t oddity;     /* One value in so many is wild. */
static size_t last_count; /* The latest count among this call's arguments. */
static const char *last_text;

/* The arrays of one call, apart from those of a call that its callback makes. */
static union {
    double reals[ROOM];
    int64_t integers[ROOM];
    size_t sizes[ROOM];
    const char *texts[ROOM];
} arrays[2][ARRAYS], *next_array;

/* A linear congruential generator with Knuth's constants. */
static size_t below(size_t bound) {
    generator = generator * 6364136223846793005u + 1442695040888963407u;
    return (generator >> 33) % bound;
}

static int one_in(size_t count) { return below(count) == 0; }
static int is(const char *name, const char *other) { return !strcmp(name, other); }

static void start_values(unsigned long seed) {
    generator = seed * 0x9e3779b97f4a7c15u;
    oddity = 4 + below(20);
    is_tracing = getenv("FUZZ_TRACE") != NULL;
}

static void start_arguments(int depth) {
    next_array = arrays[depth];
    last_count = DOFS;
}

static void *any_void(const char *name) { return (void)name, NULL; }

/* A place for the library to write to. */
static void *any_buffer(void) { return one_in(50) ? NULL : next_array++; }

static double wild_real(void) {
    static const double WILD[] = {0,     1,    2,       10,       1e-300,    5e-324,   1e-50, 1e-17,
                                  1e-13, 1e-9, 1e-4,    1e4,      1e9,       1e17,     1e49,  1e50,
                                  1e300, NAN,  DBL_MAX, INFINITY, 1 - 1e-16, 1 + 1e-13};
    return one_in(4) ? -PICK(WILD) : PICK(WILD);
}

static double tame_real(void) { return one_in(2) ? below(11) / 10.0 : below(1000003) / 1000003.0; }

static double any_double(const char *name) {
    double value = one_in(oddity) ? wild_real() : tame_real();
    if (is(name, "horizon") && !one_in(4)) value = 1;
    if (is(name, "y") || is(name, "z")) value *= one_in(4);
    TRACE(" %s=%.17g", name, value);
    return value;
}

static size_t any_size_t(const char *name) {
    static const size_t WILD[] = {0, 1, 2, 3, 7, 64, 65, 1000, 1001, SIZE_MAX / 8 + 1, SIZE_MAX};
    static const size_t COUNTS[] = {1, 2, 2, 3, TRIPLETS, TRIPLETS};
    size_t value = below(4);
    if (is(name, "index") || is(name, "output")) value = one_in(4);
    if (is(name, "dofs")) value = DOFS;
    if (is(name, "capacity")) value = ROOM;
    if (is(name, "count")) value = PICK(COUNTS);
    if (is(name, "time_count")) value = 2 + below(3);
    if (strstr(name, "length") && last_count == DOFS) value = one_in(3) ? 1 + below(4) : DOFS;
    if (strstr(name, "length") && last_count != DOFS)
        value = (last_count - !one_in(4)) * (one_in(3) ? DOFS : 1 + one_in(3)) % ROOM;
    if (one_in(oddity)) value = PICK(WILD);
    if (is(name, "capacity") && value > ROOM) value = ROOM;
    if (strstr(name, "count")) last_count = value;
    TRACE(" %s=%zu", name, value);
    return value;
}

static int64_t any_int64_t(const char *name) {
    static const int64_t WILD[] = {-1, 5, 257, INT32_MIN, INT32_MAX, INT64_MIN, INT64_MAX};
    int64_t value = one_in(oddity) ? PICK(WILD) : (int64_t)below(3);
    TRACE(" %s=%lld", name, (long long)value);
    return value;
}

static int32_t any_int32_t(const char *name) {
    static const int32_t WILD[] = {-1, 2, 2, 3, INT32_MIN, INT32_MAX};
    int32_t value = one_in(oddity) || one_in(8) ? PICK(WILD) : (int32_t)below(2);
    TRACE(" %s=%d", name, (int)value);
    return value;
}

/* Triplets describe a tridiagonal matrix: the diagonal first, and then pairs beside it. */
static const int64_t *any_int64_t_array(const char *name) {
    int64_t *values = (next_array++)->integers;
    for (size_t entry = 0; entry < ROOM; entry++) {
        size_t beside = entry - DOFS;
        if (is(name, "rows") || is(name, "columns"))
            values[entry] =
                entry < DOFS ? entry : beside / 2 + (beside % 2 == is(name, "rows") * 1u);
        else values[entry] = (entry + 1) / 2;
    }
    if (one_in(oddity)) values[below(TRIPLETS)] = any_int64_t(name);
    return one_in(50) ? NULL : values;
}

/* Types of element: segments, or now and then any number. */
static const int32_t *any_int32_t_array(const char *name) {
    static int32_t values[ROOM];
    for (size_t entry = 0; entry < ROOM; entry++) values[entry] = SWB_SEGMENT_2;
    if (one_in(4)) values[below(2)] = one_in(2) ? (int32_t)below(21) : any_int32_t(name);
    return one_in(50) ? NULL : values;
}

static const size_t *any_size_t_array(const char *name) {
    size_t *values = (next_array++)->sizes;
    for (size_t entry = 0; entry < ROOM; entry++) values[entry] = is(name, "cells") ? 2 : entry;
    if (one_in(oddity)) values[below(3)] = one_in(2) ? below(4) : SIZE_MAX / (1 + below(4));
    return one_in(50) ? NULL : values;
}

static const double *any_double_array(const char *name) {
    double *values = (next_array++)->reals;
    int increases = is(name, "times") || is(name, "coordinates");
    double scale = one_in(oddity) ? wild_real() : 1, beside = one_in(2) ? -0.5 : 0.25;
    for (size_t entry = 0; entry < ROOM; entry++) {
        double value = one_in(5) ? -tame_real() : tame_real();
        if (last_count == TRIPLETS) value = entry < DOFS ? 1 : beside;
        if (increases) value = entry + (entry > 0 && entry + 1 != last_count) * value / 3;
        values[entry] = scale * value / (increases && last_count > 1 ? last_count - 1 : 1);
        if (is(name, "lower")) values[entry] -= 2;
    }
    if (one_in(oddity)) values[below(DOFS)] = wild_real();
    for (size_t entry = 0; entry < 2 * DOFS; entry++)
        TRACE("%s%g", entry ? "," : " ", values[entry]);
    return one_in(50) ? NULL : values;
}

static void write_input_files(void) {
    write_file("a.mtx", "%%MatrixMarket matrix coordinate real symmetric\n5 5 5\n"
                        "1 1 1\n2 2 2\n3 3 3\n4 4 4\n5 5 5\n");
    write_file("a.msh", "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n2\n1 0 0 0\n2 1 0 0\n"
                        "$EndNodes\n$Elements\n1\n1 1 2 7 1 1 2\n$EndElements\n");
}

/* A path stays within the working directory, which is a temporary one. */
static const char *any_char_array(const char *name) {
    static const char *const PATHS[] = {"a.mtx", "a.msh", "a b.pvd", "é.html", ".", "", "no/a.pvd"};
    static const char *const WORDS[] = {"left",  "right", "part", "part",
                                        "nodes", "",      "\xff", "%n<&"};
    size_t option = below(swb_option_count());
    const char *text = is(name, "name") && !one_in(3) ? swb_option_name(option) : PICK(WORDS);
    if (is(name, "path")) text = PICK(PATHS);
    for (option = 0; is(name, "value") && option < swb_option_count(); option++)
        if (is(swb_option_name(option), last_text) && swb_option_choice_count(option))
            text = swb_option_choice(option, below(swb_option_choice_count(option)));
    TRACE(" %s=\"%s\"", name, text);
    last_text = text;
    return one_in(50) ? NULL : text;
}

static const char *const *any_text_array(const char *name) {
    const char **texts = (next_array++)->texts;
    for (size_t entry = 0; entry < ROOM; entry++) texts[entry] = "part";
    if (one_in(2)) texts[below(2)] = any_char_array(name);
    return one_in(50) ? NULL : texts;
}
