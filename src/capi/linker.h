// Imports by name.
#ifndef INGOT_CAPI_LINKER_H
#define INGOT_CAPI_LINKER_H

#include "capi/store.h"
#include "runtime/store/linker.h"

// The store owns it.
struct ingot_linker_t {
    wasm_store_t *store;
    Linker names;
    Failure *failure; // of the first definition that failed
};

// The status of a definition that succeeded, or else failed with `error`.
ingot_status_t finish_definition(ingot_linker_t *linker, bool ok, const Error *error);

#endif
