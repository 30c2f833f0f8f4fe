#include "engine/whole.h"

#include "engine/cache.h"
#include "engine/engine_private.h"

void whole_adopt(Compiled *compiled, Build *build) {
    compiled->objects = (Objects){build->units.items, build->units.count, build->units.capacity};
    build->units.items = NULL;
    VECTOR_FREE(&build->units);
}

bool whole_build(Compiled *compiled, Error *error) {
    BuildRequest request = {.module = &compiled->program.module,
                            .layout = &compiled->program.layout};
    Build build;
    bool ok = build_module(compiled->engine, &request, &build, error);
    if (ok)
        whole_adopt(compiled, &build);
    build_free(&build);
    return ok;
}

static bool list_objects(const Compiled *compiled, ImageUnits *units, Error *error) {
    for (size_t i = 0; i < compiled->objects.count; i++)
        if (!VECTOR_PUSH(units, buffer_bytes(&compiled->objects.items[i])))
            return fail_no_memory(error);
    return true;
}

bool whole_write_image(const Compiled *compiled, Buffer *out, Error *error) {
    const Engine *engine = compiled->engine;
    const Module *module = &compiled->program.module;
    ImageHeader header = image_header_for(&engine->config.code, engine->target);
    header.is_whole = true;
    memcpy(header.name, compiled->name, sizeof header.name);
    ImageUnits units = {0};
    bool ok = list_objects(compiled, &units, error);
    if (ok) {
        image_write_code(out, header, module, &units);
        buffer_append(out, module->binary.data, module->binary.size);
    }
    VECTOR_FREE(&units);
    return ok && (!out->failed || fail_no_memory(error));
}

bool whole_save(const Compiled *compiled, Error *error) {
    Buffer image = {0};
    bool ok = whole_write_image(compiled, &image, error) &&
              (cache_save_whole(compiled, buffer_bytes(&image)) ||
               fail(error, ERROR_SYSTEM,
                    "the cache has no room for the module's %zu bytes; check the disk and "
                    "INGOT_CACHE_MB",
                    image.size));
    buffer_free(&image);
    return ok;
}

static const void *no_address(const void *data, uint32_t function) {
    (void)data, (void)function;
    return NULL;
}

// The objects of a whole module call only each other.
static Callees no_other_callees(const Compiled *compiled) {
    return (Callees){compiled->program.module.functions.count, no_address, NULL};
}

static bool set_entries(Compiled *compiled, Error *error) {
    Program *program = &compiled->program;
    const Module *module = &program->module;
    for (size_t i = 0; i < compiled->codes.count; i++) {
        const Code *code = compiled->codes.items[i];
        for (uint32_t entry = 0; entry < code->entry_count; entry++)
            program->entries[code->entries[entry].function] = code_entry(code, entry);
    }
    for (size_t i = module->imported[EXTERN_FUNC]; i < module->functions.count; i++)
        if (module->functions.items[i].is_referenced && !program->entries[i])
            return fail(error, ERROR_INVALID, "the stored code lacks a function");
    return true;
}

static bool link_objects(Compiled *compiled, const ImageUnits *units, const UnitTable **tables,
                         Error *error) {
    Callees others = no_other_callees(compiled);
    LinkRequest request = {units->items, units->count, resolve_symbol, &others, tables};
    bool ok = !units->count ||
              optimizer_link(compiled->engine->optimizer, &compiled->session, &request, error);
    for (size_t i = 0; ok && i < units->count; i++)
        ok = compiled_add_code(
            compiled, new_object_code(&compiled->program, tables[i], units->items[i], (Bytes){0}),
            error);
    return ok;
}

bool whole_link(Compiled *compiled, Error *error) {
    ImageUnits units = {0};
    const UnitTable **tables =
        (const UnitTable **)calloc(compiled->objects.count + 1, sizeof(const UnitTable *));
    bool ok = (tables || fail_no_memory(error)) && list_objects(compiled, &units, error) &&
              link_objects(compiled, &units, tables, error) && set_entries(compiled, error);
    free((void *)tables);
    VECTOR_FREE(&units);
    return ok;
}

bool whole_load(Compiled *compiled, Error *error) {
    return compiled_load_stored(compiled, no_other_callees(compiled), error) &&
           set_entries(compiled, error);
}
