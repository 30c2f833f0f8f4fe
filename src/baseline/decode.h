// Reads the instructions of a body that is known to be valid. The common ones are read here with no
// checks; the others go to the front end's reader.
#ifndef INGOT_BASELINE_DECODE_H
#define INGOT_BASELINE_DECODE_H

#include "frontend/binary/instruction.h"

// What the first byte of an instruction says to do.
typedef enum {
    STEP_GENERAL, // read it with read_general
    STEP_LOCAL_GET,
    STEP_LOCAL_SET,
    STEP_LOCAL_TEE,
    STEP_GLOBAL_GET,
    STEP_GLOBAL_SET,
    STEP_I32_CONST,
    STEP_I64_CONST,
    STEP_LOAD,
    STEP_STORE,
    STEP_NUMERIC,
    STEP_BLOCK, // also loop and if
    STEP_END,
    STEP_BR,
    STEP_BR_IF,
    STEP_CALL,
    STEP_DROP,
    STEP_SELECT,
} Step;

// Indexed by the first byte.
typedef struct {
    uint8_t steps[256];
    uint16_t opcodes[256];
} Decoder;

void decoder_init(Decoder *decoder);

// Reads the instruction at `at`, and gives its end.
const uint8_t *read_general(const Module *module, const uint8_t *at, Instruction *instruction);

static inline uint64_t next_unsigned(const uint8_t **at) {
    uint64_t value = *(*at)++;
    if (value < 0x80)
        return value;
    value &= 0x7f;
    for (unsigned shift = 7;; shift += 7) {
        uint64_t byte = *(*at)++;
        value |= (byte & 0x7f) << shift;
        if (byte < 0x80)
            return value;
    }
}

static inline uint32_t next_index(const uint8_t **at) {
    return (uint32_t)next_unsigned(at);
}

static inline uint64_t next_signed(const uint8_t **at) {
    const uint8_t *start = *at;
    uint64_t value = next_unsigned(at);
    unsigned bits = 7 * (unsigned)(*at - start);
    uint64_t sign = bits < 64 ? UINT64_C(1) << (bits - 1) : 0;
    return (value ^ sign) - sign;
}

static inline void skip_number(const uint8_t **at) {
    while (*(*at)++ >= 0x80) {
    }
}

// Reads a memory argument, and gives its offset.
static inline uint64_t next_memory_argument(const uint8_t **at, uint32_t *memory) {
    *memory = next_index(at) & MEMARG_HAS_MEMORY ? next_index(at) : 0;
    return next_unsigned(at);
}

#endif
