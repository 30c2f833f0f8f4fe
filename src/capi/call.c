// Calls from the host to the guest: with tagged values, with C arguments, and through C pointers.
#include "capi/signature.h"
#include "capi/values.h"
#include "runtime/exec/activation.h"
#include "runtime/exec/host_function.h"

static const DefType *type_of(const void *func) {
    return ((const Function *)HANDLE(func)->item)->type;
}

size_t wasm_func_param_arity(const wasm_func_t *func) {
    return type_of(func)->fields.count;
}

size_t wasm_func_result_arity(const wasm_func_t *func) {
    return type_of(func)->results.count;
}

// The results follow the arguments in `values`.
static ingot_status_t call(const Handle *func, Value *values) {
    Error error;
    if (function_call(func->store->runtime, func->item, values,
                      values + type_of(func)->fields.count, &error))
        return report_return(func->store);
    return report_call(func->store, &error, func->item);
}

static ingot_status_t call_tagged(const Handle *func, Tagged args, Tagged results) {
    const DefType *type = type_of(func);
    Value values[type->fields.count + type->results.count + 1];
    Error error;
    if (!tagged_list_in(func->store, type->fields, args, "argument", values, &error) ||
        !tagged_check_room(type->results, results, "result", &error))
        return report(func->store, &error);
    if (call(func, values) == INGOT_OK)
        tagged_list_out(func->store, type->results, values + type->fields.count, results);
    return ingot_status(func->store);
}

static Tagged tagged_vector(const wasm_val_vec_t *values) {
    return (Tagged){values ? values->data : NULL, values ? values->size : 0, sizeof(wasm_val_t)};
}

_Static_assert(TYPE_I32 - TYPE_I64 == WASM_I64 && TYPE_I32 - TYPE_F32 == WASM_F32 &&
                   TYPE_I32 - TYPE_F64 == WASM_F64,
               "number_kind relies on the order");

// Above WASM_F64 for any type that is no number.
static inline unsigned number_kind(ValType type) {
    return (unsigned)TYPE_I32 - type.kind;
}

// Most calls pass a few numbers and get at most one back. Their arguments go straight to the
// registers. False for any other call, and for a wrong one.
static inline bool load_registers(const DefType *type, const wasm_val_vec_t *args,
                                  const wasm_val_vec_t *results, Registers *registers) {
    if (!args || !results || args->size != type->fields.count || type->results.count > 1 ||
        (type->results.count && (!results->size || number_kind(type->results.items[0]) > WASM_F64)))
        return false;
    unsigned integers = 0;
    unsigned floats = 0;
    for (size_t i = 0; i < args->size; i++) {
        const wasm_val_t *value = &args->data[i];
        if (value->kind != number_kind(type->fields.items[i]))
            return false;
        if (value->kind == WASM_I32 && integers < INTEGER_ARGUMENTS)
            registers->integers[integers++] = (uint32_t)value->of.i32;
        else if (value->kind == WASM_I64 && integers < INTEGER_ARGUMENTS)
            registers->integers[integers++] = (uint64_t)value->of.i64;
        else if (value->kind == WASM_F32 && floats < VECTOR_ARGUMENTS)
            registers->vectors[floats++] = (Value){.i64 = (uint32_t)value->of.i32};
        else if (value->kind == WASM_F64 && floats < VECTOR_ARGUMENTS)
            registers->vectors[floats++] = (Value){.i64 = (uint64_t)value->of.i64};
        else
            return false;
    }
    return true;
}

static inline void store_result(ValType type, const Registers *registers, wasm_val_t *result) {
    unsigned kind = number_kind(type);
    uint64_t bits = kind >= WASM_F32 ? registers->vectors[0].i64 : registers->integers[0];
    result->kind = (wasm_valkind_t)kind;
    result->of.i64 = (int64_t)(kind == WASM_I32 || kind == WASM_F32 ? (uint32_t)bits : bits);
}

wasm_trap_t *wasm_func_call(const wasm_func_t *func, const wasm_val_vec_t *args,
                            wasm_val_vec_t *results) {
    if (!func)
        return (wasm_trap_t *)failure_new(INGOT_ERROR, bytes_of("the function is null"));
    wasm_store_t *store = HANDLE(func)->store;
    const Function *function = HANDLE(func)->item;
    Registers registers;
    Error error;
    registers.context = function->context;
    if (!load_registers(function->type, args, results, &registers)) {
        call_tagged(HANDLE(func), tagged_vector(args), tagged_vector(results));
    } else if (activation_run(store->runtime, function->code, &registers, &error)) {
        if (function->type->results.count)
            store_result(function->type->results.items[0], &registers, results->data);
        report_return(store);
    } else {
        report_call(store, &error, function);
    }
    return store->failure ? (wasm_trap_t *)handle_retain(HANDLE(store->failure)) : NULL;
}

ingot_status_t ingot_call_values(const wasm_func_t *func, const ingot_val_t *args, size_t arg_count,
                                 ingot_val_t *results, size_t result_count) {
    return func ? call_tagged(HANDLE(func), TAGGED(args, arg_count), TAGGED(results, result_count))
                : INGOT_ERROR;
}

// `args` and `results` hold addresses of C values. A result's may be NULL.
static ingot_status_t call_bare(const Handle *func, void *const *args, void *const *results) {
    TypeList params = type_of(func)->fields, types = type_of(func)->results;
    Value values[params.count + types.count + 1];
    Error error;
    for (uint32_t i = 0; i < params.count; i++) {
        if (!bare_in(func->store, params.items[i], args[i], &values[i], &error)) {
            error_append(&error, ", in argument %u", i);
            return report(func->store, &error);
        }
    }
    ingot_status_t status = call(func, values);
    for (uint32_t i = 0; status == INGOT_OK && i < types.count; i++) {
        if (!results[i] ||
            bare_out(func->store, types.items[i], values[params.count + i], results[i]))
            continue;
        while (i--)
            if (results[i])
                bare_release(types.items[i], results[i]);
        return INGOT_ERROR;
    }
    return status;
}

ingot_status_t ingot_call(const wasm_func_t *func, const char *signature, ...) {
    if (!func)
        return INGOT_ERROR;
    Error error;
    const DefType *type = type_of(func);
    if (!signature_check(signature, type, &error))
        return report(HANDLE(func)->store, &error);
    uint32_t count = type->fields.count;
    ingot_val_t args[count + 1];
    void *addresses[count + type->results.count + 1];
    va_list list;
    va_start(list, signature);
    for (uint32_t i = 0; i < count; i++) {
        addresses[i] = &args[i].of;
        switch (type->fields.items[i].kind) {
        case TYPE_I32: args[i].of.i32 = va_arg(list, int32_t); break;
        case TYPE_I64: args[i].of.i64 = va_arg(list, int64_t); break;
        case TYPE_F32: args[i].of.f32 = (float)va_arg(list, double); break;
        case TYPE_F64: args[i].of.f64 = va_arg(list, double); break;
        case TYPE_V128: args[i].of.v128 = va_arg(list, ingot_v128_t); break;
        default: args[i].of.ref = va_arg(list, wasm_ref_t *);
        }
    }
    for (uint32_t i = 0; i < type->results.count; i++)
        addresses[count + i] = va_arg(list, void *);
    va_end(list);
    return call_bare(HANDLE(func), addresses, addresses + count);
}

static void dispatch_from_stub(Registers *registers) {
    const Stub *stub = registers->context;
    Error error;
    registers->context = stub->function->context;
    if (activation_run(stub->store->runtime, stub->function->code, registers, &error)) {
        report_return(stub->store);
        return;
    }
    report_call(stub->store, &error, stub->function);
    *registers = (Registers){0};
}

static ingot_function_t make_stub(const Handle *func) {
    Stub *stub = stub_take(&func->store->engine->stubs);
    if (!stub)
        return NULL;
    stub->entry.dispatch = dispatch_from_stub;
    stub->store = func->store;
    stub->function = func->item;
    if (store_defer(func->store->runtime, stub_give_back, stub))
        return stub->code;
    stub_give_back(stub);
    return NULL;
}

static void dispatch_from_closure(ffi_cif *prototype, void *result, void **args, void *func) {
    (void)prototype;
    const DefType *type = type_of(func);
    void *results[type->results.count + 1];
    for (uint32_t i = 0; i < type->results.count; i++) {
        size_t size = type_size(type->results.items[i]);
        results[i] = has_result_pointers(type) ? *(void **)args[type->fields.count + i] : result;
        // libffi takes a returned integer as a whole word.
        if (!has_result_pointers(type) && type->results.items[i].kind == TYPE_I32)
            size = sizeof(ffi_arg);
        if (results[i])
            memset(results[i], 0, size);
    }
    call_bare(func, args, results);
}

static ingot_function_t make_closure(Handle *func) {
    Store *store = func->store->runtime;
    ffi_cif *prototype = store_allocate(store, sizeof *prototype);
    if (!prototype || !prototype_init(prototype, store, type_of(func), false))
        return NULL;
    void *code;
    ffi_closure *closure = ffi_closure_alloc(sizeof *closure, &code);
    if (!closure)
        return NULL;
    if (ffi_prep_closure_loc(closure, prototype, dispatch_from_closure, func, code) == FFI_OK &&
        store_defer(store, ffi_closure_free, closure))
        return (ingot_function_t)code;
    ffi_closure_free(closure);
    return NULL;
}

ingot_function_t ingot_func_pointer(const wasm_func_t *func, const char *signature) {
    Handle *handle = HANDLE(func);
    Error error;
    if (!handle)
        return NULL;
    if (!signature_check(signature, type_of(func), &error)) {
        report(handle->store, &error);
        return NULL;
    }
    handle->is_lent = true;
    if (!handle->pointer)
        handle->pointer = type_is_direct(type_of(func)) ? make_stub(handle) : make_closure(handle);
    if (!handle->pointer)
        report_no_memory(handle->store);
    return handle->pointer;
}
