// One call of a WASI function. call.c checks and converts the arguments by the function's row in
// functions.def, so a function's body sees only host pointers, open descriptors and copied paths.
// They are valid until it returns.
#ifndef INGOT_WASI_P1_CALL_H
#define INGOT_WASI_P1_CALL_H

#include "wasi/host/transfer.h"
#include "wasi/host/wasi_private.h"
#include "wasi/p1/convert.h"

typedef struct {
    uint8_t *data;
    size_t size;
} Span;

typedef union {
    uint64_t number;
    Descriptor *file;
    const char *path;
    Span span;
    Vectors vectors;
    void *out;
} Argument;

typedef struct {
    Wasi *wasi;
    Store *store;
    Span memory;
    WasiVersion snapshot;
} Call;

// NULL if any of it is outside the memory. The function then returns EFAULT, which traps.
uint8_t *guest_range(const Call *call, uint64_t address, uint64_t size);

static inline void put_u32(void *out, uint64_t value) {
    uint32_t narrow = (uint32_t)value;
    memcpy(out, &narrow, sizeof narrow);
}

static inline void put_u64(void *out, uint64_t value) {
    memcpy(out, &value, sizeof value);
}

// For a system call that returns a count of bytes.
static inline Errno put_count(void *out, ssize_t result) {
    if (result >= 0)
        put_u32(out, (uint64_t)result);
    return errno_of(result);
}

// A function that returns EINTR is called again, unless the store was interrupted.
typedef Errno WasiFunction(const Call *call, const Argument *args);

#define WASI_FUNCTION(name, parameters, ...) WasiFunction wasi_call_##name;
#include "wasi/p1/functions.def"
#undef WASI_FUNCTION

#define DEFINE_WASI(name)                                                                          \
    Errno wasi_call_##name(__attribute__((unused)) const Call *call,                               \
                           __attribute__((unused)) const Argument *args)

#endif
