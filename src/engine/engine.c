#include "engine/engine.h"

#include "engine/engine_private.h"

EngineConfig engine_default_config(void) {
    return (EngineConfig){.features = FEATURES_DEFAULT, .code.opt_level = 3, .use_cache = true};
}

static bool copy_string(const char **text) {
    return !*text || (*text = strdup(*text));
}

// Only LLVM knows the names of processors, so a named one loads it.
static bool find_target(Engine *engine, Error *error) {
    if (engine->config.code.cpu || engine->config.code.target)
        return optimizer_target(engine->optimizer, &engine->target, error);
    engine->target = (CodeTarget){HOST_ARCHITECTURE, host_cpu_features()};
    return true;
}

Engine *engine_new(const EngineConfig *config, Error *error) {
    Engine *engine = calloc(1, sizeof *engine);
    if (!engine) {
        fail_no_memory(error);
        return NULL;
    }
    engine->config = *config;
    if (config->records_profile)
        engine->config.tier = TIER_BASELINE;
    engine->references = 1;
    engine->baseline_memory = EXECUTABLE_MEMORY_INITIALIZER;
    engine->registry = registry_new();
    engine->workers = workers_new(config->jobs);
    engine->optimizer = optimizer_new(&engine->config.code, &engine->timings);
    bool has_cpu = copy_string(&engine->config.code.cpu);
    bool has_parts = copy_string(&engine->config.code.target) && has_cpu && engine->registry &&
                     engine->workers && engine->optimizer;
    if (has_parts ? find_target(engine, error) : fail_no_memory(error))
        return engine;
    engine_free(engine);
    return NULL; // NOLINT(clang-analyzer-unix.Malloc): that was the only reference.
}

void engine_free(Engine *engine) {
    if (!engine || --engine->references)
        return;
    optimizer_free(engine->optimizer);
    workers_free(engine->workers);
    baseline_compiler_free(engine->idle_baseline_compiler);
    executable_memory_free(&engine->baseline_memory);
    registry_free(engine->registry);
    free((void *)engine->config.code.cpu);
    free((void *)engine->config.code.target);
    free(engine);
}

bool engine_check_host(const Engine *engine, Error *error) {
    if (engine->target.architecture != HOST_ARCHITECTURE)
        return fail(error, ERROR_USAGE, "code for %s cannot run on this machine",
                    engine->config.code.target);
    return check_cpu_features(engine->target.features, error);
}

const EngineConfig *engine_config(const Engine *engine) {
    return &engine->config;
}

TypeRegistry *engine_registry(const Engine *engine) {
    return engine->registry;
}

const Timings *engine_timings(const Engine *engine) {
    return &engine->timings;
}

Store *engine_new_store(const Engine *engine, StoreConfig config) {
    config.explicit_bounds = engine->config.code.explicit_bounds;
    return store_new(engine->registry, &config);
}
