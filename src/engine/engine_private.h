// The insides of an engine, for the files that make and load code.
#ifndef INGOT_ENGINE_ENGINE_PRIVATE_H
#define INGOT_ENGINE_ENGINE_PRIVATE_H

#include <pthread.h>

#include "engine/engine.h"

struct Engine {
    EngineConfig config;
    TypeRegistry *registry;
    atomic_size_t references; // a compilation in the background may outlast engine_free
    atomic_uint_least64_t nanoseconds[PHASE_COUNT];
    pthread_mutex_t lock;
    struct Backend *idle_backends;
};

static inline Engine *engine_retain(Engine *engine) {
    engine->references++;
    return engine;
}

static inline void engine_add_time(Engine *engine, Phase phase, double seconds) {
    engine->nanoseconds[phase] += (uint64_t)(seconds * 1e9);
}

#endif
