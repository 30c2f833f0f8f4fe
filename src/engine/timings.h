// Where an engine's time goes, and how often it did the things that save time. Any thread may add.
#ifndef INGOT_ENGINE_TIMINGS_H
#define INGOT_ENGINE_TIMINGS_H

#include <stdatomic.h>
#include <stdint.h>

typedef enum {
    PHASE_DECODE,
    PHASE_VALIDATE,
    PHASE_CACHE,
    PHASE_LOAD_COMPILER,
    PHASE_BASELINE,
    PHASE_TRANSLATE,
    PHASE_OPTIMIZE,
    PHASE_EMIT,
    PHASE_LINK,
    PHASE_COUNT,
} Phase;

typedef enum {
    EVENT_BASELINE_FUNCTION, // compiled by the baseline compiler
    EVENT_HOT_FUNCTION,      // optimised by another thread while the guest runs
    EVENT_LOOP_ENTRY,        // a call moved to optimised code at a loop
    EVENT_CACHE_HIT,
    EVENT_CACHE_MISS,
    EVENT_COUNT,
} Event;

typedef struct {
    atomic_uint_least64_t nanoseconds[PHASE_COUNT]; // summed over threads
    atomic_uint_least64_t events[EVENT_COUNT];
} Timings;

void timings_add(Timings *timings, Phase phase, double seconds);
// Adds the time since `*start`, and sets that to now.
void timings_lap(Timings *timings, Phase phase, double *start);
double timings_seconds(const Timings *timings, Phase phase);

const char *phase_name(Phase phase);
const char *event_name(Event event);

#endif
