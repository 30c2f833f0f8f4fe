#include "frontend/opcodes.h"

const OpcodeInfo opcode_table[OPCODE_COUNT] = {
#define OPCODE(id, text, first_byte, number, follows, types, bytes, proposal, ...)                 \
    {.name = (text),                                                                               \
     .prefix = (first_byte),                                                                       \
     .code = (number),                                                                             \
     .immediate = IMM_##follows,                                                                   \
     .signature = (types),                                                                         \
     .size = (bytes),                                                                              \
     .feature = FEATURE_##proposal,                                                                \
     .family = __VA_ARGS__},
#include "frontend/opcodes.def"
#undef OPCODE
};

enum { CODES_PER_PREFIX = 0x120 };

// Each entry is its opcode plus one, so that a gap reads as 0.
static const uint16_t by_encoding[5][CODES_PER_PREFIX] = {
#define OPCODE(id, name, prefix, code, ...)                                                        \
    [(prefix) ? (prefix) - PREFIX_GC + 1 : 0][code] = OP_##id + 1,
#include "frontend/opcodes.def"
#undef OPCODE
};

Opcode opcode_from_encoding(uint8_t prefix, uint32_t code) {
    unsigned row = prefix ? prefix - PREFIX_GC + 1 : 0;
    unsigned entry = code < CODES_PER_PREFIX ? by_encoding[row][code] : 0;
    return entry ? (Opcode)(entry - 1) : OPCODE_COUNT;
}
