#include "engine/compiled.h"

#include "engine/backend.h"
#include "engine/cache.h"
#include "engine/engine_private.h"
#include "engine/tiers.h"
#include "frontend/binary/decode.h"
#include "frontend/valid/validate.h"
#include "runtime/exec/code_map.h"
#include "support/clock.h"

static void announce(const Compiled *compiled, const LoadedUnit *unit, bool is_loaded) {
    const EngineConfig *config = &compiled->engine->config;
    if (config->on_code)
        config->on_code(config->callback_data, &compiled->program, unit->object, unit->table->text,
                        is_loaded);
}

void compiled_drop_holder(Compiled *compiled) {
    if (--compiled->holders)
        return;
    tiers_free(compiled->tiers);
    for (size_t i = 0; i < compiled->fresh.count; i++)
        buffer_free(&compiled->fresh.items[i]);
    VECTOR_FREE(&compiled->fresh);
    VECTOR_FREE(&compiled->units);
    VECTOR_FREE(&compiled->blocks);
    image_free(&compiled->stored);
    module_free(&compiled->program.module);
    buffer_free(&compiled->binary);
    engine_free(compiled->engine);
    free(compiled);
}

static void destroy(Program *program) {
    Compiled *compiled = (Compiled *)program;
    if (compiled->tiers) {
        tiers_stop(compiled->tiers);
        if (compiled->fresh.count)
            cache_save(compiled);
    }
    for (size_t i = 0; i < compiled->units.count; i++)
        announce(compiled, &compiled->units.items[i], false);
    code_map_remove(program);
    // The unwinder finds the newest first.
    for (size_t i = compiled->blocks.count; i; i--)
        unload_block(&compiled->blocks.items[i - 1]);
    if (compiled->session)
        backend_unlink(compiled->session);
    compiled_drop_holder(compiled);
}

static void end_phase(Engine *engine, Phase phase, double *start) {
    double now = seconds_now();
    engine_add_time(engine, phase, now - *start);
    *start = now;
}

Compiled *compiled_new(Engine *engine, Bytes binary, Features features, Error *error) {
    Compiled *compiled = calloc(1, sizeof *compiled);
    if (!compiled) {
        fail_no_memory(error);
        return NULL;
    }
    compiled->engine = engine_retain(engine);
    compiled->holders = compiled->program.references = 1;
    compiled->program.destroy = destroy;
    Module *module = &compiled->program.module;
    double start = seconds_now();
    bool ok = module_decode(module, binary, features, error);
    end_phase(engine, PHASE_DECODE, &start);
    ok = ok && module_validate_declarations(module, engine->registry, error);
    end_phase(engine, PHASE_VALIDATE, &start);
    if (ok)
        return compiled;
    compiled_drop_holder(compiled);
    return NULL;
}

bool compiled_validate(Compiled *compiled, Error *error) {
    double start = seconds_now();
    bool ok = module_validate_bodies(&compiled->program.module, &new_threads_runner, error);
    end_phase(compiled->engine, PHASE_VALIDATE, &start);
    return ok &&
           program_init(&compiled->program, compiled->engine->config.code.explicit_bounds, error);
}

bool compiled_restore(Compiled *compiled, Error *error) {
    Module *module = &compiled->program.module;
    if (!image_restore_facts(&compiled->stored, module))
        return fail(error, ERROR_INVALID, "the stored code does not suit the module");
    return module_read_branch_hints(module, error) &&
           program_init(&compiled->program, compiled->stored.header.explicit_bounds, error);
}

bool compiled_adopt(Compiled *compiled, Build *build, Error *error) {
    if (!VECTOR_RESERVE(&compiled->fresh, build->units.count))
        return fail_no_memory(error);
    for (size_t i = 0; i < build->units.count; i++) {
        compiled->fresh.items[compiled->fresh.count++] = build->units.items[i];
        build->units.items[i] = (Buffer){0};
    }
    compiled->target = build->target;
    return true;
}

bool compiled_build(Compiled *compiled, Error *error) {
    BuildRequest request = {.module = &compiled->program.module,
                            .layout = &compiled->program.layout};
    Build build;
    bool ok = build_module(compiled->engine, &request, &build, error) &&
              compiled_adopt(compiled, &build, error);
    build_free(&build);
    return ok;
}

static bool add_unit(Compiled *compiled, LoadedUnit unit, Error *error) {
    if (!VECTOR_RESERVE(&compiled->units, compiled->units.count + 1) ||
        !code_map_add(&compiled->program, unit.table, unit.object))
        return fail_no_memory(error);
    compiled->units.items[compiled->units.count++] = unit;
    announce(compiled, &unit, true);
    return true;
}

static void set_entries(Program *program, const UnitTable *table) {
    for (uint32_t i = 0; i < table->count; i++)
        if (!table->entries[i].loop)
            program->entries[table->entries[i].function] = unit_entry_code(table, i);
}

static bool link_fresh(Compiled *compiled, Bytes *objects, const UnitTable **tables, Error *error) {
    size_t count = compiled->fresh.count;
    for (size_t i = 0; i < count; i++)
        objects[i] = buffer_bytes(&compiled->fresh.items[i]);
    if (count &&
        !(compiled->session = backend_link(compiled->engine, objects, count, tables, error)))
        return false;
    for (size_t i = 0; i < count; i++) {
        set_entries(&compiled->program, tables[i]);
        if (!add_unit(compiled, (LoadedUnit){objects[i], tables[i], false}, error))
            return false;
    }
    return true;
}

bool compiled_build_whole(Compiled *compiled, Error *error) {
    if (!backend_check_host(compiled->engine, &compiled->target, error) ||
        !compiled_build(compiled, error))
        return false;
    double start = seconds_now();
    Arena arena = {0};
    Bytes *objects = ARENA_ARRAY(&arena, Bytes, compiled->fresh.count);
    const UnitTable **tables = ARENA_ARRAY(&arena, const UnitTable *, compiled->fresh.count);
    bool ok =
        objects && tables ? link_fresh(compiled, objects, tables, error) : fail_no_memory(error);
    arena_free(&arena);
    end_phase(compiled->engine, PHASE_LINK, &start);
    return ok;
}

typedef struct {
    Compiled *compiled;
    const UnitTable **tables;
} Placed;

static void set_stored_entries(void *data) {
    const Placed *placed = data;
    const ImageUnits *units = &placed->compiled->stored.units;
    for (size_t i = 0; i < units->count; i++)
        if (!units->items[i].is_baseline)
            set_entries(&placed->compiled->program, placed->tables[i]);
}

bool compiled_load(Compiled *compiled, const ImageUnit *units, LoadRequest request, Error *error) {
    double start = seconds_now();
    Arena arena = {0};
    Bytes *objects = ARENA_ARRAY(&arena, Bytes, request.count);
    Placed placed = {compiled, ARENA_ARRAY(&arena, const UnitTable *, request.count)};
    bool ok = (objects && placed.tables &&
               VECTOR_RESERVE(&compiled->blocks, compiled->blocks.count + 1)) ||
              fail_no_memory(error);
    for (size_t i = 0; ok && i < request.count; i++)
        objects[i] = units[i].object;
    request.objects = objects;
    request.tables = placed.tables;
    request.data = &placed;
    request.callees = compiled->program.entries;
    request.function_count = compiled->program.module.functions.count;
    ok = ok && load_objects(&request, &compiled->blocks.items[compiled->blocks.count], error);
    compiled->blocks.count += ok;
    for (size_t i = 0; ok && i < request.count; i++)
        ok = add_unit(compiled, (LoadedUnit){objects[i], placed.tables[i], units[i].is_baseline},
                      error);
    arena_free(&arena);
    end_phase(compiled->engine, PHASE_LINK, &start);
    return ok;
}

bool compiled_load_stored(Compiled *compiled, LoadRequest request, Error *error) {
    request.count = compiled->stored.units.count;
    request.on_placed = set_stored_entries;
    return !request.count || compiled_load(compiled, compiled->stored.units.items, request, error);
}

bool compiled_load_whole(Compiled *compiled, Error *error) {
    const Module *module = &compiled->program.module;
    if (!compiled_load_stored(compiled, (LoadRequest){0}, error))
        return false;
    for (size_t i = module->imported[EXTERN_FUNC]; i < module->functions.count; i++)
        if (module->functions.items[i].is_referenced && !compiled->program.entries[i])
            return fail(error, ERROR_INVALID, "the stored code lacks a function");
    return true;
}

bool compiled_write_image(const Compiled *compiled, Buffer *out, Error *error) {
    const CodeOptions *options = &compiled->engine->config.code;
    ImageHeader header = {.cpu_features = compiled->target.features,
                          .architecture = (uint8_t)compiled->target.architecture,
                          .explicit_bounds = options->explicit_bounds,
                          .deterministic = options->deterministic,
                          .counts_fuel = options->counts_fuel,
                          .is_whole = !compiled->tiers};
    ImageUnits units = {0};
    bool ok = true;
    for (size_t i = 0; ok && !compiled->tiers && i < compiled->fresh.count; i++)
        ok = VECTOR_PUSH(&units, (ImageUnit){buffer_bytes(&compiled->fresh.items[i]), false});
    for (size_t i = 0; ok && compiled->tiers && i < compiled->units.count; i++) {
        const LoadedUnit *unit = &compiled->units.items[i];
        ok = !tiers_still_need(compiled->tiers, unit) ||
             VECTOR_PUSH(&units, (ImageUnit){unit->object, unit->is_baseline});
    }
    if (ok)
        image_write(out, header, &compiled->program.module, &units);
    VECTOR_FREE(&units);
    return (ok && !out->failed) || fail_no_memory(error);
}
