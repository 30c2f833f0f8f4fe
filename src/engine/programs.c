#include "engine/programs.h"

#include "code/versions.h"
#include "engine/cache.h"
#include "engine/engine_private.h"
#include "engine/lazy.h"
#include "engine/whole.h"
#include "support/clock.h"

// A processor that is too old for the baseline compiler gets LLVM's code for the whole module.
static bool uses_tiers(const Engine *engine) {
    return engine->config.tier != TIER_OPTIMIZED && baseline_supports(engine->target.features);
}

static bool load_stored(Compiled *compiled, Error *error) {
    if (!compiled_restore(compiled, error))
        return false;
    return compiled->stored.header.is_whole ? whole_load(compiled, error)
                                            : start_lazily(compiled, error);
}

static bool compile_afresh(Compiled *compiled, Error *error) {
    if (!compiled_validate(compiled, error) || !engine_check_host(compiled->engine, error))
        return false;
    if (uses_tiers(compiled->engine))
        return start_lazily(compiled, error);
    if (compiled->engine->config.records_profile)
        return fail(error, ERROR_USAGE, "recording a profile needs x86-64-v2 or a later processor");
    if (!whole_build(compiled, error) || !whole_link(compiled, error))
        return false;
    if (cache_is_used(compiled))
        whole_save(compiled, &(Error){0});
    return true;
}

static Program *finish(Compiled *compiled, bool ok, Buffer *binary) {
    if (ok) {
        compiled->binary = *binary;
        *binary = (Buffer){0};
        const EngineConfig *config = &compiled->engine->config;
        if (compiled->tiers && config->on_tiered_program)
            config->on_tiered_program(config->callback_data, &compiled->program);
        return &compiled->program;
    }
    if (compiled)
        program_release(&compiled->program);
    return NULL;
}

// The end of a long path says the most.
static Compiled *named(Compiled *compiled, const char *name) {
    size_t length = strlen(name);
    size_t kept = length < IMAGE_NAME_SIZE ? length : IMAGE_NAME_SIZE - 1;
    if (compiled)
        memcpy(compiled->name, name + length - kept, kept);
    return compiled;
}

static Program *compile(Engine *engine, Buffer *binary, const char *name, Features features,
                        Error *error) {
    Compiled *compiled = named(compiled_new(engine, buffer_bytes(binary), features, error), name);
    if (compiled && cache_find(compiled, uses_tiers(engine))) {
        if (load_stored(compiled, error)) {
            engine->timings.events[EVENT_CACHE_HIT]++;
            return finish(compiled, true, binary);
        }
        Hash source_hash = compiled->source_hash;
        finish(compiled, false, binary);
        compiled = named(compiled_new(engine, buffer_bytes(binary), features, error), name);
        if (compiled)
            compiled->source_hash = source_hash;
    }
    bool ok = compiled && compile_afresh(compiled, error);
    engine->timings.events[EVENT_CACHE_MISS] += ok && cache_is_used(compiled);
    return finish(compiled, ok, binary);
}

Program *engine_compile_owned(Engine *engine, Buffer *binary, const char *name, Error *error) {
    return compile(engine, binary, name, engine->config.features, error);
}

Program *engine_compile_named(Engine *engine, Bytes binary, const char *name, Error *error) {
    Buffer copy = {0};
    Program *program =
        buffer_copy(&copy, binary, error) ? engine_compile_owned(engine, &copy, name, error) : NULL;
    buffer_free(&copy);
    return program;
}

Program *engine_compile(Engine *engine, Bytes binary, Error *error) {
    return engine_compile_named(engine, binary, "", error);
}

bool is_precompiled(Bytes bytes) {
    return image_has_magic(bytes);
}

bool engine_precompile(Engine *engine, Bytes binary, Buffer *out, Error *error) {
    Compiled *compiled = compiled_new(engine, binary, engine->config.features, error);
    if (!compiled)
        return false;
    bool ok = compiled_validate(compiled, error) && whole_build(compiled, error) &&
              whole_write_image(compiled, out, error);
    program_release(&compiled->program);
    return ok;
}

static Program *load_image_code(Engine *engine, Bytes code, Buffer *binary, Features features,
                                Error *error) {
    Compiled *compiled = compiled_new(engine, buffer_bytes(binary), features, error);
    bool ok = compiled && buffer_copy(&compiled->stored.bytes, code, error) &&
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
    if (image_split(choose_precompiled_version(precompiled), &parts, error) &&
        buffer_copy(&binary, parts.source, error)) {
        timings_lap(&engine->timings, PHASE_CACHE, &start);
        // Whoever compiled it chose the features that are off by default.
        Features features = engine->config.features | (parts.features & ~FEATURES_DEFAULT);
        if (!engine->config.records_profile)
            program = load_image_code(engine, parts.code, &binary, features & FEATURES_ALL, error);
        if (!program)
            program = compile(engine, &binary, "", features & FEATURES_ALL, error);
    }
    buffer_free(&binary);
    return program;
}
