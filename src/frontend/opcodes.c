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

const uint16_t opcodes_by_encoding[PREFIX_ROWS][CODES_PER_PREFIX] = {
#define OPCODE(id, name, prefix, code, ...)                                                        \
    [(prefix) ? (prefix) - PREFIX_GC + 1 : 0][code] = OP_##id + 1,
#include "frontend/opcodes.def"
#undef OPCODE
};
