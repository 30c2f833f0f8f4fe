#include "runtime/gc/gc.h"

#include "runtime/gc/heap.h"

// It has no form and no supertypes, so a cast to anything below `any` fails.
static const union {
    DefType type;
    uint8_t room[sizeof(DefType) + SUPERTYPE_SLOTS * sizeof(DefType *)];
} host_object = {.room = {0}};

void gc_pin(Store *store, Pin *pin, Ref ref) {
    *pin = (Pin){ref, &store->pins, store->pins.next};
    store->pins.next->previous = pin;
    store->pins.next = pin;
}

void gc_unpin(Pin *pin) {
    if (!pin->next)
        return;
    pin->previous->next = pin->next;
    pin->next->previous = pin->previous;
    pin->previous = pin->next = NULL;
}

// `held` are the values that the new object will get.
static Ref allocate(Store *store, const DefType *type, uint64_t size, const Value *held,
                    size_t held_count, Error *error) {
    RootRange roots = {held, held_count, store->root_ranges};
    if (held_count)
        store->root_ranges = &roots;
    const DefType **object = (const DefType **)heap_allocate(store, size);
    store->root_ranges = roots.outer;
    if (object)
        *object = type;
    else
        fail_trap(error, TRAP_HEAP_EXHAUSTED);
    return (Ref)object;
}

Ref host_object_new(Store *store, void *data, void (*finalize)(void *data), Error *error) {
    HostObject *object = allocate(store, &host_object.type, sizeof *object, NULL, 0, error);
    if (!object)
        return NULL;
    object->data = data;
    object->finalize = finalize;
    if (!finalize || VECTOR_PUSH(&store->heap->finalizable, object))
        return object;
    fail_no_memory(error);
    return NULL;
}

bool host_object_data(Ref ref, void **data) {
    if (!ref || ref_is_i31(ref) || object_type(ref) != &host_object.type)
        return false;
    *data = ((const HostObject *)ref)->data;
    return true;
}

const DefType *object_type(Ref object) {
    return *(const DefType **)object;
}

bool ref_has_type(Ref ref, ValType type) {
    if (!ref)
        return type.nullable;
    if (type.heap == heap_top(type))
        return true;
    if (ref_is_i31(ref))
        return type.heap == HEAP_I31 || type.heap == HEAP_EQ;
    const DefType *actual = object_type(ref);
    switch (type.heap) {
    case HEAP_DEFINED: return def_matches(actual, type.def);
    case HEAP_EQ: return actual != &host_object.type;
    case HEAP_STRUCT: return actual->form == FORM_STRUCT;
    case HEAP_ARRAY: return actual->form == FORM_ARRAY;
    default: return false;
    }
}

// Functions and exceptions both start with a function type, but only the latter are in the heap.
static bool is_in_hierarchy(const Store *store, Ref ref, HeapKind top) {
    if (ref_is_i31(ref))
        return top == HEAP_ANY || top == HEAP_EXTERN;
    bool is_in_heap = store->heap && heap_contains(store->heap, ref);
    if (object_type(ref)->form == FORM_FUNC)
        return top == (is_in_heap ? HEAP_EXN : HEAP_FUNC);
    return is_in_heap && (top == HEAP_ANY || top == HEAP_EXTERN);
}

bool any_ref_has_type(const Store *store, Ref ref, ValType type) {
    return (!ref || is_in_hierarchy(store, ref, heap_top(type))) && ref_has_type(ref, type);
}

static uint8_t *field_address(Ref object, uint32_t index, size_t *size) {
    const DefType *type = object_type(object);
    bool is_array = type->form == FORM_ARRAY;
    *size = type_size(type->fields.items[is_array ? 0 : index]);
    return (uint8_t *)object +
           (is_array ? LONG_HEADER_SIZE + index * *size : type->field_offsets[index]);
}

Value object_get(Ref object, uint32_t index) {
    Value value = {.v128 = {0}};
    size_t size;
    const uint8_t *field = field_address(object, index, &size);
    memcpy(&value, field, size);
    return value;
}

void object_set(Ref object, uint32_t index, Value value) {
    size_t size;
    uint8_t *field = field_address(object, index, &size);
    memcpy(field, &value, size);
}

Ref struct_new(Store *store, const DefType *type, const Value *fields, Error *error) {
    uint32_t count = fields ? type->fields.count : 0;
    Ref object = allocate(store, type, type->object_size, fields, count, error);
    for (uint32_t i = 0; object && i < count; i++)
        object_set(object, i, fields[i]);
    return object;
}

Ref array_new(Store *store, const DefType *type, uint32_t length, Value element, Error *error) {
    uint32_t element_size = type_size(type->fields.items[0]);
    uint64_t size = LONG_HEADER_SIZE + (uint64_t)length * element_size;
    ArrayHeader *array = allocate(store, type, size, &element, 1, error);
    if (!array)
        return NULL;
    array->length = length;
    static const uint8_t zeros[sizeof(Value)];
    if (memcmp(element.v128, zeros, element_size) != 0)
        for (uint32_t i = 0; i < length; i++)
            object_set(array, i, element);
    return array;
}

uint32_t array_length(Ref array) {
    return ((const ArrayHeader *)array)->length;
}

Ref exception_new(Store *store, const Tag *tag, const Value *values, Error *error) {
    ExceptionHeader *exception = struct_new(store, tag->type, values, error);
    if (exception)
        exception->tag = tag;
    return exception;
}

const Tag *exception_tag(Ref exception) {
    return ((const ExceptionHeader *)exception)->tag;
}
