// How AArch64 instructions are encoded, and what the files of this back end share.
//
// An Encoding is an instruction's word with all of its operands zero, named as in Arm's manual. It
// is the form for 32 bits, or for the narrowest lanes; WIDE and the like give the others.
#ifndef INGOT_BASELINE_AARCH64_ENCODING_H
#define INGOT_BASELINE_AARCH64_ENCODING_H

#include "baseline/backend.h"

typedef uint32_t Encoding;

enum { INSTRUCTION_SIZE = 4 };
enum { HAS_LSE = 1 }; // the atomic instructions of ARMv8.1

#define WIDE UINT32_C(0x80000000)
// Turns ADD into ADDS and SUB into SUBS.
enum { SETS_FLAGS = 0x20000000 };

enum {
    ADD = 0x0b000000,
    SUB = 0x4b000000,
    AND = 0x0a000000,
    ORR = 0x2a000000,
    ORN = 0x2a200000,
    EOR = 0x4a000000,
    ADD_IMMEDIATE = 0x11000000,
    SUB_IMMEDIATE = 0x51000000,
    AND_IMMEDIATE = 0x12000000,
    ORR_IMMEDIATE = 0x32000000,
    EOR_IMMEDIATE = 0x52000000,
    ADD_EXTENDED = 0x0b200000,
    SUB_EXTENDED = 0x4b200000,
    MOVN = 0x12800000,
    MOVZ = 0x52800000,
    MOVK = 0x72800000,
};

// The processor's own numbers. Each one is next to its opposite.
// clang-format off
typedef enum {
    CC_EQ, CC_NE, CC_HS, CC_LO, CC_MI, CC_PL, CC_VS, CC_VC, CC_HI, CC_LS, CC_GE, CC_LT, CC_GT, CC_LE,
} ConditionCode;
// clang-format on

static inline Encoding width_of(Kind kind) {
    return kind == KIND_I32 ? 0 : WIDE;
}

// 0 for a byte, up to 4 for 16 bytes.
static inline unsigned size_shift(unsigned size) {
    return (unsigned)__builtin_ctz(size);
}

// The extension that takes the low `size` bytes of the second operand, for ADD_EXTENDED.
static inline Encoding zero_extended(unsigned size) {
    return size_shift(size) << 13;
}

static inline void encode_unary(Assembler *as, Encoding op, Reg to, Reg a) {
    put_word(as, op | (a & 31U) << 5 | (to & 31U));
}

static inline void encode(Assembler *as, Encoding op, Reg to, Reg a, Reg b) {
    encode_unary(as, op | (b & 31U) << 16, to, a);
}

static inline void move_unless_same(Assembler *as, Kind kind, Reg to, Reg from) {
    if (to != from)
        emit_move(as, kind, to, from);
}

// The fields of a logical instruction for that constant. False if there are none.
bool logical_immediate(Kind kind, uint64_t bits, Encoding *fields);
// `flags` is 0 or SETS_FLAGS. The register 31 is sp, except that it is zero as `to` with
// SETS_FLAGS.
void add_constant(Assembler *as, Encoding flags, Kind kind, Reg to, Reg a, int64_t constant);

ConditionCode code_for(Condition condition);
void branch_if_code(Assembler *as, ConditionCode code, Label label);
// Replaces an instruction of the main stream by a jump.
void overwrite_with_jump(Assembler *as, Position position, Label label);
// For a label in STREAM_CONSTANTS. It may use TEMP.
void load_label_address(Assembler *as, Reg to, Label label);
// Into a vector register. It may use TEMP.
void load_literal(Assembler *as, Reg to, const void *bytes, unsigned size);

// These two give false for an instruction that is not of their kind.
bool emit_float_arithmetic(Assembler *as, Opcode opcode, Reg to, Reg a, Reg b, Reg c);
bool emit_conversion(Assembler *as, Opcode opcode, Reg to, Reg a);
// A splat, or an instruction that turns a whole vector into an integer.
void emit_across_lanes(Assembler *as, Opcode opcode, Reg to, Reg a);

// In deterministic mode, it replaces each NaN among the lanes by the canonical one.
void canonicalize(Assembler *as, Kind lanes, Reg value);

#endif
