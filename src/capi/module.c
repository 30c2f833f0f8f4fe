#include "capi/module.h"

#include "capi/types.h"
#include "engine/programs.h"
#include "frontend/binary/decode.h"
#include "frontend/source.h"
#include "frontend/valid/validate.h"
#include "runtime/store/snapshot.h"

static Bytes bytes_in(const wasm_byte_vec_t *vector) {
    return (Bytes){(const uint8_t *)vector->data, vector->size};
}

static void destroy(Handle *handle) {
    snapshot_release(((ModuleHandle *)handle)->snapshot);
    program_release(handle->item);
    wasm_engine_delete(((ModuleHandle *)handle)->engine);
}

// Takes over the program and the snapshot.
static void *wrap(wasm_engine_t *engine, Program *program, Snapshot *snapshot) {
    ModuleHandle *module = malloc(sizeof *module);
    if (!module) {
        snapshot_release(snapshot);
        program_release(program);
        return NULL;
    }
    *module =
        (ModuleHandle){{.owners = 1, .kind = HANDLE_MODULE, .item = program, .destroy = destroy},
                       retain_engine(engine),
                       snapshot};
    return module;
}

void report_in_source(wasm_store_t *store, Source *source, const Error *error) {
    Buffer text = {0};
    source_format_error(source, error, &text);
    if (text.failed)
        report(store, error);
    else // without the last line's end
        set_failure(store, failure_new(INGOT_ERROR, (Bytes){text.data, text.size - 1}));
    buffer_free(&text);
}

static Source source_for(const wasm_store_t *store, const char *name) {
    return (Source){.name = name,
                    .options.features = engine_config(store->engine->compiler)->features};
}

// Frees the source.
static wasm_module_t *finish(wasm_store_t *store, Source *source, Program *program,
                             const Error *error) {
    wasm_module_t *module = program ? wrap(store->engine, program, NULL) : NULL;
    if (!program)
        report_in_source(store, source, error);
    else if (!module)
        report_no_memory(store);
    source_free(source);
    return module;
}

typedef Program *Loader(Engine *engine, Bytes bytes, Error *error);

static wasm_module_t *load_binary(wasm_store_t *store, const wasm_byte_vec_t *bytes, Loader *load) {
    if (!store)
        return NULL;
    Error error;
    Source source = source_for(store, "module");
    return finish(store, &source, load(store->engine->compiler, bytes_in(bytes), &error), &error);
}

wasm_module_t *wasm_module_new(wasm_store_t *store, const wasm_byte_vec_t *binary) {
    return load_binary(store, binary, engine_compile);
}

wasm_module_t *wasm_module_deserialize(wasm_store_t *store, const wasm_byte_vec_t *bytes) {
    if (store && !is_precompiled(bytes_in(bytes))) {
        report_usage(store, "the bytes are not a serialised module");
        return NULL;
    }
    return load_binary(store, bytes, engine_load_precompiled);
}

// Loads `bytes`, or the file `name` if `bytes` is NULL.
static wasm_module_t *load_source(wasm_store_t *store, const char *name, const Bytes *bytes) {
    Error error;
    Source source = source_for(store, name);
    Program *program = NULL;
    if (bytes ? source_load_bytes(&source, *bytes, &error) : source_load_file(&source, &error))
        program = engine_compile_owned(store->engine->compiler, &source.binary, "", &error);
    return finish(store, &source, program, &error);
}

wasm_module_t *ingot_module_new(wasm_store_t *store, const void *bytes, size_t size) {
    if (!check_given(store, bytes || !size, "address of the module"))
        return NULL;
    return load_source(store, "module", &(Bytes){bytes, size});
}

// Standard input is the host's, so "-" is a name like any other.
wasm_module_t *ingot_module_load(wasm_store_t *store, const char *path) {
    if (!check_given(store, path, "path"))
        return NULL;
    return load_source(store, strcmp(path, "-") == 0 ? "./-" : path, NULL);
}

bool wasm_module_validate(wasm_store_t *store, const wasm_byte_vec_t *binary) {
    if (!store)
        return false;
    Error error;
    Module module;
    Source source = source_for(store, "module");
    bool is_valid = module_decode(&module, bytes_in(binary), source.options.features, &error) &&
                    module_validate(&module, store_registry(store->runtime), &error);
    if (!is_valid)
        report_in_source(store, &source, &error);
    module_free(&module);
    return is_valid;
}

static Engine *compiler_of(const wasm_module_t *module) {
    return ((const ModuleHandle *)module)->engine->compiler;
}

void wasm_module_serialize(const wasm_module_t *module, wasm_byte_vec_t *out) {
    Error error;
    Buffer image = {0};
    if (!module || ((const ModuleHandle *)module)->snapshot ||
        !engine_precompile(compiler_of(module), module_of(module)->binary, &image, &error))
        buffer_free(&image);
    *out = (wasm_byte_vec_t){image.size, (wasm_byte_t *)image.data};
}

bool module_suits(wasm_store_t *store, const wasm_module_t *module) {
    if (!store || !module)
        return false;
    if (compiler_of(module) == store->engine->compiler)
        return true;
    report_usage(store, "the module belongs to another engine");
    return false;
}

// Makes a second handle for the same program. The host info is not copied, because it belongs to
// one thread.
static void *wrap_again(const void *module) {
    const ModuleHandle *self = module;
    return self ? wrap(self->engine, program_retain(self->handle.item),
                       snapshot_retain(self->snapshot))
                : NULL;
}

wasm_module_t *ingot_snapshot(const wasm_instance_t *instance) {
    const Handle *handle = HANDLE(instance);
    if (!handle)
        return NULL;
    Error error;
    Snapshot *snapshot = snapshot_new(handle->item, &error);
    if (!snapshot) {
        report(handle->store, &error);
        return NULL;
    }
    wasm_module_t *module =
        wrap(handle->store->engine, program_retain(instance_program(handle->item)), snapshot);
    if (!module)
        report_no_memory(handle->store);
    return module;
}

wasm_shared_module_t *wasm_module_share(const wasm_module_t *self) {
    return wrap_again(self);
}

wasm_module_t *wasm_module_obtain(wasm_store_t *store, const wasm_shared_module_t *shared) {
    return module_suits(store, (const wasm_module_t *)shared) ? wrap_again(shared) : NULL;
}

void wasm_shared_module_delete(wasm_shared_module_t *self) {
    handle_release(HANDLE(self));
}

static wasm_externtype_t *describe_item(const wasm_module_t *self, ExternKind kind,
                                        uint32_t index) {
    const Module *module = module_of(self);
    TypeRegistry *registry = engine_registry(compiler_of(self));
    switch (kind) {
    case EXTERN_FUNC:
        return describe_signature(registry, kind, module_function_type(module, index));
    case EXTERN_TABLE: return describe_table(registry, module->tables.items[index].type);
    case EXTERN_MEMORY: return describe_memory(module->memories.items[index].type);
    case EXTERN_GLOBAL: return describe_global(registry, module->globals.items[index].type);
    default: return describe_signature(registry, kind, module_tag_type(module, index));
    }
}

static bool copy_name(wasm_name_t *out, Bytes name) {
    wasm_name_new(out, name.size, (const wasm_byte_t *)name.data);
    return out->size == name.size;
}

void wasm_module_imports(const wasm_module_t *module, wasm_importtype_vec_t *out) {
    wasm_importtype_vec_new_uninitialized(out, module_of(module)->imports.count);
    for (size_t i = 0; i < out->size; i++) {
        const Import *import = &module_of(module)->imports.items[i];
        wasm_name_t from = {0}, name = {0};
        bool has_names = copy_name(&from, import->module) && copy_name(&name, import->name);
        out->data[i] = wasm_importtype_new(
            &from, &name, has_names ? describe_item(module, import->kind, import->index) : NULL);
        if (!out->data[i])
            wasm_importtype_vec_delete(out);
    }
}

void wasm_module_exports(const wasm_module_t *module, wasm_exporttype_vec_t *out) {
    wasm_exporttype_vec_new_uninitialized(out, module_of(module)->exports.count);
    for (size_t i = 0; i < out->size; i++) {
        const Export *export = &module_of(module)->exports.items[i];
        wasm_name_t name;
        bool has_name = copy_name(&name, export->name);
        out->data[i] = wasm_exporttype_new(
            &name, has_name ? describe_item(module, export->kind, export->index) : NULL);
        if (!out->data[i])
            wasm_exporttype_vec_delete(out);
    }
}
