#include "component/program.h"

static bool make_programs(ComponentProgram *program, const ProgramMaker *maker, Error *error) {
    Component *component = &program->component;
    program->programs = ARENA_ARRAY(&component->arena, Program *, component->modules.count);
    if (!program->programs)
        return fail_no_memory(error);
    for (size_t i = 0; i < component->modules.count; i++) {
        program->programs[i] =
            maker->make(maker->data, i, component->modules.items[i].binary, error);
        if (!program->programs[i])
            return fail_in_core_module(component, i, error);
        component->modules.items[i].module = &program->programs[i]->module;
    }
    return true;
}

ComponentProgram *component_program_new(Bytes binary, const ProgramMaker *maker, Error *error) {
    ComponentProgram *program = calloc(1, sizeof *program);
    if (!program) {
        fail_no_memory(error);
        return NULL;
    }
    program->references = 1;
    program->registry = registry_retain(maker->registry);
    if (component_decode(&program->component, binary, maker->features, error) &&
        make_programs(program, maker, error) &&
        component_validate(&program->component, maker->registry, error))
        return program;
    component_program_release(program);
    return NULL;
}

void component_program_release(ComponentProgram *program) {
    if (!program || --program->references > 0)
        return;
    for (size_t i = 0; program->programs && i < program->component.modules.count; i++)
        program_release(program->programs[i]);
    component_free(&program->component);
    buffer_free(&program->binary);
    registry_free(program->registry);
    free(program);
}

bool component_has_explicit_bounds(const ComponentProgram *program) {
    for (size_t i = 0; i < program->component.modules.count; i++)
        if (!program->programs[i]->explicit_bounds)
            return false;
    return true;
}

size_t component_offset_of(const ComponentProgram *program, const Program *module) {
    const Component *component = &program->component;
    for (size_t i = 0; i < component->modules.count; i++)
        if (program->programs[i] == module && component->modules.items[i].binary.size)
            return module_offset(&component->core, component->modules.items[i].binary.data);
    return 0;
}
