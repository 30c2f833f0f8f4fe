// Structs, arrays, i31s and exceptions.
#include "capi/module.h"
#include "capi/signature.h"
#include "capi/values.h"

ingot_ref_kind_t ingot_ref_kind(const wasm_ref_t *ref) {
    if (!ref)
        return INGOT_REF_NULL;
    switch (ref->kind) {
    case HANDLE_FUNC: return INGOT_REF_FUNC;
    case HANDLE_EXCEPTION: return INGOT_REF_EXCEPTION;
    case HANDLE_OBJECT:
        if (ref_is_i31(ref->item))
            return INGOT_REF_I31;
        return object_type(ref->item)->form == FORM_ARRAY ? INGOT_REF_ARRAY : INGOT_REF_STRUCT;
    default: return INGOT_REF_HOST;
    }
}

wasm_ref_t *ingot_i31_new(wasm_store_t *store, int32_t value) {
    return store ? handle_pin(store, HANDLE_OBJECT, ref_from_i31((uint32_t)value)) : NULL;
}

int32_t ingot_i31_value(const wasm_ref_t *ref) {
    return ingot_ref_kind(ref) == INGOT_REF_I31 ? (int32_t)(ref_i31_bits(ref->item) << 1) >> 1 : 0;
}

static ValType field_type(const DefType *type, size_t index) {
    return type->fields.items[type->form == FORM_ARRAY ? 0 : index];
}

static Ref make_array(wasm_store_t *store, const DefType *type, Tagged given, Value *values,
                      Error *error) {
    for (size_t i = 0; i < given.count; i++)
        if (!tagged_in(store, field_type(type, i), given, i, "value", &values[i], error))
            return NULL;
    Ref array = array_new(store->runtime, type, (uint32_t)given.count, (Value){.v128 = {0}}, error);
    for (uint32_t i = 0; array && i < given.count; i++)
        object_set(array, i, values[i]);
    return array;
}

// Makes a struct or an array, or an exception if `tag` is not NULL.
static Handle *make_object(wasm_store_t *store, const DefType *type, const Tag *tag, Tagged given) {
    Error error;
    Ref object = NULL;
    Value *values = given.count <= UINT32_MAX ? calloc(given.count + 1, sizeof *values) : NULL;
    if (!values)
        fail_no_memory(&error);
    else if (type->form == FORM_ARRAY)
        object = make_array(store, type, given, values, &error);
    else if (tagged_list_in(store, type->fields, given, "value", values, &error))
        object = tag ? exception_new(store->runtime, tag, values, &error)
                     : struct_new(store->runtime, type, values, &error);
    free(values);
    if (object)
        return handle_pin(store, tag ? HANDLE_EXCEPTION : HANDLE_OBJECT, object);
    report(store, &error);
    return NULL;
}

wasm_ref_t *ingot_object_new(wasm_store_t *store, const wasm_module_t *module, uint32_t type,
                             const ingot_val_t *values, size_t count) {
    if (!module_suits(store, module))
        return NULL;
    const Module *source = module_of(module);
    if (type < source->types.count && source->types.items[type].form != FORM_FUNC)
        return make_object(store, source->types.items[type].def, NULL, TAGGED(values, count));
    report_usage(store, "the module has no struct or array type %u", type);
    return NULL;
}

size_t ingot_object_size(const wasm_ref_t *object) {
    switch (ingot_ref_kind(object)) {
    case INGOT_REF_ARRAY: return array_length(object->item);
    case INGOT_REF_STRUCT:
    case INGOT_REF_EXCEPTION: return object_type(object->item)->fields.count;
    default: return 0;
    }
}

static bool find_field(const Handle *object, size_t index, ValType *type) {
    size_t size = ingot_object_size(object);
    if (index < size)
        *type = field_type(object_type(object->item), index);
    else if (object && object->store)
        report_usage(object->store, "the index %zu is outside an object of %zu values", index,
                     size);
    return index < size;
}

ingot_status_t ingot_object_get(const wasm_ref_t *object, size_t index, ingot_val_t *out) {
    ValType type;
    *out = (ingot_val_t){0};
    if (!find_field(object, index, &type))
        return INGOT_ERROR;
    Value value = object_get(object->item, (uint32_t)index);
    return tagged_list_out(object->store, (TypeList){&type, 1}, &value, TAGGED(out, 1))
               ? INGOT_OK
               : INGOT_ERROR;
}

ingot_status_t ingot_object_set(wasm_ref_t *object, size_t index, const ingot_val_t *value) {
    Error error;
    ValType type;
    Value field;
    if (!find_field(object, index, &type))
        return INGOT_ERROR;
    if (!type.is_mutable)
        return report_usage(object->store, "value %zu of the object is immutable", index);
    if (!tagged_in(object->store, type, TAGGED(value, 1), 0, "value", &field, &error))
        return report(object->store, &error);
    object_set(object->item, (uint32_t)index, field);
    return INGOT_OK;
}

wasm_extern_t *ingot_tag_new(wasm_store_t *store, const char *signature) {
    if (!store)
        return NULL;
    Error error;
    const DefType *type = signature_type(store, signature, NULL, &error);
    if (type && type->results.count == 0)
        return (wasm_extern_t *)handle_keep(store, HANDLE_TAG, tag_new(store->runtime, type));
    if (type)
        fail(&error, ERROR_USAGE, "a tag cannot have results, as in \"%s\"", signature);
    report(store, &error);
    return NULL;
}

wasm_ref_t *ingot_exception_new(const wasm_extern_t *tag, const ingot_val_t *values, size_t count) {
    const Handle *handle = HANDLE(tag);
    if (!handle)
        return NULL;
    const Tag *item = handle->item;
    if (handle->kind == HANDLE_TAG)
        return make_object(handle->store, item->type, item, TAGGED(values, count));
    report_usage(handle->store, "an exception needs a tag, not a %s",
                 extern_kind_name((ExternKind)handle->kind));
    return NULL;
}

wasm_extern_t *ingot_exception_tag(const wasm_ref_t *exception) {
    if (ingot_ref_kind(exception) != INGOT_REF_EXCEPTION)
        return NULL;
    Tag *tag = (Tag *)exception_tag(exception->item);
    return (wasm_extern_t *)handle_keep(exception->store, HANDLE_TAG, tag);
}
