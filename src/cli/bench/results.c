#include "cli/bench/results.h"

#include <math.h>
#include <stdio.h>

#include "support/utf8.h"

enum { LONGEST_TEXT = 2 * 4096, REPLACEMENT_CHARACTER = 0xfffd };

const char *measure_title(Measure measure) {
    return (const char *[]){"first run", "compile", "steady run", "peak memory"}[measure];
}

const char *measure_key(Measure measure) {
    return (const char *[]){"first_run_seconds", "compile_seconds", "steady_run_seconds",
                            "peak_memory_bytes"}[measure];
}

void result_fail(Result *result, const char *failure) {
    result->failure = failure;
    for (Measure measure = 0; measure < MEASURE_COUNT; measure++)
        VECTOR_FREE(&result->samples[measure]);
}

void results_free(Results *results) {
    for (size_t i = 0; i < results->all.count; i++)
        result_fail(&results->all.items[i], NULL);
    VECTOR_FREE(&results->all);
    VECTOR_FREE(&results->absent);
    arena_free(&results->arena);
}

const char *results_text(Results *results, const char *format, ...) {
    char raw[LONGEST_TEXT];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);
    Buffer text = {0};
    for (Bytes rest = bytes_of(raw); rest.size;) {
        uint32_t character = 0;
        size_t size = utf8_decode(rest, &character);
        bool is_control = character < ' ' || (character >= 0x7f && character < 0xa0);
        utf8_encode(&text, !size || is_control ? REPLACEMENT_CHARACTER : character);
        rest = (Bytes){rest.data + (size ? size : 1), rest.size - (size ? size : 1)};
    }
    const char *kept = arena_copy(&results->arena, text.data, text.size);
    results->out_of_memory |= !kept || text.failed;
    buffer_free(&text);
    return kept ? kept : "";
}

void result_add(Results *results, Result *result, Measure measure, double value) {
    if (result->samples[measure].count < MOST_REPEATS)
        results->out_of_memory |= !VECTOR_PUSH(&result->samples[measure], value);
}

const Result *results_find(const Results *results, const char *module, const char *engine) {
    for (size_t i = 0; i < results->all.count; i++) {
        const Result *result = &results->all.items[i];
        if (strcmp(result->module, module) == 0 && strcmp(result->engine, engine) == 0)
            return result;
    }
    return NULL;
}

const Result *module_end(const Results *results, const Result *first) {
    const Result *end = first;
    while (end < results->all.items + results->all.count && end->module == first->module)
        end++;
    return end;
}

const Result *baseline_of(const Results *results, const Result *result) {
    return results_find(results, result->module, results->baseline);
}

static int compare_values(const void *a, const void *b) {
    double first = *(const double *)a;
    double second = *(const double *)b;
    return (first > second) - (first < second);
}

Summary summarize(const Samples *samples) {
    double sorted[MOST_REPEATS];
    size_t count = samples->count;
    memcpy(sorted, samples->items, count * sizeof *sorted);
    qsort(sorted, count, sizeof *sorted, compare_values);
    return (Summary){(sorted[(count - 1) / 2] + sorted[count / 2]) / 2, sorted[0],
                     sorted[count - 1]};
}

double spread(Summary summary) {
    return summary.median > 0 ? (summary.most - summary.least) / 2 / summary.median : 0;
}

double result_ratio(const Result *result, const Result *other, Measure measure) {
    if (!other || !result->samples[measure].count || !other->samples[measure].count)
        return 0;
    double base = summarize(&other->samples[measure]).median;
    return base > 0 ? summarize(&result->samples[measure]).median / base : 0;
}

// The Mann-Whitney test at the 5% level, in its normal approximation. It assumes no distribution,
// and needs about four samples on each side to find any difference.
bool is_within_noise(const Samples *first, const Samples *second) {
    double wins = 0;
    for (size_t i = 0; i < first->count; i++)
        for (size_t j = 0; j < second->count; j++)
            wins += (1 + compare_values(&first->items[i], &second->items[j])) / 2.0;
    double pairs = (double)first->count * (double)second->count;
    double deviation = sqrt(pairs * (double)(first->count + second->count + 1) / 12);
    return fabs(wins - pairs / 2) - 0.5 <= 1.96 * deviation;
}

void format_value(Buffer *out, Measure measure, double value) {
    const char *unit = "s";
    if (measure == MEASURE_PEAK_MEMORY) {
        value /= 1e6;
        unit = "MB";
    } else if (value < 1e-3) {
        value *= 1e6;
        unit = "µs";
    } else if (value < 1) {
        value *= 1e3;
        unit = "ms";
    }
    buffer_printf(out, "%.*f %s", (value < 100) + (value < 10), value, unit);
}
