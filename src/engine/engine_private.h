// The insides of an engine, for the files that make and load code.
#ifndef INGOT_ENGINE_ENGINE_PRIVATE_H
#define INGOT_ENGINE_ENGINE_PRIVATE_H

#include "baseline/baseline.h"
#include "code/executable_memory.h"
#include "engine/engine.h"
#include "engine/optimizer.h"
#include "support/workers.h"

struct Engine {
    EngineConfig config;
    TypeRegistry *registry;
    atomic_size_t references; // a compilation in the background may outlast engine_free
    CodeTarget target;
    Timings timings;
    Workers *workers;
    Optimizer *optimizer;
    ExecutableMemory baseline_memory;
    BaselineCompiler *_Atomic idle_baseline_compiler; // or NULL
    atomic_bool optimizer_has_failed;
};

static inline Engine *engine_retain(Engine *engine) {
    engine->references++;
    return engine;
}

// Fails unless this processor can run the engine's code.
bool engine_check_host(const Engine *engine, Error *error);

#endif
