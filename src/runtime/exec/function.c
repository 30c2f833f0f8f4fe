#include "runtime/exec/function.h"

#include "runtime/exec/activation.h"
#include "runtime/exec/host_function.h"

static void scatter(Placer placer, TypeList types, const Value *values, Registers *registers,
                    StoreState *state) {
    for (uint32_t i = 0; i < types.count; i++) {
        Place place = next_place(&placer, types.items[i]);
        if (place.kind == IN_INTEGER_REGISTER)
            registers->integers[place.index] =
                types.items[i].kind == TYPE_I32 ? values[i].i32 : values[i].i64;
        else if (place.kind == IN_VECTOR_REGISTER)
            registers->vectors[place.index] = values[i];
        else
            state->overflow[place.index] = values[i];
    }
}

// The bits above a value are left over from other work, so they are cleared.
static void gather(Placer placer, TypeList types, Value *values, const Registers *registers,
                   const StoreState *state) {
    for (uint32_t i = 0; i < types.count; i++) {
        Place place = next_place(&placer, types.items[i]);
        const void *source = &state->overflow[place.index];
        if (place.kind == IN_INTEGER_REGISTER)
            source = &registers->integers[place.index];
        else if (place.kind == IN_VECTOR_REGISTER)
            source = &registers->vectors[place.index];
        values[i] = (Value){.v128 = {0}};
        TypeKind kind = types.items[i].kind;
        if (kind == TYPE_I32 || kind == TYPE_F32)
            memcpy(&values[i], source, sizeof(uint32_t));
        else if (kind == TYPE_V128)
            memcpy(&values[i], source, sizeof(Value));
        else
            memcpy(&values[i], source, sizeof(uint64_t));
    }
}

bool function_call(Store *store, const Function *function, const Value *args, Value *results,
                   Error *error) {
    Registers registers;
    registers.context = function->context;
    scatter(argument_placer(), function->type->fields, args, &registers, &store->state);
    if (!activation_run(store, function->code, &registers, error))
        return false;
    gather(result_placer(), function->type->results, results, &registers, &store->state);
    return true;
}

void host_function_fail(Store *store, const Error *error) {
    if (error->kind == ERROR_EXCEPTION) {
        leave_host(store);
        ingot_rt_throw(store->state.exception);
    }
    *current_activation()->error = *error;
    activation_fail();
}

void host_function_dispatch(Registers *registers) {
    const HostContext *host = registers->context;
    Store *store = host->store;
    const DefType *type = host->type;
    // On the guest's stack, where the collector finds the references among them.
    Value values[type->fields.count + type->results.count + 1];
    Value *results = values + type->fields.count;
    enter_host(store);
    gather(argument_placer(), type->fields, values, registers, &store->state);
    Error error;
    if (!host->callback(host->data, host->caller, values, results, &error))
        host_function_fail(store, &error);
    scatter(result_placer(), type->results, results, registers, &store->state);
    leave_host(store);
}

Function *host_function_new(Store *store, const DefType *type, HostCallback *callback, void *data) {
    Function *function = store_allocate(store, sizeof *function);
    HostContext *host = store_allocate(store, sizeof *host);
    if (!function || !host)
        return NULL;
    *host = (HostContext){.store = store, .type = type, .callback = callback, .data = data};
    *function = (Function){type, (const void *)machine_host_entry, host, function};
    return function;
}

bool function_is_host(const Function *function) {
    return function->code == (const void *)machine_host_entry || is_direct_entry(function->code);
}

bool function_import(Function *slot, const Function *function, Instance *importer) {
    *slot = *function;
    if (!function_is_host(function))
        return true;
    HostContext *host = store_allocate(importer->store, sizeof *host);
    if (!host)
        return false;
    *host = *(const HostContext *)function->context;
    host->caller = importer;
    slot->context = host;
    return true;
}
