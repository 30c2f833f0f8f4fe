// An engine turns binaries into Programs. Any thread may use it. It must outlive its stores; a
// program keeps it alive.
#ifndef INGOT_ENGINE_ENGINE_H
#define INGOT_ENGINE_ENGINE_H

#include "compile/options.h"
#include "runtime/program.h"
#include "runtime/store/store.h"

typedef struct Engine Engine;

typedef enum {
    TIER_AUTO,
    TIER_OPTIMIZED,
    TIER_BASELINE,
    TIER_STRESS, // for tests: start on the baseline and change tier at the first chance
} Tier;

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

typedef struct {
    Features features;
    CodeOptions code; // the engine copies its strings
    Tier tier;
    bool use_cache;
    // For tests: it makes each program in place of the engine. As a pointer it keeps what runs a
    // linker out of libingot.
    Program *(*compile_elsewhere)(Engine *engine, Bytes binary, Features features, Error *error);
    unsigned jobs; // 0 for one thread for each processor
    // Either may be NULL, and is called from any thread.
    // Called during whole-module compilation, one call at a time, with bytes of code.
    void (*on_progress)(void *data, size_t done, size_t total);
    // Called when an ELF object's code becomes runnable, with its .text at `text`; and with
    // `is_loaded` false before that code is freed. `object` lives until then.
    void (*on_code)(void *data, const Program *program, Bytes object, const void *text,
                    bool is_loaded);
    void *callback_data;
} EngineConfig;

EngineConfig engine_default_config(void);
Engine *engine_new(const EngineConfig *config, Error *error);
void engine_free(Engine *engine);

const EngineConfig *engine_config(const Engine *engine);
TypeRegistry *engine_registry(const Engine *engine);
// The engine sets `explicit_bounds` to suit its code. NULL when out of memory.
Store *engine_new_store(const Engine *engine, StoreConfig config);

// Decodes, validates and compiles a copy of the binary. The caller releases the program.
Program *engine_compile(Engine *engine, Bytes binary, Error *error);
// As engine_compile, but takes the buffer's contents if it succeeds.
Program *engine_compile_owned(Engine *engine, Buffer *binary, Error *error);

// Precompiled modules hold native code: load only those that you trust.
bool is_precompiled(Bytes bytes);
bool engine_precompile(Engine *engine, Bytes binary, Buffer *out, Error *error);
// Compiles the source module inside if the code does not suit this release, processor or engine.
Program *engine_load_precompiled(Engine *engine, Bytes precompiled, Error *error);

// Whether a thread of any engine is optimising. Nothing waits for its result, but `exit` waits for
// the thread to leave LLVM, so a program that is done may call `_exit` instead.
bool engines_are_busy(void);

// Time spent so far, summed over threads.
double engine_seconds(const Engine *engine, Phase phase);
const char *phase_name(Phase phase);

#endif
