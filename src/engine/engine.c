#include "engine/engine.h"

#include <sched.h>

#include "engine/backend.h"
#include "engine/cache.h"
#include "engine/engine_private.h"
#include "engine/tiers.h"
#include "support/clock.h"

// Up to this much code, optimising all of it takes about as long as loading LLVM does.
enum { SMALL_MODULE_BYTES = 1024 };

EngineConfig engine_default_config(void) {
    return (EngineConfig){.features = FEATURES_DEFAULT, .code.opt_level = 3, .use_cache = true};
}

static unsigned processor_count(void) {
    cpu_set_t allowed;
    return sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? (unsigned)CPU_COUNT(&allowed) : 1;
}

static bool copy_string(const char **text) {
    return !*text || (*text = strdup(*text));
}

Engine *engine_new(const EngineConfig *config, Error *error) {
    Engine *engine = calloc(1, sizeof *engine);
    if (!engine) {
        fail_no_memory(error);
        return NULL;
    }
    engine->config = *config;
    engine->references = 1;
    if (!config->jobs)
        engine->config.jobs = processor_count();
    pthread_mutex_init(&engine->lock, NULL);
    engine->registry = registry_new();
    bool has_cpu = copy_string(&engine->config.code.cpu);
    bool ok = (copy_string(&engine->config.code.target) && has_cpu && engine->registry) ||
              fail_no_memory(error);
    // Only the code generator knows which names are valid.
    CodeTarget target;
    if (ok && (config->code.cpu || config->code.target))
        ok = backend_target(engine, &target, error);
    if (ok)
        return engine;
    engine_free(engine);
    return NULL;
}

void engine_free(Engine *engine) {
    if (!engine || --engine->references)
        return;
    backends_free(engine);
    registry_free(engine->registry);
    pthread_mutex_destroy(&engine->lock);
    free((void *)engine->config.code.cpu);
    free((void *)engine->config.code.target);
    free(engine);
}

const EngineConfig *engine_config(const Engine *engine) {
    return &engine->config;
}

TypeRegistry *engine_registry(const Engine *engine) {
    return engine->registry;
}

Store *engine_new_store(const Engine *engine, StoreConfig config) {
    config.explicit_bounds = engine->config.code.explicit_bounds;
    return store_new(engine->registry, &config);
}

static bool starts_on_baseline(const Engine *engine, const Module *module) {
    size_t size = 0;
    for (size_t i = 0; i < module->functions.count; i++)
        size += module->functions.items[i].body.size;
    if (size == 0)
        return false;
    return engine->config.tier == TIER_AUTO ? size > SMALL_MODULE_BYTES
                                            : engine->config.tier != TIER_OPTIMIZED;
}

static bool load_stored(Compiled *compiled, Error *error) {
    if (!compiled_restore(compiled, error))
        return false;
    return compiled->stored.header.is_whole ? compiled_load_whole(compiled, error)
                                            : tiers_start(compiled, error);
}

static bool compile_afresh(Compiled *compiled, Error *error) {
    if (!compiled_validate(compiled, error))
        return false;
    if (starts_on_baseline(compiled->engine, &compiled->program.module))
        return tiers_start(compiled, error);
    if (!compiled_build_whole(compiled, error))
        return false;
    cache_save(compiled);
    return true;
}

static Program *finish(Compiled *compiled, bool ok, Buffer *binary) {
    if (ok) {
        compiled->binary = *binary;
        *binary = (Buffer){0};
        return &compiled->program;
    }
    if (compiled)
        program_release(&compiled->program);
    return NULL;
}

static Program *compile(Engine *engine, Buffer *binary, Features features, Error *error) {
    if (engine->config.compile_elsewhere)
        return engine->config.compile_elsewhere(engine, buffer_bytes(binary), features, error);
    Compiled *compiled = compiled_new(engine, buffer_bytes(binary), features, error);
    if (compiled && cache_find(compiled)) {
        if (load_stored(compiled, error))
            return finish(compiled, true, binary);
        finish(compiled, false, binary);
        compiled = compiled_new(engine, buffer_bytes(binary), features, error);
    }
    return finish(compiled, compiled && compile_afresh(compiled, error), binary);
}

Program *engine_compile_owned(Engine *engine, Buffer *binary, Error *error) {
    return compile(engine, binary, engine->config.features, error);
}

static bool copy_bytes(Buffer *copy, Bytes bytes, Error *error) {
    buffer_append(copy, bytes.data, bytes.size);
    return !copy->failed || fail_no_memory(error);
}

Program *engine_compile(Engine *engine, Bytes binary, Error *error) {
    Buffer copy = {0};
    Program *program =
        copy_bytes(&copy, binary, error) ? engine_compile_owned(engine, &copy, error) : NULL;
    buffer_free(&copy);
    return program;
}

bool is_precompiled(Bytes bytes) {
    return image_has_magic(bytes);
}

bool engine_precompile(Engine *engine, Bytes binary, Buffer *out, Error *error) {
    Compiled *compiled = compiled_new(engine, binary, engine->config.features, error);
    if (!compiled)
        return false;
    bool ok = compiled_validate(compiled, error) && compiled_build(compiled, error) &&
              compiled_write_image(compiled, out, error);
    program_release(&compiled->program);
    return ok;
}

static Program *load_image_code(Engine *engine, Bytes code, Buffer *binary, Features features,
                                Error *error) {
    Compiled *compiled = compiled_new(engine, buffer_bytes(binary), features, error);
    bool ok = compiled && copy_bytes(&compiled->stored.bytes, code, error) &&
              image_open(&compiled->stored) && compiled->stored.header.is_whole &&
              image_can_run(&compiled->stored.header, &engine->config.code) &&
              load_stored(compiled, error);
    return finish(compiled, ok, binary);
}

Program *engine_load_precompiled(Engine *engine, Bytes precompiled, Error *error) {
    double start = seconds_now();
    ImageParts parts;
    Buffer binary = {0};
    Program *program = NULL;
    if (image_split(precompiled, &parts, error) && copy_bytes(&binary, parts.source, error)) {
        engine_add_time(engine, PHASE_CACHE, seconds_now() - start);
        // Whoever compiled it chose the features that are off by default.
        Features features = engine->config.features | (parts.features & ~FEATURES_DEFAULT);
        program = load_image_code(engine, parts.code, &binary, features & FEATURES_ALL, error);
        if (!program)
            program = compile(engine, &binary, features & FEATURES_ALL, error);
    }
    buffer_free(&binary);
    return program;
}

double engine_seconds(const Engine *engine, Phase phase) {
    return (double)engine->nanoseconds[phase] / 1e9;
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
