// Calls from the guest to the host: the callbacks of wasm.h, and plain C functions.
#ifndef INGOT_CAPI_HOST_H
#define INGOT_CAPI_HOST_H

#include "capi/store.h"

// A signature cannot spell every type. So if `*function` is a plain C function whose prototype
// serves `wanted`, this replaces it with one of that type. False when out of memory.
bool host_adapt(wasm_store_t *store, Function **function, const DefType *wanted);

#endif
