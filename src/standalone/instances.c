// Instantiates images, and carries calls between their typed C functions and the runtime.
#include "standalone/context.h"

struct AotInstance {
    ingot_aot_context *context;
    Instance *instance; // its start function may call the host before this is known
};

typedef struct {
    AotInstance *importer;
    AotThunk *thunk;
    void (*function)(void);
    void *data;
    TypeList results;
} HostImport;

static Program *load(ingot_aot_context *context, const AotImage *image) {
    for (size_t i = 0; i < context->images.count; i++)
        if (context->images.items[i].image == image)
            return context->images.items[i].program;
    Program *program = image_program(image, context->registry, NULL, NULL, &context->error);
    if (!program || VECTOR_PUSH(&context->images, (LoadedImage){image, program}))
        return program;
    program_release(program);
    fail_no_memory(&context->error);
    return NULL;
}

// Loads the image, and sets the store to make memories with the kind of bounds checks that the
// image's code expects.
static Program *prepare(ingot_aot_context *context, const AotImage *image) {
    Program *program = load(context, image);
    if (program)
        store_set_explicit_bounds(context->store, program->explicit_bounds);
    return program;
}

static bool call_host(void *data, Instance *caller, const Value *args, Value *results,
                      Error *error) {
    const HostImport *import = data;
    AotInstance *importer = import->importer;
    ingot_aot_context *context = importer->context;
    if (!importer->instance)
        importer->instance = caller;
    ErrorKind earlier = context->error.kind;
    context->error.kind = ERROR_NONE;
    memset(results, 0, import->results.count * sizeof *results);
    ingot_aot_status status =
        import->thunk(import->function, import->data, importer, (const ingot_aot_value *)args,
                      (ingot_aot_value *)results);
    if (status == INGOT_AOT_OK && context_check_values(context, import->results, results)) {
        if (context->error.kind == ERROR_NONE)
            context->error.kind = earlier;
        return true;
    }
    if (context->error.kind == ERROR_EXCEPTION)
        return fail_exception(context->store, context->exception.ref, error);
    if (context->error.kind == ERROR_NONE)
        ingot_aot_trap(context, NULL);
    *error = context->error;
    return false;
}

static Function *import_function(AotInstance *importer, const DefType *type, AotThunk *thunk,
                                 void *function, void *data) {
    Store *store = importer->context->store;
    HostImport *import = store_allocate(store, sizeof *import);
    if (!import)
        return NULL;
    *import = (HostImport){importer, thunk, (void (*)(void))function, data, type->results};
    return host_function_new(store, type, call_host, import);
}

static void *pointer_at(const void *imports, size_t index) {
    void *pointer = NULL;
    if (imports)
        memcpy((void *)&pointer, (const char *)imports + index * sizeof pointer, sizeof pointer);
    return pointer;
}

// The host's structure of imports for one instance.
typedef struct {
    AotInstance *importer;
    const AotImage *image;
    const void *pointers; // NULL, or the host's `data` and then a pointer for each import
} GivenImports;

// An import that the host left null comes from WASI or from a registered instance.
static bool resolve_given(const void *self, const Module *module, size_t index, Extern *item,
                          Error *error) {
    const GivenImports *imports = self;
    const Import *import = &module->imports.items[index];
    void *given = pointer_at(imports->pointers, 1 + index);
    if (!given)
        return linker_resolve(&imports->importer->context->linker, import, item, error);
    // The members of the union are all pointers.
    *item = (Extern){.kind = import->kind, .function = given};
    if (import->kind == EXTERN_FUNC)
        item->function =
            import_function(imports->importer, module_function_type(module, import->index),
                            imports->image->thunks[index], given, pointer_at(imports->pointers, 0));
    return item->function || fail_no_memory(error);
}

ingot_aot_status ingot_image_instantiate(const AotImage *image, ingot_aot_context *context,
                                         const void *imports, AotInstance **instance) {
    *instance = NULL;
    Program *program = prepare(context, image);
    if (!program)
        return context_status(context, false);
    const Module *module = &program->module;
    AotInstance *made = store_allocate(context->store, sizeof *made);
    if (!made)
        return context_status(context, fail_no_memory(&context->error));
    made->context = context;
    GivenImports given = {made, image, imports};
    Instance *inner = NULL;
    if (wasi_define(context->wasi, &context->linker, module, &context->error))
        inner = instance_new(context->store, program, (ImportResolver){resolve_given, &given},
                             &context->error);
    if (inner) {
        made->instance = inner;
        *instance = made;
    }
    return context_status(context, inner != NULL);
}

static void *make_item(ingot_aot_context *context, const Module *module, const Import *import,
                       Value initial) {
    Store *store = context->store;
    Error *error = &context->error;
    if (import->kind == EXTERN_MEMORY)
        return memory_new(store, module->memories.items[import->index].type, error);
    if (import->kind == EXTERN_TABLE) {
        TableType type = module->tables.items[import->index].type;
        return context_check_values(context, (TypeList){&type.element, 1}, &initial)
                   ? table_new(store, type, initial.ref, error)
                   : NULL;
    }
    void *item = NULL;
    if (import->kind == EXTERN_GLOBAL) {
        ValType type = module->globals.items[import->index].type;
        if (!context_check_values(context, (TypeList){&type, 1}, &initial))
            return NULL;
        item = global_new(store, type, initial);
    } else {
        item = tag_new(store, module_tag_type(module, import->index));
    }
    if (!item)
        fail_no_memory(error);
    return item;
}

ingot_aot_status ingot_image_make(const AotImage *image, ingot_aot_context *context,
                                  uint32_t import, ingot_aot_value initial, void *item) {
    const Program *program = prepare(context, image);
    void *made = program ? make_item(context, &program->module,
                                     &program->module.imports.items[import], value_of(initial))
                         : NULL;
    memcpy(item, (const void *)&made, sizeof made);
    return context_status(context, made != NULL);
}

ingot_aot_status ingot_image_register(AotInstance *instance, const char *name) {
    ingot_aot_context *context = instance->context;
    if (!name)
        return context_status(context, fail(&context->error, ERROR_USAGE, "the name is null"));
    return context_status(context, linker_define_instance(&context->linker, bytes_of(name),
                                                          instance->instance, &context->error));
}

ingot_aot_status ingot_image_call(AotInstance *instance, uint32_t function,
                                  ingot_aot_value *values) {
    ingot_aot_context *context = instance->context;
    const Function *callee = instance_item(instance->instance, EXTERN_FUNC, function).function;
    Value *args = (Value *)values;
    TypeList params = callee->type->fields;
    return context_status(context, context_check_values(context, params, args) &&
                                       function_call(context->store, callee, args,
                                                     args + params.count, &context->error));
}

void *ingot_image_item(AotInstance *instance, uint32_t kind, uint32_t index) {
    return instance_item(instance->instance, kind, index).function;
}
