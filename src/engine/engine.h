// An engine holds what its programs and stores share: the settings, the types, the compilers and
// one pool of threads. Any thread may use it. It must outlive its stores; a program keeps it alive.
// programs.h makes programs with it.
#ifndef INGOT_ENGINE_ENGINE_H
#define INGOT_ENGINE_ENGINE_H

#include "compile/options.h"
#include "engine/timings.h"
#include "runtime/exec/code.h"
#include "runtime/program.h"
#include "runtime/store/store.h"

typedef struct Engine Engine;

typedef enum {
    TIER_AUTO,
    TIER_OPTIMIZED,
    TIER_BASELINE,
    TIER_STRESS, // start on the baseline, and change tier at the first chance
} Tier;

typedef struct {
    Features features;
    CodeOptions code; // the engine copies its strings
    Tier tier;
    bool use_cache;
    bool records_profile; // all code stays on the baseline, and counts; see run_end.h
    Bytes profile;        // a file of profiles for whole-module compilation, or empty
    unsigned jobs;        // 0 for one thread for each processor

    // Each of these may be NULL, and is called from any thread.
    // Called during whole-module compilation, one call at a time, with bytes of code.
    void (*on_progress)(void *data, size_t done, size_t total);
    // Called when code becomes runnable, and with `is_loaded` false before it is freed.
    void (*on_code)(void *data, const Code *code, bool is_loaded);
    // Called at most once, when hot code has to stay on the baseline tier because LLVM failed.
    void (*on_optimizer_failure)(void *data, const Error *error);
    // Called with each program that runs in tiers, when it is ready.
    void (*on_tiered_program)(void *data, Program *program);
    void *callback_data;
} EngineConfig;

EngineConfig engine_default_config(void);
Engine *engine_new(const EngineConfig *config, Error *error);
void engine_free(Engine *engine);

const EngineConfig *engine_config(const Engine *engine);
TypeRegistry *engine_registry(const Engine *engine);
const Timings *engine_timings(const Engine *engine);
// The engine sets `explicit_bounds` to suit its code. NULL when out of memory.
Store *engine_new_store(const Engine *engine, StoreConfig config);

#endif
