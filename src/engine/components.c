#include "engine/components.h"

#include "engine/programs.h"

typedef struct {
    Engine *engine;
    const char *name;
    Bytes parts; // those of a precompiled component that are still to be loaded
} ModuleSource;

static Program *compile_module(void *data, size_t index, Bytes binary, Error *error) {
    (void)index;
    const ModuleSource *source = data;
    return engine_compile_named(source->engine, binary, source->name, error);
}

ComponentProgram *engine_compile_component(Engine *engine, Buffer *binary, const char *name,
                                           Error *error) {
    ModuleSource source = {.engine = engine, .name = name};
    ProgramMaker maker = {compile_module, &source, engine_registry(engine),
                          engine_config(engine)->features};
    ComponentProgram *program = component_program_new(buffer_bytes(binary), &maker, error);
    if (program) {
        program->binary = *binary;
        *binary = (Buffer){0};
    }
    return program;
}

bool engine_precompile_component(Engine *engine, const ComponentProgram *program, Buffer *out,
                                 Error *error) {
    Buffer part = {0};
    write_skeleton(&part, &program->component);
    write_precompiled_header(out);
    write_precompiled_part(out, buffer_bytes(&part));
    bool ok = !part.failed || fail_no_memory(error);
    for (size_t i = 0; ok && i < program->component.modules.count; i++) {
        buffer_free(&part);
        ok = engine_precompile(engine, program->programs[i]->module.binary, &part, error);
        write_precompiled_part(out, buffer_bytes(&part));
    }
    buffer_free(&part);
    return ok && (!out->failed || fail_no_memory(error));
}

static Program *load_module(void *data, size_t index, Bytes binary, Error *error) {
    (void)index, (void)binary;
    ModuleSource *source = data;
    Bytes part;
    return read_precompiled_part(&source->parts, &part, error)
               ? engine_load_precompiled(source->engine, part, error)
               : NULL;
}

ComponentProgram *engine_load_precompiled_component(Engine *engine, Bytes precompiled,
                                                    Error *error) {
    ModuleSource source = {.engine = engine, .parts = precompiled};
    ProgramMaker maker = {load_module, &source, engine_registry(engine), FEATURES_ALL};
    Bytes skeleton;
    if (!read_precompiled_header(&source.parts, error) ||
        !read_precompiled_part(&source.parts, &skeleton, error))
        return NULL;
    Buffer copy = {0};
    ComponentProgram *program = buffer_copy(&copy, skeleton, error)
                                    ? component_program_new(buffer_bytes(&copy), &maker, error)
                                    : NULL;
    if (program)
        program->binary = copy;
    else
        buffer_free(&copy);
    return program;
}
