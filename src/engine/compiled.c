#include "engine/compiled.h"

#include "engine/engine_private.h"
#include "frontend/binary/decode.h"
#include "frontend/valid/validate.h"
#include "support/clock.h"

static void announce(const Compiled *compiled, const Code *code, bool is_loaded) {
    const EngineConfig *config = &compiled->engine->config;
    if (config->on_code)
        config->on_code(config->callback_data, code, is_loaded);
}

void compiled_withdraw_code(Compiled *compiled) {
    for (size_t i = compiled->codes.count; i-- > 0;)
        announce(compiled, compiled->codes.items[i], false);
    code_map_remove(&compiled->codes);
}

void compiled_free(Compiled *compiled) {
    unload_block(&compiled->block);
    if (compiled->session)
        optimizer_unlink(compiled->session);
    for (size_t i = 0; i < compiled->objects.count; i++)
        buffer_free(&compiled->objects.items[i]);
    VECTOR_FREE(&compiled->objects);
    image_free(&compiled->stored);
    module_free(&compiled->program.module);
    buffer_free(&compiled->binary);
    engine_free(compiled->engine);
    free(compiled);
}

static void destroy(Program *program) {
    compiled_withdraw_code((Compiled *)program);
    compiled_free((Compiled *)program);
}

Compiled *compiled_new(Engine *engine, Bytes binary, Features features, Error *error) {
    Compiled *compiled = calloc(1, sizeof *compiled);
    if (!compiled) {
        fail_no_memory(error);
        return NULL;
    }
    compiled->engine = engine_retain(engine);
    compiled->program.references = 1;
    compiled->program.destroy = destroy;
    Module *module = &compiled->program.module;
    double start = seconds_now();
    bool ok = module_decode(module, binary, features, error);
    timings_lap(&engine->timings, PHASE_DECODE, &start);
    ok = ok && module_validate_declarations(module, engine->registry, error);
    timings_lap(&engine->timings, PHASE_VALIDATE, &start);
    if (ok)
        return compiled;
    compiled_free(compiled);
    return NULL;
}

bool compiled_validate(Compiled *compiled, Error *error) {
    Engine *engine = compiled->engine;
    Runner runner = workers_runner(engine->workers);
    double start = seconds_now();
    bool ok = module_validate_bodies(&compiled->program.module, &runner, error);
    timings_lap(&engine->timings, PHASE_VALIDATE, &start);
    return ok && program_init(&compiled->program, engine->config.code.explicit_bounds, error);
}

bool compiled_restore(Compiled *compiled, Error *error) {
    Module *module = &compiled->program.module;
    if (!image_restore_facts(&compiled->stored, module))
        return fail(error, ERROR_INVALID, "the stored code does not suit the module");
    return module_read_branch_hints(module, error) &&
           program_init(&compiled->program, compiled->stored.header.explicit_bounds, error);
}

bool compiled_add_code(Compiled *compiled, Code *code, Error *error) {
    if (!code_map_add(&compiled->codes, code))
        return fail_no_memory(error);
    announce(compiled, code, true);
    return true;
}

bool compiled_load_stored(Compiled *compiled, Callees others, Error *error) {
    const ImageUnits *units = &compiled->stored.units;
    if (!units->count)
        return true;
    double start = seconds_now();
    LoadedObject *loaded = calloc(units->count, sizeof *loaded);
    LoadRequest request = {units->items, units->count, others, loaded};
    bool ok = loaded ? load_objects(&request, &compiled->block, error) : fail_no_memory(error);
    for (size_t i = 0; ok && i < units->count; i++)
        ok = compiled_add_code(compiled,
                               new_object_code(&compiled->program, loaded[i].table, units->items[i],
                                               loaded[i].eh_frame),
                               error);
    free(loaded);
    timings_lap(&compiled->engine->timings, PHASE_LINK, &start);
    return ok;
}
