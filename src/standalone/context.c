// Making and freeing a context, and its errors, limits and WASI grants.
#include "standalone/context.h"

#include "runtime/exec/trap.h"

ingot_aot_context *ingot_aot_context_new(const ingot_aot_limits *limits) {
    ingot_aot_context *context = calloc(1, sizeof *context);
    if (!context)
        return NULL;
    StoreConfig config = config_of(limits ? *limits : (ingot_aot_limits){0});
    context->registry = registry_new();
    context->store = context->linker.store = store_new(context->registry, &config);
    context->wasi = wasi_new();
    if (context->registry && context->store && context->wasi) {
        gc_pin(context->store, &context->exception, NULL);
        return context;
    }
    ingot_aot_context_free(context);
    return NULL;
}

void ingot_aot_context_free(ingot_aot_context *context) {
    if (!context)
        return;
    linker_free(&context->linker);
    store_free(context->store);
    wasi_free(context->wasi);
    for (size_t i = 0; i < context->images.count; i++)
        program_release(context->images.items[i].program);
    VECTOR_FREE(&context->images);
    registry_free(context->registry);
    free(context);
}

ingot_aot_status context_status(ingot_aot_context *context, bool succeeded) {
    if (succeeded)
        return INGOT_AOT_OK;
    context->exception.ref =
        context->error.kind == ERROR_EXCEPTION ? store_exception(context->store) : NULL;
    switch (context->error.kind) {
    case ERROR_TRAP: return INGOT_AOT_TRAP;
    case ERROR_EXCEPTION: return INGOT_AOT_EXCEPTION;
    case ERROR_EXIT: return INGOT_AOT_EXIT;
    default: return INGOT_AOT_ERROR;
    }
}

bool context_check_values(ingot_aot_context *context, TypeList types, const Value *values) {
    for (uint32_t i = 0; i < types.count; i++) {
        if (types.items[i].kind != TYPE_REF ||
            any_ref_has_type(context->store, values[i].ref, types.items[i]))
            continue;
        Buffer type = {0};
        type_format(&type, types.items[i]);
        fail(&context->error, ERROR_USAGE, "value %u from the host is no %s", i + 1,
             buffer_string(&type));
        buffer_free(&type);
        return false;
    }
    return true;
}

const char *ingot_aot_message(const ingot_aot_context *context) {
    return context->error.message;
}

int ingot_aot_exit_status(const ingot_aot_context *context) {
    return context->error.kind == ERROR_EXIT ? context->error.code : 0;
}

ingot_aot_tag *ingot_aot_exception_tag(const ingot_aot_context *context) {
    if (context->error.kind != ERROR_EXCEPTION)
        return NULL;
    return (ingot_aot_tag *)exception_tag(context->exception.ref);
}

ingot_aot_value ingot_aot_exception_value(const ingot_aot_context *context, uint32_t index) {
    const Tag *tag = (const Tag *)ingot_aot_exception_tag(context);
    ingot_aot_value result = {.v128 = {{0}}};
    if (tag && index < tag->type->fields.count) {
        Value value = object_get(context->exception.ref, index);
        memcpy(&result, &value, sizeof result);
    }
    return result;
}

ingot_aot_status ingot_aot_trap(ingot_aot_context *context, const char *message) {
    // The message may be the context's own.
    Error error;
    fail(&error, ERROR_TRAP, "%s", message ? message : trap_message(TRAP_HOST));
    error.code = TRAP_HOST;
    context->error = error;
    return INGOT_AOT_TRAP;
}

ingot_aot_status ingot_aot_throw(ingot_aot_context *context, ingot_aot_tag *tag,
                                 const ingot_aot_value *values) {
    const Tag *thrown = (const Tag *)tag;
    if (context_check_values(context, thrown->type->fields, (const Value *)values)) {
        Ref exception =
            exception_new(context->store, thrown, (const Value *)values, &context->error);
        if (exception)
            fail_exception(context->store, exception, &context->error);
    }
    return context_status(context, false);
}

void ingot_aot_interrupt(ingot_aot_context *context) {
    store_interrupt(context->store);
}

void ingot_aot_cancel_interrupt(ingot_aot_context *context) {
    if (!store_is_running(context->store))
        forget_interrupt(context->store);
}

void ingot_aot_set_timeout(ingot_aot_context *context, double seconds) {
    store_set_timeout(context->store, seconds);
}

ingot_aot_status ingot_aot_limit_total_memory(ingot_aot_context *context, uint64_t bytes) {
    return context_status(context,
                          store_limit_total_memory(context->store, bytes, &context->error));
}

void ingot_aot_limit_instances(ingot_aot_context *context, uint64_t count) {
    store_limit_instances(context->store, count);
}

void ingot_aot_set_fuel(ingot_aot_context *context, uint64_t fuel) {
    store_set_fuel(context->store, fuel);
}

uint64_t ingot_aot_fuel(const ingot_aot_context *context) {
    return store_fuel(context->store);
}

ingot_aot_status ingot_aot_grant_streams(ingot_aot_context *context) {
    return context_status(context, wasi_inherit_streams(context->wasi, &context->error));
}

ingot_aot_status ingot_aot_grant_argument(ingot_aot_context *context, const char *argument) {
    return context_status(context, wasi_add_argument(context->wasi, argument, &context->error));
}

ingot_aot_status ingot_aot_grant_variable(ingot_aot_context *context, const char *variable) {
    return context_status(context, wasi_add_variable(context->wasi, variable, &context->error));
}

ingot_aot_status ingot_aot_grant_directory(ingot_aot_context *context, const char *host_path,
                                           const char *guest_path, int is_read_only) {
    return context_status(context, wasi_add_directory(context->wasi, host_path, guest_path,
                                                      is_read_only, &context->error));
}
