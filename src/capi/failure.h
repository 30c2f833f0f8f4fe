// A failure of any kind, which wasm.h knows as a trap. It may outlive its store.
#ifndef INGOT_CAPI_FAILURE_H
#define INGOT_CAPI_FAILURE_H

#include "capi/handle.h"

typedef struct {
    Handle handle;
    ingot_status_t status;
    int exit_status;
    const char *message; // in the same allocation, with a NUL after `message_size` bytes
    size_t message_size;
    char *backtrace; // NULL until the frames are known
    wasm_frame_vec_t frames;
    Handle *exception;
} Failure;

// The caller owns these. They are never NULL: the first stands in when memory runs out.
Failure *failure_no_memory(void);
Failure *failure_new(ingot_status_t status, Bytes message);
Failure *failure_from_error(wasm_store_t *store, const Error *error);

// Takes the store's last backtrace, unless the failure has one. `called` may be NULL.
void failure_add_frames(Failure *failure, wasm_store_t *store, const Function *called);

#endif
