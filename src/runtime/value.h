// Values as the host sees them. A value does not carry its type: a signature or a global does.
#ifndef INGOT_RUNTIME_VALUE_H
#define INGOT_RUNTIME_VALUE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// NULL; an i31, with the low bit set; a Function; or a GC object. An external reference has the
// same bits as its internal form.
typedef void *Ref;

// Read and write floats through i32 and i64 to keep a NaN's bits.
typedef union {
    uint32_t i32;
    uint64_t i64;
    float f32;
    double f64;
    uint8_t v128[16];
    Ref ref;
} Value;

static inline bool ref_is_i31(Ref ref) {
    return (uintptr_t)ref & 1;
}

static inline Ref ref_from_i31(uint32_t bits) {
    return (Ref)(uintptr_t)(bits << 1 | 1); // NOLINT(performance-no-int-to-ptr)
}

static inline uint32_t ref_i31_bits(Ref ref) {
    return (uint32_t)(uintptr_t)ref >> 1;
}

typedef struct Store Store;
typedef struct Program Program;
typedef struct Instance Instance;
typedef struct Snapshot Snapshot;
typedef struct Function Function;
typedef struct Table Table;
typedef struct Memory Memory;
typedef struct Global Global;
typedef struct Tag Tag;

#endif
