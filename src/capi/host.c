#include "capi/host.h"

#include "capi/signature.h"
#include "capi/values.h"
#include "runtime/exec/host_function.h"
#include "runtime/exec/trap.h"

// The store owns these two.
typedef struct {
    wasm_store_t *store;
    const DefType *type;
    wasm_func_callback_t plain;
    wasm_func_callback_with_env_t with_env;
    void *env;
} Callback;

// An ingot_caller_t is a HostCall whose host function's data is one of these.
typedef struct Binding {
    wasm_store_t *store;
    const DefType *type;
    ingot_function_t function;
    void *data;
    bool takes_caller;
    ffi_cif prototype;
} Binding;

// The message may be the error's own.
static bool fail_with_trap(wasm_store_t *store, const char *message, Error *error) {
    return fail_with_failure(store, failure_new(INGOT_TRAP, bytes_of(message)), error);
}

static bool run_callback(void *data, Instance *caller, const Value *args, Value *results,
                         Error *error) {
    (void)caller;
    const Callback *callback = data;
    wasm_store_t *store = callback->store;
    if (!callback->plain && !callback->with_env)
        return fail_with_trap(store, "the callback is null", error);
    TypeList params = callback->type->fields, types = callback->type->results;
    wasm_val_t values[params.count + types.count + 1];
    wasm_val_vec_t given = {params.count, values}, taken = {types.count, values + params.count};
    if (!tagged_list_out(store, params, args, TAGGED(given.data, given.size)))
        return fail_no_memory(error);
    Tagged answers = TAGGED(taken.data, taken.size);
    tagged_clear(types, answers);
    wasm_trap_t *trap = callback->plain ? callback->plain(&given, &taken)
                                        : callback->with_env(callback->env, &given, &taken);
    // Some callbacks make a new vector for their results.
    bool is_replaced = taken.data != answers.items;
    bool ok = trap ? fail_with_failure(store, (Failure *)trap, error)
                   : tagged_list_in(store, types, TAGGED(taken.data, taken.size), "result", results,
                                    error) ||
                         fail_with_trap(store, error->message, error);
    if (is_replaced)
        wasm_val_vec_delete(&taken);
    for (uint32_t i = 0; i < params.count + types.count; i++)
        wasm_val_delete(&values[i]);
    return ok;
}

static Handle *callback_new(const wasm_functype_t *type, Callback callback) {
    wasm_store_t *store = callback.store;
    if (!store || !type)
        return NULL;
    Error error;
    Tagged room = {NULL, SIZE_MAX, sizeof(wasm_val_t)};
    callback.type = resolve_signature(store_registry(store->runtime), type, &error);
    if (!callback.type || !tagged_check_room(callback.type->fields, room, "parameter", &error) ||
        !tagged_check_room(callback.type->results, room, "result", &error)) {
        report(store, &error);
        return NULL;
    }
    Callback *kept = store_allocate(store->runtime, sizeof *kept);
    if (kept)
        *kept = callback;
    Function *function =
        kept ? host_function_new(store->runtime, callback.type, run_callback, kept) : NULL;
    return handle_keep(store, HANDLE_FUNC, function);
}

wasm_func_t *wasm_func_new(wasm_store_t *store, const wasm_functype_t *type,
                           wasm_func_callback_t callback) {
    Handle *handle = callback_new(type, (Callback){.store = store, .plain = callback});
    return (wasm_func_t *)handle_retain(handle);
}

wasm_func_t *wasm_func_new_with_env(wasm_store_t *store, const wasm_functype_t *type,
                                    wasm_func_callback_with_env_t callback, void *env,
                                    void (*finalize)(void *)) {
    Handle *handle =
        callback_new(type, (Callback){.store = store, .with_env = callback, .env = env});
    if (handle && finalize && !store_defer(store->runtime, finalize, env)) {
        report_no_memory(store);
        handle = NULL;
    }
    if (!handle && finalize)
        finalize(env);
    return (wasm_func_t *)handle_retain(handle);
}

static bool take_results(const Binding *binding, const Value *bare, Value *results, Error *error) {
    TypeList types = binding->type->results;
    for (uint32_t i = 0; i < types.count; i++) {
        if (!bare_in(binding->store, types.items[i], &bare[i], &results[i], error)) {
            error_append(error, ", in result %u", i);
            return fail_with_trap(binding->store, error->message, error);
        }
    }
    return true;
}

static bool run_through_ffi(void *data, Instance *caller, const Value *args, Value *results,
                            Error *error) {
    Binding *binding = data;
    TypeList params = binding->type->fields, types = binding->type->results;
    HostContext context = {.data = binding, .caller = caller};
    HostCall call = {&context, error, false};
    uint32_t count = params.count + types.count;
    // Each has room for any C value. libffi takes the address of each argument, a pointer's too.
    Value bare[count + 1];
    void *pointers[count + 1], *addresses[count + 1];
    memset(bare, 0, sizeof bare);
    pointers[count] = &call;
    addresses[0] = (void *)&pointers[count];
    bool ok = true;
    for (uint32_t i = 0; i < count; i++) {
        pointers[i] = &bare[i];
        addresses[i + 1] = i < params.count ? pointers[i] : (void *)&pointers[i];
        ok = ok &&
             (i >= params.count || bare_out(binding->store, params.items[i], args[i], &bare[i]));
    }
    if (ok) {
        ffi_call(&binding->prototype, binding->function, &bare[params.count],
                 addresses + !binding->takes_caller);
        ok = !call.has_failed && take_results(binding, bare + params.count, results, error);
    } else {
        fail_no_memory(error);
    }
    for (uint32_t i = 0; i < count; i++)
        bare_release(i < params.count ? params.items[i] : types.items[i - params.count], &bare[i]);
    return ok;
}

static Function *bind(Binding *binding) {
    Store *store = binding->store->runtime;
    if (type_is_direct(binding->type))
        return direct_function_new(store, binding->type, binding->function, binding->takes_caller,
                                   binding);
    return prototype_init(&binding->prototype, store, binding->type, binding->takes_caller)
               ? host_function_new(store, binding->type, run_through_ffi, binding)
               : NULL;
}

static Handle *binding_new(Binding binding) {
    Binding *kept = store_allocate(binding.store->runtime, sizeof *kept);
    if (kept)
        *kept = binding;
    Handle *handle = handle_keep(binding.store, HANDLE_FUNC, kept ? bind(kept) : NULL);
    if (handle)
        handle->binding = kept;
    return handle;
}

wasm_func_t *ingot_func_new(wasm_store_t *store, const char *signature, ingot_function_t function,
                            void *data) {
    if (!store)
        return NULL;
    Error error;
    Binding binding = {.store = store, .function = function, .data = data};
    if (!function)
        fail(&error, ERROR_USAGE, "the C function is null");
    else if ((binding.type = signature_type(store, signature, &binding.takes_caller, &error)))
        return (wasm_func_t *)binding_new(binding);
    report(store, &error);
    return NULL;
}

bool host_adapt(wasm_store_t *store, Function **function, const DefType *wanted) {
    const Handle *handle = (*function)->type == wanted ? NULL : handle_find(store, *function);
    if (!handle || !handle->binding || !have_same_prototype(handle->binding->type, wanted))
        return true;
    Binding binding = *handle->binding;
    binding.type = wanted;
    handle = binding_new(binding);
    if (handle)
        *function = handle->item;
    return handle != NULL;
}

static const HostContext *host_of(const ingot_caller_t *caller) {
    return ((const HostCall *)caller)->host;
}

// Marks the call as failed, and gives the error to fill in.
static Error *fail_call(ingot_caller_t *caller) {
    HostCall *call = (HostCall *)caller;
    call->has_failed = true;
    return call->error;
}

static const Binding *binding_of(const ingot_caller_t *caller) {
    return host_of(caller)->data;
}

void *ingot_caller_data(const ingot_caller_t *caller) {
    return binding_of(caller)->data;
}

wasm_store_t *ingot_caller_store(const ingot_caller_t *caller) {
    return binding_of(caller)->store;
}

wasm_instance_t *ingot_caller_instance(const ingot_caller_t *caller) {
    Instance *instance = host_of(caller)->caller;
    Handle *handle =
        instance ? handle_keep(binding_of(caller)->store, HANDLE_INSTANCE, instance) : NULL;
    if (handle)
        handle->is_lent = true;
    if (!instance)
        report_usage(binding_of(caller)->store, "the host function was not called as an import");
    return (wasm_instance_t *)handle;
}

void *ingot_caller_memory(ingot_caller_t *caller, uint64_t address, uint64_t size) {
    const Instance *instance = host_of(caller)->caller;
    if (!instance || !instance_program(instance)->module.memories.count) {
        ingot_raise(caller, "the caller of the host function has no memory");
        return NULL;
    }
    const Memory *memory = instance_item(instance, EXTERN_MEMORY, 0).memory;
    if (range_fits(address, size, memory->size))
        return memory->base + address;
    ingot_raise(caller, trap_message(TRAP_MEMORY_BOUNDS));
    return NULL;
}

void ingot_raise(ingot_caller_t *caller, const char *message) {
    fail_with_trap(binding_of(caller)->store, message ? message : trap_message(TRAP_HOST),
                   fail_call(caller));
}

void ingot_throw(ingot_caller_t *caller, const wasm_ref_t *exception) {
    wasm_store_t *store = binding_of(caller)->store;
    Error error;
    Ref ref;
    if (!exception && store->failure)
        ingot_reraise(caller);
    else if (handle_to_ref(store, exception, ref_type(HEAP_EXN, false), &ref, &error))
        fail_by_throwing(store, ref, fail_call(caller));
    else
        ingot_raise(caller, error.message);
}

void ingot_reraise(ingot_caller_t *caller) {
    wasm_store_t *store = binding_of(caller)->store;
    if (store->failure)
        fail_with_failure(store, (Failure *)handle_retain(HANDLE(store->failure)),
                          fail_call(caller));
}
