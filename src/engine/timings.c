#include "engine/timings.h"

#include "support/clock.h"

void timings_add(Timings *timings, Phase phase, double seconds) {
    timings->nanoseconds[phase] += (uint64_t)(seconds * 1e9);
}

void timings_lap(Timings *timings, Phase phase, double *start) {
    double now = seconds_now();
    timings_add(timings, phase, now - *start);
    *start = now;
}

double timings_seconds(const Timings *timings, Phase phase) {
    return (double)timings->nanoseconds[phase] / 1e9;
}

const char *phase_name(Phase phase) {
    static const char *const names[PHASE_COUNT] = {
        [PHASE_DECODE] = "decode",     [PHASE_VALIDATE] = "validate",
        [PHASE_CACHE] = "cache",       [PHASE_LOAD_COMPILER] = "load LLVM",
        [PHASE_BASELINE] = "baseline", [PHASE_TRANSLATE] = "translate",
        [PHASE_OPTIMIZE] = "optimize", [PHASE_EMIT] = "emit",
        [PHASE_LINK] = "link",
    };
    return names[phase];
}

const char *event_name(Event event) {
    static const char *const names[EVENT_COUNT] = {
        [EVENT_BASELINE_FUNCTION] = "cold functions", [EVENT_HOT_FUNCTION] = "hot functions",
        [EVENT_LOOP_ENTRY] = "loop entries",          [EVENT_CACHE_HIT] = "cache hits",
        [EVENT_CACHE_MISS] = "cache misses",
    };
    return names[event];
}
