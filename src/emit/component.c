#include "emit/component.h"

#include "component/precompiled.h"
#include "engine/compiled.h"
#include "process/components.h"

static Program *validate_module(void *data, size_t index, Bytes binary, Error *error) {
    (void)index;
    Engine *engine = data;
    Compiled *compiled = compiled_new(engine, binary, engine_config(engine)->features, error);
    if (!compiled)
        return NULL;
    if (compiled_validate(compiled, error))
        return &compiled->program;
    program_release(&compiled->program);
    return NULL;
}

static bool make_executable(ArtefactRequest request, ComponentProgram *program, Bytes skeleton,
                            Artefact *artefact, Error *error) {
    Component *component = &program->component;
    if (!check_is_command(program, error) ||
        !check_component_imports(program, (UnknownImports)request.native.executable.unknown_imports,
                                 error))
        return false;
    if (component->modules.count == 0)
        return fail(error, ERROR_UNLINKABLE,
                    "the component has no code of its own to put into an executable");
    ArtefactInput *inputs = ARENA_ARRAY(&component->arena, ArtefactInput, component->modules.count);
    if (!inputs)
        return fail_no_memory(error);
    for (size_t i = 0; i < component->modules.count; i++)
        inputs[i].binary = component->modules.items[i].binary;
    request.inputs = inputs;
    request.input_count = component->modules.count;
    request.native.skeleton = skeleton;
    bool ok = artefact_make(&request, artefact, error) ||
              fail_in_core_module(component, artefact->failed_input, error);
    artefact->failed_input = 0;
    return ok;
}

// A precompiled component, or the listings of its modules one after another.
static bool make_from_parts(ArtefactRequest request, const Component *component, Bytes skeleton,
                            Artefact *artefact, Error *error) {
    Buffer *out = &artefact->contents;
    if (request.kind == ARTEFACT_MODULE) {
        write_precompiled_header(out);
        write_precompiled_part(out, skeleton);
    }
    bool ok = true;
    for (size_t i = 0; ok && i < component->modules.count; i++) {
        ArtefactInput input = {.binary = component->modules.items[i].binary};
        Artefact part;
        request.inputs = &input;
        ok = artefact_make(&request, &part, error) || fail_in_core_module(component, i, error);
        if (request.kind == ARTEFACT_MODULE)
            write_precompiled_part(out, buffer_bytes(&part.contents));
        else
            buffer_append(out, part.contents.data, part.contents.size);
        buffer_append(&artefact->remarks, part.remarks.data, part.remarks.size);
        artefact_free(&part);
    }
    return ok && ((!out->failed && !artefact->remarks.failed) || fail_no_memory(error));
}

bool component_artefact_make(const ArtefactRequest *request, Artefact *artefact, Error *error) {
    *artefact = (Artefact){0};
    if (artefact_has_header(request->kind))
        return fail(error, ERROR_USAGE,
                    "a component cannot become an object or a shared library; make a .cwasm and "
                    "load it with ingot_component.h");
    if (request->input_count > 1)
        return fail(error, ERROR_USAGE, "--preload is only for core modules");
    Engine *engine = request->engines[0];
    ProgramMaker maker = {validate_module, engine, engine_registry(engine),
                          engine_config(engine)->features};
    ComponentProgram *program = component_program_new(request->inputs[0].binary, &maker, error);
    if (!program)
        return false;
    Buffer skeleton = {0};
    write_skeleton(&skeleton, &program->component);
    bool ok = skeleton.failed ? fail_no_memory(error)
              : request->kind == ARTEFACT_EXECUTABLE
                  ? make_executable(*request, program, buffer_bytes(&skeleton), artefact, error)
                  : make_from_parts(*request, &program->component, buffer_bytes(&skeleton),
                                    artefact, error);
    buffer_free(&skeleton);
    component_program_release(program);
    return ok;
}
