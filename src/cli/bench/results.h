// What `ingot bench` has measured, and the statistics on it.
#ifndef INGOT_CLI_BENCH_RESULTS_H
#define INGOT_CLI_BENCH_RESULTS_H

#include "support/arena.h"
#include "support/buffer.h"
#include "support/vector.h"

enum { RESULTS_FORMAT = 1, MOST_REPEATS = 1000 };

typedef enum {
    MEASURE_FIRST_RUN,
    MEASURE_COMPILE,
    MEASURE_STEADY_RUN,
    MEASURE_PEAK_MEMORY,
    MEASURE_COUNT,
} Measure;

const char *measure_title(Measure measure); // such as "first run"
const char *measure_key(Measure measure);   // such as "first_run_seconds"

// Seconds or bytes, in the order in which they were taken.
typedef VECTOR(double) Samples;

// One engine on one module. All strings here are UTF-8 without control characters.
typedef struct {
    const char *module, *engine;
    bool is_marked;      // the steady run is the part between bench.start and bench.end
    const char *failure; // NULL if there was none; there are no samples then
    Samples samples[MEASURE_COUNT];
} Result;

// The arena owns the strings. The results of one module are next to each other.
typedef struct {
    Arena arena;
    const char *machine;
    const char *baseline; // the engine that the others are compared with
    VECTOR(Result) all;
    VECTOR(const char *) absent; // a sentence on each engine that was not found
    bool out_of_memory;
} Results;

void results_free(Results *results);
// Formats a string that the results own, and makes it safe to print. "" when out of memory.
const char *results_text(Results *results, const char *format, ...) PRINTF_LIKE(2, 3);
void result_add(Results *results, Result *result, Measure measure, double value);
void result_fail(Result *result, const char *failure);

const Result *results_find(const Results *results, const char *module, const char *engine);
// The result after the last one of the same module.
const Result *module_end(const Results *results, const Result *first);
// The baseline's result for the same module, or NULL.
const Result *baseline_of(const Results *results, const Result *result);

typedef struct {
    double median, least, most;
} Summary;

// There must be a sample.
Summary summarize(const Samples *samples);
// Half the range, as a share of the median.
double spread(Summary summary);
// The ratio of the medians, or 0 if either is missing. `other` may be NULL.
double result_ratio(const Result *result, const Result *other, Measure measure);
// Whether chance would often make two sets of samples differ this much.
bool is_within_noise(const Samples *first, const Samples *second);

// Appends the value with its unit, as in "12.3 ms".
void format_value(Buffer *out, Measure measure, double value);

#endif
