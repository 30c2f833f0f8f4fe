// The instruction formats of x86-64, for the files of this back end.
#ifndef INGOT_BASELINE_X86_64_ENCODING_H
#define INGOT_BASELINE_X86_64_ENCODING_H

#include "baseline/backend.h"

// The bits of Assembler.extensions. x86-64-v2 needs none of them.
enum { HAS_AVX = 1, HAS_FMA = 2, HAS_BMI1 = 4, HAS_BMI2 = 8, HAS_LZCNT = 16 };

// An opcode byte, together with the flags below.
typedef uint32_t Encoding;

// The prefixes and the opcode maps have the numbers that they have in a VEX prefix.
enum {
    PREFIX_SHIFT = 8,
    P66 = 1 << PREFIX_SHIFT,
    PF3 = 2 << PREFIX_SHIFT,
    PF2 = 3 << PREFIX_SHIFT,
    MAP_SHIFT = 10,
    M0F = 1 << MAP_SHIFT,
    M38 = 2 << MAP_SHIFT,
    M3A = 3 << MAP_SHIFT,
    WIDE = 1 << 12,     // the operands have 64 bits
    BYTE_REG = 1 << 13, // the `reg` operand is a byte register
    BYTE_RM = 1 << 14,  // so is the `rm` operand
};

// The general instructions that more than one file uses.
enum {
    MOV_LOAD = 0x8b,
    MOV_STORE = 0x89,
    TEST = 0x85,
    UNARY_GROUP = 0xf7,
    MOVSXD = WIDE | 0x63,
    MOVZX_BYTE = M0F | BYTE_RM | 0xb6,
    MOVZX_WORD = M0F | 0xb7,
    MOVSX_BYTE = M0F | BYTE_RM | 0xbe,
    MOVSX_WORD = M0F | 0xbf,
    CMOV = M0F | 0x40, // plus a ConditionCode
};

// Within UNARY_GROUP, these go where the `reg` operand would.
enum { UNARY_TEST = 0, UNARY_NEG = 3, UNARY_MUL, UNARY_IMUL, UNARY_DIV, UNARY_IDIV };

typedef enum { ALU_ADD, ALU_OR, ALU_ADC, ALU_SBB, ALU_AND, ALU_SUB, ALU_XOR, ALU_CMP } Alu;

typedef enum {
    CC_O,
    CC_NO,
    CC_B,
    CC_AE,
    CC_E,
    CC_NE,
    CC_BE,
    CC_A,
    CC_S,
    CC_NS,
    CC_P,
    CC_NP,
    CC_L,
    CC_GE,
    CC_LE,
    CC_G,
} ConditionCode;

static inline Encoding width_of(Kind kind) {
    return kind == KIND_I32 ? 0 : WIDE;
}

static inline bool fits_byte(int64_t value) {
    return value == (int8_t)value;
}

// These follow an instruction, whose room covers them.
static inline void put_byte(Assembler *as, unsigned byte) {
    *as->at++ = (uint8_t)byte;
}

static inline void put_immediate(Assembler *as, uint64_t value, size_t size) {
    memcpy(as->at, &value, sizeof value);
    as->at += size;
}

// Writes the prefixes and the opcode. `extension` has the REX bits R, X and B.
static inline uint8_t *put_opcode(uint8_t *at, Encoding op, unsigned extension, bool needs_rex) {
    static const uint8_t prefixes[] = {0, 0x66, 0xf3, 0xf2};
    unsigned map = op >> MAP_SHIFT & 3;
    *at = prefixes[op >> PREFIX_SHIFT & 3];
    at += (op & PF2) != 0;
    extension |= op & WIDE ? 8 : 0;
    *at = (uint8_t)(0x40 | extension);
    at += extension || needs_rex;
    if (map) {
        *at++ = 0x0f;
        *at = map == 2 ? 0x38 : 0x3a;
        at += map > 1;
    }
    *at++ = (uint8_t)op;
    return at;
}

// Without a REX prefix, the numbers of SPL, BPL, SIL and DIL would mean AH, CH, DH and BH.
static inline bool needs_rex_as_byte(unsigned reg) {
    return reg >= RSP;
}

static inline unsigned register_extension(unsigned reg, unsigned rm) {
    return (reg >> 1 & 4) | (rm >> 3 & 1);
}

static inline unsigned memory_extension(unsigned reg, Address address) {
    return register_extension(reg, address.base) |
           (address.index == NO_REG ? 0 : address.index >> 2 & 2U);
}

static inline uint8_t register_operands(unsigned reg, unsigned rm) {
    return (uint8_t)(0xc0 | (reg & 7) << 3 | (rm & 7));
}

static inline uint8_t *put_memory_operands(uint8_t *at, unsigned reg, Address address) {
    enum { WITH_INDEX = RSP, NO_INDEX_REGISTER = RSP };
    unsigned base = address.base & 7U;
    unsigned mode = fits_byte(address.offset) ? address.offset != 0 || base == RBP : 2;
    bool has_index_byte = address.index != NO_REG || base == RSP;
    unsigned index = address.index == NO_REG ? NO_INDEX_REGISTER : address.index & 7U;
    *at++ = (uint8_t)(mode << 6 | (reg & 7) << 3 | (has_index_byte ? WITH_INDEX : base));
    *at = (uint8_t)((unsigned)address.shift << 6 | index << 3 | base);
    at += has_index_byte;
    memcpy(at, &address.offset, sizeof address.offset);
    return at + (mode == 2 ? sizeof address.offset : mode);
}

// An instruction on two registers. `reg` may be an extension of the opcode instead.
static inline void encode(Assembler *as, Encoding op, unsigned reg, unsigned rm) {
    bool needs_rex =
        (op & BYTE_REG && needs_rex_as_byte(reg)) || (op & BYTE_RM && needs_rex_as_byte(rm));
    uint8_t *at = put_opcode(reserve_bytes(as), op, register_extension(reg, rm), needs_rex);
    *at = register_operands(reg, rm);
    as->at = at + 1;
}

static inline void encode_memory(Assembler *as, Encoding op, unsigned reg, Address address) {
    uint8_t *at = put_opcode(reserve_bytes(as), op, memory_extension(reg, address),
                             op & BYTE_REG && needs_rex_as_byte(reg));
    as->at = put_memory_operands(at, reg, address);
}

// With a VEX prefix. `other` is the extra source register, or 0 if the instruction has none.
void encode_vex(Assembler *as, Encoding op, unsigned reg, unsigned other, unsigned rm);
// The memory operand is the label's address. A vector instruction gets a VEX prefix with AVX.
void encode_at_label(Assembler *as, Encoding op, unsigned reg, Label label);

static inline void alu(Assembler *as, Alu operation, Encoding width, Reg to, Reg from) {
    encode(as, width | (operation << 3 | 3), to, from);
}

static inline void alu_constant(Assembler *as, Alu operation, Encoding width, Reg to,
                                int32_t constant) {
    bool is_short = fits_byte(constant);
    encode(as, width | (is_short ? 0x83 : 0x81), operation, to);
    put_immediate(as, (uint32_t)constant, is_short ? 1 : sizeof constant);
}

static inline void move_unless_same(Assembler *as, Kind kind, Reg to, Reg from) {
    if (to != from)
        emit_move(as, kind, to, from);
}

void branch_if_code(Assembler *as, ConditionCode code, Label label);

// A rare path: begin_detour switches to the cold stream, where `code` leads. end_detour jumps back
// to the place that begin_detour was called from.
Label begin_detour(Assembler *as, ConditionCode code);
void end_detour(Assembler *as, Label back);

// Vector instructions, in their AVX form where that exists and their SSE form otherwise.

// One that does not read its destination.
void vector_unary(Assembler *as, Encoding op, Reg reg, Reg rm);
// to = a op b. It may use VECTOR_SCRATCH. An immediate may follow.
void vector_binary(Assembler *as, Encoding op, Reg to, Reg a, Reg b);
void vector_memory(Assembler *as, Encoding op, Reg reg, Address address);

static inline void vector_binary_with(Assembler *as, Encoding op, Reg to, Reg a, Reg b,
                                      unsigned immediate) {
    vector_binary(as, op, to, a, b);
    put_byte(as, immediate);
}

// Fills each lane of `size` bytes with the bits.
void fill_lanes(Assembler *as, Reg to, uint64_t bits, unsigned size);

enum {
    MOVAPS = M0F | 0x28,
    ANDPS = M0F | 0x54,
    ANDNPS = M0F | 0x55,
    ORPS = M0F | 0x56,
    XORPS = M0F | 0x57,
    MOVD_TO_VECTOR = P66 | M0F | 0x6e,
    MOVD_FROM_VECTOR = P66 | M0F | 0x7e,
    // These take the prefix of a FloatShape.
    FLOAT_ADD = M0F | 0x58,
    FLOAT_MULTIPLY = M0F | 0x59,
    FLOAT_SUBTRACT = M0F | 0x5c,
    FLOAT_MIN = M0F | 0x5d,
    FLOAT_MAX = M0F | 0x5f,
    FLOAT_COMPARE = M0F | 0xc2,
};

// The immediates of FLOAT_COMPARE.
enum { CMP_EQ, CMP_LT, CMP_LE, CMP_UNORDERED, CMP_NE };

// Each is the prefix that selects it.
typedef enum { SHAPE_F32X4 = 0, SHAPE_F64X2 = P66, SHAPE_F32 = PF3, SHAPE_F64 = PF2 } FloatShape;

// floats.c: each is false if the opcode is not one of its own.
bool emit_float_arithmetic(Assembler *as, Opcode opcode, Reg to, Reg a, Reg b, Reg c);
// conversions.c
bool emit_conversion(Assembler *as, Opcode opcode, Reg to, Reg a);

// In deterministic mode, turns each NaN into the canonical one.
void canonicalize(Assembler *as, FloatShape shape, Reg value);

#endif
