// A component's imports, its instances, and calls in both directions.
#include "capi/component.h"
#include "runtime/exec/trap.h"
#include "wasi/p2/imports.h"

_Static_assert((int)INGOT_NETWORK_ADDRESSES == NETWORK_ADDRESSES &&
                   (int)INGOT_NETWORK_NAME_LOOKUP == NETWORK_NAME_LOOKUP &&
                   (int)INGOT_NETWORK_NO_TCP == NETWORK_NO_TCP &&
                   (int)INGOT_NETWORK_NO_UDP == NETWORK_NO_UDP,
               "the settings are passed on as they are");

// A function if it has a callback, and else a resource.
typedef struct {
    ingot_component_callback_t callback;
    void *data;
    HostResource resource;
} HostDefinition;

// One import of a host function.
typedef struct {
    ingot_component_linker_t *linker;
    const HostDefinition *definition;
    const ComponentFunction *function;
    Bytes name;
} HostImport;

struct ingot_component_call_t {
    const HostImport *import;
    ComponentCall *call;
    bool has_result, has_failed;
};

struct ingot_component_instance_t {
    ingot_component_linker_t *linker;
    const Bundle *exports;
};

struct ingot_component_func_t {
    const ComponentFunction *function;
    ingot_component_linker_t *linker;
};

typedef struct {
    ingot_value_t value;
    Arena arena;
} OwnedResult;

static void free_linker(void *data) {
    ingot_component_linker_t *linker = data;
    map_free(&linker->definitions);
    map_free(&linker->functions);
    VECTOR_FREE(&linker->held);
    arena_free(&linker->arena);
}

ingot_component_linker_t *ingot_component_linker_new(wasm_store_t *store, ingot_wasi_t *wasi) {
    if (!store)
        return NULL;
    ingot_component_linker_t *linker = store_allocate(store->runtime, sizeof *linker);
    if (!linker || !store_defer(store->runtime, free_linker, linker)) {
        report_no_memory(store);
        return NULL;
    }
    *linker = (ingot_component_linker_t){.store = store, .wasi = no_component_imports()};
    Error error;
    if (!wasi || wasi_component_imports(grants_of(wasi), store->runtime, &linker->wasi, &error))
        return linker;
    report(store, &error);
    return NULL;
}

void ingot_wasi_network(ingot_wasi_t *wasi, unsigned settings) {
    if (wasi)
        wasi_set_network(grants_of(wasi), settings);
}

static Bytes without_version(Bytes interface) {
    const uint8_t *at = interface.size ? memchr(interface.data, '@', interface.size) : NULL;
    return at ? (Bytes){interface.data, (size_t)(at - interface.data)} : interface;
}

static void write_key(Buffer *key, Bytes interface, Bytes name) {
    key->size = 0;
    buffer_printf(key, "%.*s#%.*s", BYTES_FORMAT(interface), BYTES_FORMAT(name));
}

// NULL after it has reported a failure.
static HostDefinition *define(ingot_component_linker_t *linker, const char *interface,
                              const char *name) {
    if (!linker || !check_given(linker->store, name, "name"))
        return NULL;
    Buffer text = {0};
    write_key(&text, bytes_of(interface ? interface : ""), bytes_of(name));
    Bytes key = {arena_copy(&linker->arena, text.data, text.size), text.size};
    HostDefinition *definition = ARENA_NEW(&linker->arena, HostDefinition);
    bool ok = !text.failed && key.data && definition &&
              map_put(&linker->definitions, key, (uintptr_t)definition);
    buffer_free(&text);
    if (!ok)
        report_no_memory(linker->store);
    return ok ? definition : NULL;
}

ingot_status_t ingot_component_define_function(ingot_component_linker_t *linker,
                                               const char *interface, const char *name,
                                               ingot_component_callback_t callback, void *data) {
    HostDefinition *definition = linker && check_given(linker->store, callback, "callback")
                                     ? define(linker, interface, name)
                                     : NULL;
    if (definition)
        *definition = (HostDefinition){.callback = callback, .data = data};
    return definition ? INGOT_OK : INGOT_ERROR;
}

ingot_status_t ingot_component_define_resource(ingot_component_linker_t *linker,
                                               const char *interface, const char *name,
                                               void (*drop)(void *data, void *object), void *data) {
    HostDefinition *definition = define(linker, interface, name);
    if (definition)
        definition->resource =
            (HostResource){{.drop = drop_host_object, .data = &definition->resource}, drop, data};
    return definition ? INGOT_OK : INGOT_ERROR;
}

static bool find_definition(const ingot_component_linker_t *linker, ImportName name,
                            const HostDefinition **definition, Error *error) {
    Buffer key = {0};
    write_key(&key, name.interface, name.name);
    const uintptr_t *found = map_find(&linker->definitions, buffer_bytes(&key));
    write_key(&key, without_version(name.interface), name.name);
    found = found ? found : map_find(&linker->definitions, buffer_bytes(&key));
    *definition =
        found ? (const HostDefinition *)*found : NULL; // NOLINT(performance-no-int-to-ptr)
    bool ok = !key.failed || fail_no_memory(error);
    buffer_free(&key);
    return ok;
}

const ingot_type_t *ingot_component_call_type(const ingot_component_call_t *call) {
    return (const ingot_type_t *)call->import->function->type;
}

void ingot_component_raise(ingot_component_call_t *call, const char *message) {
    Error error; // the message may be that of the call's own error
    fail(&error, ERROR_TRAP, "%s", message ? message : trap_message(TRAP_HOST));
    error.code = TRAP_HOST;
    *call->call->error = error;
    call->has_failed = true;
}

static void raise_misuse(ingot_component_call_t *call, const char *problem) {
    Error error;
    fail(&error, ERROR_USAGE, "the result of the host function \"%.*s\" is wrong: %s",
         BYTES_FORMAT(call->import->name), problem);
    ingot_component_raise(call, error.message);
}

ingot_status_t ingot_component_return(ingot_component_call_t *call, const ingot_value_t *result) {
    const ComponentFunction *function = call->import->function;
    const ComponentType *type = type_result(function->type);
    Error error;
    Conversion conversion = {call->import->linker, function->instance, call->call->arena, &error,
                             .copies = true};
    bool has_value = result && result->kind != INGOT_KIND_NONE;
    if (call->has_result || has_value != (type != NULL))
        call->has_result = fail(&error, ERROR_USAGE,
                                call->has_result ? "it is given twice"
                                : type           ? "there is none"
                                                 : "none is expected");
    else
        call->has_result =
            !has_value || value_from_host(&conversion, type, result, &call->call->result);
    end_handle_uses(&conversion, call->has_result);
    if (call->has_result)
        return INGOT_OK;
    raise_misuse(call, error.message);
    return report(call->import->linker->store, &error);
}

static bool call_host(void *data, ComponentCall *inner) {
    const HostImport *import = data;
    const ComponentFunction *function = import->function;
    ingot_component_call_t call = {.import = import, .call = inner};
    Conversion conversion = {import->linker, function->instance, inner->arena, inner->error,
                             .copies = false};
    ingot_value_t args;
    call.has_failed = !value_for_host(&conversion, type_params(function->type),
                                      (ComponentValue){.data = inner->args}, &args);
    if (!call.has_failed)
        import->definition->callback(import->definition->data, &call, args.of.items, args.count);
    if (!call.has_failed && !call.has_result && type_result(function->type))
        raise_misuse(&call, "there is none");
    end_host_borrows(&conversion);
    return !call.has_failed;
}

static bool resolve_function(void *self, ImportName name, ComponentFunction *function,
                             Error *error) {
    ingot_component_linker_t *linker = self;
    const HostDefinition *definition = NULL;
    if (!find_definition(linker, name, &definition, error))
        return false;
    if (!definition || !definition->callback)
        return linker->wasi.function(linker->wasi.self, name, function, error);
    function->callback = call_host;
    function->data = arena_copy(
        &linker->arena, &(HostImport){linker, definition, function, name.name}, sizeof(HostImport));
    return function->data || fail_no_memory(error);
}

static const ResourceType *resolve_resource(void *self, ImportName name, Error *error) {
    const ingot_component_linker_t *linker = self;
    const HostDefinition *definition = NULL;
    if (!find_definition(linker, name, &definition, error))
        return NULL;
    return definition && !definition->callback
               ? &definition->resource.type
               : linker->wasi.resource(linker->wasi.self, name, error);
}

ingot_component_instance_t *ingot_component_instantiate(ingot_component_linker_t *linker,
                                                        const ingot_component_t *component) {
    if (!linker || !component)
        return NULL;
    wasm_store_t *store = linker->store;
    if (component->engine != store->engine) {
        report_usage(store, "the component belongs to another engine");
        return NULL;
    }
    Error error;
    ingot_component_instance_t *handle = ARENA_NEW(&linker->arena, ingot_component_instance_t);
    const ComponentInstance *instance =
        handle || fail_no_memory(&error)
            ? component_instantiate(store->runtime, component->program,
                                    (ComponentImports){resolve_function, resolve_resource, linker},
                                    &error)
            : NULL;
    if (!instance || !handle) {
        report_call(store, &error, NULL);
        return NULL;
    }
    *handle = (ingot_component_instance_t){linker, component_exports(instance)};
    report_return(store);
    return handle;
}

static const Bundle *find_interface(const Bundle *exports, Bytes name) {
    const ComponentItem *exact = bundle_find(exports, name, SORT_INSTANCE);
    for (uint32_t i = 0; !exact && i < exports->type->count; i++)
        if (exports->type->members[i].sort == SORT_INSTANCE &&
            bytes_equal(without_version(exports->type->members[i].name), name))
            return exports->items[i].instance;
    return exact ? exact->instance : NULL;
}

ingot_component_func_t *ingot_component_export(ingot_component_instance_t *instance,
                                               const char *interface, const char *name) {
    if (!instance || !check_given(instance->linker->store, name, "name"))
        return NULL;
    ingot_component_linker_t *linker = instance->linker;
    const Bundle *exports =
        interface && *interface ? find_interface(instance->exports, bytes_of(interface))
                                : instance->exports;
    const ComponentItem *item = exports ? bundle_find(exports, bytes_of(name), SORT_FUNC) : NULL;
    if (!item) {
        report_usage(linker->store, "the component exports no %s \"%s\"",
                     exports ? "function" : "interface", exports ? name : interface);
        return NULL;
    }
    const uintptr_t *known =
        map_find(&linker->functions, (Bytes){(const uint8_t *)&item->function, sizeof(void *)});
    if (known)
        return (ingot_component_func_t *)*known; // NOLINT(performance-no-int-to-ptr)
    ingot_component_func_t *func =
        arena_copy(&linker->arena, &(ingot_component_func_t){item->function, linker}, sizeof *func);
    if (func && map_put(&linker->functions,
                        (Bytes){(const uint8_t *)&func->function, sizeof(void *)}, (uintptr_t)func))
        return func;
    report_no_memory(linker->store);
    return NULL;
}

const ingot_type_t *ingot_component_func_type(const ingot_component_func_t *func) {
    return func ? (const ingot_type_t *)func->function->type : NULL;
}

bool ingot_component_is_method(const ingot_component_func_t *func, uint64_t handle) {
    Error ignored;
    const HeldResource *held = func ? find_held(func->linker, handle, &ignored) : NULL;
    const ComponentType *params = held ? type_params(func->function->type) : NULL;
    return params && params->count && type_element(params)->kind == KIND_BORROW &&
           instance_resource(func->function->instance, type_element(type_element(params))) ==
               held->type;
}

static ingot_status_t call_into(const ingot_component_func_t *func, const ingot_value_t *args,
                                OwnedResult *result) {
    const ComponentFunction *function = func->function;
    const ComponentType *result_type = type_result(function->type);
    wasm_store_t *store = func->linker->store;
    Error error;
    Conversion conversion = {func->linker, function->instance, &result->arena, &error,
                             .copies = false};
    ComponentValue lifted, returned;
    if (!value_from_host(&conversion, type_params(function->type), args, &lifted)) {
        end_handle_uses(&conversion, false);
        return report(store, &error);
    }
    bool ok = component_call(function, lifted.items, &result->arena, &returned, &error);
    end_handle_uses(&conversion, true);
    // A function of WASI's that is exported again gives its own buffers.
    conversion.copies = function->callback != NULL;
    if (ok && (!result_type || value_for_host(&conversion, result_type, returned, &result->value)))
        return report_return(store);
    return report_call(store, &error, NULL);
}

ingot_status_t ingot_component_call(const ingot_component_func_t *func, const ingot_value_t *args,
                                    size_t count, ingot_value_t **result) {
    if (result)
        *result = NULL;
    if (!func)
        return INGOT_ERROR;
    OwnedResult *owned = calloc(1, sizeof *owned);
    if (!owned)
        return report_no_memory(func->linker->store);
    ingot_value_t all = {
        INGOT_KIND_RECORD, count < UINT32_MAX ? (uint32_t)count : UINT32_MAX, {.items = args}};
    ingot_status_t status = call_into(func, &all, owned);
    if (result && status == INGOT_OK)
        *result = &owned->value;
    else
        ingot_value_delete(&owned->value);
    return status;
}

void ingot_value_delete(ingot_value_t *result) {
    if (result)
        arena_free(&((OwnedResult *)result)->arena);
    free(result);
}
