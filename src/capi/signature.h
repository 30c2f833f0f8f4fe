// Signature strings, such as "i32 f64 -> i64", and the C prototypes that they stand for.
#ifndef INGOT_CAPI_SIGNATURE_H
#define INGOT_CAPI_SIGNATURE_H

#include <ffi.h>

#include "capi/store.h"

// The type that the text spells. If `takes_caller` is NULL, the word "caller" is an error.
const DefType *signature_type(wasm_store_t *store, const char *text, bool *takes_caller,
                              Error *error);
// Fails unless the text spells the kinds of the type's values.
bool signature_check(const char *text, const DefType *type, Error *error);
// Whether one C prototype serves both types.
bool have_same_prototype(const DefType *a, const DefType *b);

static inline bool has_result_pointers(const DefType *type) {
    return type->results.count > 1;
}

// The store owns what `prototype` points to. False when out of memory.
bool prototype_init(ffi_cif *prototype, Store *store, const DefType *type, bool takes_caller);

#endif
