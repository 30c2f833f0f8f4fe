#include "standalone/program.h"

#include "frontend/binary/decode.h"
#include "frontend/valid/validate.h"
#include "runtime/exec/code_map.h"
#include "runtime/exec/unit_code.h"
#include "runtime/machine/cpu.h"

typedef struct {
    Program program;
    CodeList codes;
    void (*unload)(void *owner);
    void *owner;
} ImageProgram;

static void destroy(Program *program) {
    ImageProgram *whole = (ImageProgram *)program;
    code_map_remove(&whole->codes);
    module_free(&program->module);
    if (whole->unload)
        whole->unload(whole->owner);
    free(whole);
}

static bool check_version(const AotImage *image, Error *error) {
    return image->abi_version == ABI_VERSION ||
           fail(error, ERROR_SYSTEM,
                "the module was compiled for version %u of the runtime's interface, and this "
                "runtime has version %u; compile it again",
                image->abi_version, ABI_VERSION);
}

static bool add_units(ImageProgram *whole, const AotImage *image, Error *error) {
    Program *program = &whole->program;
    for (size_t i = 0; i < image->unit_count; i++) {
        const UnitTable *table = image->units[i];
        for (const struct UnitEntry *entry = table->entries; entry < table->entries + table->count;
             entry++)
            program->entries[entry->function] = table->text + entry->offset;
        if (!code_map_add(&whole->codes, new_unit_code(program, table, (Bytes){0})))
            return fail_no_memory(error);
    }
    return true;
}

Program *image_program(const AotImage *image, TypeRegistry *registry, void (*unload)(void *owner),
                       void *owner, Error *error) {
    if (!check_version(image, error) || !check_cpu_features(image->cpu_features, error))
        return NULL;
    ImageProgram *whole = calloc(1, sizeof *whole);
    if (!whole) {
        fail_no_memory(error);
        return NULL;
    }
    Program *program = &whole->program;
    Bytes outline = {image->outline, image->outline_size};
    if (!module_decode(&program->module, outline, FEATURES_ALL, error) ||
        !module_validate_declarations(&program->module, registry, error) ||
        !program_init(program, image->explicit_bounds, error) || !add_units(whole, image, error)) {
        destroy(program);
        return NULL;
    }
    program->destroy = destroy;
    whole->unload = unload;
    whole->owner = owner;
    return program;
}

const AotImage *ingot_image_choose(const AotImage *versions, size_t count) {
    const AotImage *best = versions;
    for (size_t i = 1; i < count; i++)
        if (suits_host_better(versions[i].cpu_features, best->cpu_features))
            best = &versions[i];
    return best;
}
