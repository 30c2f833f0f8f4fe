// GC objects as the host sees them.
//
// Objects never move. Any allocation, and so any call of guest code, may free an object that is
// not reachable from the store's tables, globals and segments, the guest's stack, or a Pin.
#ifndef INGOT_RUNTIME_GC_GC_H
#define INGOT_RUNTIME_GC_GC_H

#include "frontend/types.h"
#include "runtime/value.h"

// The caller owns a Pin, and keeps it in place until gc_unpin. It may change `ref` meanwhile.
typedef struct Pin {
    Ref ref;
    struct Pin *previous, *next;
} Pin;

void gc_pin(Store *store, Pin *pin, Ref ref);
// Also safe after the store is freed.
void gc_unpin(Pin *pin);
void gc_collect(Store *store);

// Wraps a host pointer. `finalize`, unless NULL, runs once: after the object is collected or when
// the store is freed. It must not use the store. On failure it does not run.
Ref host_object_new(Store *store, void *data, void (*finalize)(void *data), Error *error);
// False if `ref`, an anyref or externref, is no host object.
bool host_object_data(Ref ref, void **data);

// Whether `ref`, which belongs to the hierarchy of `type`, has that type.
bool ref_has_type(Ref ref, ValType type);

// As ref_has_type, for a reference of any hierarchy.
bool any_ref_has_type(const Store *store, Ref ref, ValType type);

// The type of a struct, an array or a function.
const DefType *object_type(Ref object);
// These take one value for each field (or NULL for the defaults), or the value of every element.
Ref struct_new(Store *store, const DefType *type, const Value *fields, Error *error);
Ref array_new(Store *store, const DefType *type, uint32_t length, Value element, Error *error);
uint32_t array_length(Ref array);
// A struct's field, an array's element or an exception's value. Packed ones are zero-extended.
Value object_get(Ref object, uint32_t index);
void object_set(Ref object, uint32_t index, Value value);

Ref exception_new(Store *store, const Tag *tag, const Value *values, Error *error);
const Tag *exception_tag(Ref exception);
// The exception behind the last ERROR_EXCEPTION. The store keeps it alive until the next one.
Ref store_exception(const Store *store);
// For a host function to throw: sets store_exception and `error`, and returns false.
bool fail_exception(Store *store, Ref exception, Error *error);

#endif
