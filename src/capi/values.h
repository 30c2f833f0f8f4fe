// Converts values between the host's forms and the runtime's. The host has a number as its C type
// and a reference as a handle. A "bare" value is just that; a "tagged" one also has its kind, as a
// wasm_val_t or an ingot_val_t does. "In" is from the host to the runtime, and "out" the reverse.
#ifndef INGOT_CAPI_VALUES_H
#define INGOT_CAPI_VALUES_H

#include "capi/store.h"
#include "capi/types.h"

bool bare_in(wasm_store_t *store, ValType type, const void *bare, Value *value, Error *error);
// The caller owns a reference that this writes. False when out of memory, and the reference is then
// NULL.
bool bare_out(wasm_store_t *store, ValType type, Value value, void *bare);
void bare_release(ValType type, void *bare);

// An array of wasm_val_t or of ingot_val_t.
typedef struct {
    void *items;
    size_t count, item_size;
} Tagged;

#define TAGGED(items, count) ((Tagged){(void *)(items), count, sizeof *(items)})

// `noun` is what an error message calls one value, such as "result".
bool tagged_in(wasm_store_t *store, ValType type, Tagged list, size_t index, const char *noun,
               Value *value, Error *error);
bool tagged_list_in(wasm_store_t *store, TypeList types, Tagged list, const char *noun,
                    Value *values, Error *error);
// Fails unless the list can take values of these types.
bool tagged_check_room(TypeList types, Tagged list, const char *noun, Error *error);
// False when out of memory, and then the list holds no reference.
bool tagged_list_out(wasm_store_t *store, TypeList types, const Value *values, Tagged list);
// Gives each item its kind, and the value 0.
void tagged_clear(TypeList types, Tagged list);

#endif
