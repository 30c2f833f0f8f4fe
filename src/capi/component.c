// Components and their types.
#include "capi/component.h"

#include "capi/module.h"
#include "engine/components.h"
#include "frontend/source.h"

// Frees the source.
static ingot_component_t *finish(wasm_store_t *store, Source *source, ComponentProgram *program,
                                 const Error *error) {
    ingot_component_t *component = program ? malloc(sizeof *component) : NULL;
    if (component) {
        *component = (ingot_component_t){retain_engine(store->engine), program};
    } else if (program) {
        component_program_release(program);
        report_no_memory(store);
    } else {
        report_in_source(store, source, error);
    }
    source_free(source);
    return component;
}

// Loads `bytes`, or the file `name` if `bytes` is NULL.
static ingot_component_t *load_source(wasm_store_t *store, const char *name, const Bytes *bytes) {
    Error error;
    Engine *engine = store->engine->compiler;
    Source source = {.name = name, .options.features = engine_config(engine)->features};
    ComponentProgram *program = NULL;
    if (bytes ? source_load_bytes(&source, *bytes, &error) : source_load_file(&source, &error))
        program = engine_compile_component(engine, &source.binary, bytes ? "" : name, &error);
    return finish(store, &source, program, &error);
}

ingot_component_t *ingot_component_new(wasm_store_t *store, const void *bytes, size_t size) {
    return check_given(store, bytes || !size, "address of the component")
               ? load_source(store, "component", &(Bytes){bytes, size})
               : NULL;
}

// Standard input is the host's, so "-" is a name like any other.
ingot_component_t *ingot_component_load(wasm_store_t *store, const char *path) {
    return check_given(store, path, "path")
               ? load_source(store, strcmp(path, "-") == 0 ? "./-" : path, NULL)
               : NULL;
}

ingot_component_t *ingot_component_deserialize(wasm_store_t *store, const void *bytes,
                                               size_t size) {
    if (!check_given(store, bytes || !size, "address of the component"))
        return NULL;
    Error error;
    ComponentProgram *program =
        engine_load_precompiled_component(store->engine->compiler, (Bytes){bytes, size}, &error);
    return finish(store, &(Source){.name = "component"}, program, &error);
}

ingot_status_t ingot_component_serialize(wasm_store_t *store, const ingot_component_t *component,
                                         wasm_byte_vec_t *out) {
    if (!component || !check_given(store, out, "output"))
        return INGOT_ERROR;
    Error error;
    Buffer bytes = {0};
    bool ok = engine_precompile_component(component->engine->compiler, component->program, &bytes,
                                          &error);
    wasm_byte_vec_new(out, ok ? bytes.size : 0, (const wasm_byte_t *)bytes.data);
    buffer_free(&bytes);
    return !ok ? report(store, &error) : out->size ? INGOT_OK : report_no_memory(store);
}

void ingot_component_delete(ingot_component_t *component) {
    if (!component)
        return;
    component_program_release(component->program);
    wasm_engine_delete(component->engine);
    free(component);
}

const ingot_type_t *ingot_component_type(const ingot_component_t *component) {
    return component ? (const ingot_type_t *)component_program_type(component->program) : NULL;
}

ingot_kind_t public_kind(const ComponentType *type) {
    static const ComponentKind kinds[] = {
        KIND_ABSENT,   KIND_BOOL,   KIND_S8,       KIND_U8,       KIND_S16,  KIND_U16,
        KIND_S32,      KIND_U32,    KIND_S64,      KIND_U64,      KIND_F32,  KIND_F64,
        KIND_CHAR,     KIND_STRING, KIND_RECORD,   KIND_VARIANT,  KIND_LIST, KIND_TUPLE,
        KIND_FLAGS,    KIND_ENUM,   KIND_OPTION,   KIND_RESULT,   KIND_OWN,  KIND_BORROW,
        KIND_RESOURCE, KIND_FUNC,   KIND_INSTANCE, KIND_COMPONENT};
    ingot_kind_t kind = INGOT_KIND_NONE;
    while (type && kind < INGOT_KIND_OTHER && kinds[kind] != type->kind)
        kind++;
    return kind;
}

bool ingot_type_member(const ingot_type_t *type, size_t index, ingot_member_t *member) {
    const ComponentType *whole = (const ComponentType *)type;
    if (!whole || !member || index >= whole->count)
        return false;
    const Member *found = &whole->members[index];
    ingot_kind_t kind = found->sort == SORT_TYPE && found->type->kind != KIND_RESOURCE
                            ? INGOT_KIND_OTHER
                            : public_kind(found->type);
    *member =
        (ingot_member_t){found->name.size ? (const char *)found->name.data : "", found->name.size,
                         kind, kind == INGOT_KIND_OTHER ? NULL : (const ingot_type_t *)found->type};
    return true;
}
