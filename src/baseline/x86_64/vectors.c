// Arithmetic, comparisons and logic on integer lanes. Most instructions are a row of the table.
#ifdef __x86_64__

#include "baseline/x86_64/vector_instructions.h"

typedef enum {
    FORM_NONE,
    FORM_BINARY,
    FORM_UNARY,
    FORM_NEGATE,          // 0 op a
    FORM_COMPARE_EXTREME, // op(a, b) == a, where `second` compares
    FORM_EXTEND,
    FORM_EXTEND_MULTIPLY, // `op` extends and `second` multiplies
    FORM_ALL_TRUE,        // `op` compares for equality
    FORM_LANE_SELECT,     // `op` compares for greater
} Form;

enum { SWAPPED = 1, INVERTED = 2, HIGH = 4 };

typedef struct {
    uint8_t form, flags;
    uint16_t op, second;
} Row;

// clang-format off
#define ROW(s, name, form, flags, op, second) [OP_##s##_##name] = {FORM_##form, flags, op, second}
#define BINARY(s, name, op) ROW(s, name, BINARY, 0, op, 0)
// `x` is the letter that Intel gives the lane size.
#define ALL_SIZES(s, x) \
    BINARY(s, ADD, PADD##x), BINARY(s, SUB, PSUB##x), ROW(s, NEG, NEGATE, 0, PSUB##x, 0), \
    BINARY(s, EQ, PCMPEQ##x), ROW(s, NE, BINARY, INVERTED, PCMPEQ##x, 0), \
    BINARY(s, GT_S, PCMPGT##x), ROW(s, LE_S, BINARY, INVERTED, PCMPGT##x, 0), \
    ROW(s, LT_S, BINARY, SWAPPED, PCMPGT##x, 0), \
    ROW(s, GE_S, BINARY, SWAPPED | INVERTED, PCMPGT##x, 0), \
    ROW(s, ALL_TRUE, ALL_TRUE, 0, PCMPEQ##x, 0)
#define UP_TO_32_BITS(s, x) ALL_SIZES(s, x), ROW(s, ABS, UNARY, 0, PABS##x, 0), \
    BINARY(s, MIN_S, PMINS##x), BINARY(s, MIN_U, PMINU##x), \
    BINARY(s, MAX_S, PMAXS##x), BINARY(s, MAX_U, PMAXU##x), \
    ROW(s, GE_U, COMPARE_EXTREME, 0, PMAXU##x, PCMPEQ##x), \
    ROW(s, LT_U, COMPARE_EXTREME, INVERTED, PMAXU##x, PCMPEQ##x), \
    ROW(s, LE_U, COMPARE_EXTREME, 0, PMINU##x, PCMPEQ##x), \
    ROW(s, GT_U, COMPARE_EXTREME, INVERTED, PMINU##x, PCMPEQ##x)
#define UP_TO_16_BITS(s, x) UP_TO_32_BITS(s, x), BINARY(s, AVGR_U, PAVG##x), \
    BINARY(s, ADD_SAT_S, PADDS##x), BINARY(s, ADD_SAT_U, PADDUS##x), \
    BINARY(s, SUB_SAT_S, PSUBS##x), BINARY(s, SUB_SAT_U, PSUBUS##x)
#define WIDENING(s, from, extend, multiply) \
    ROW(s, EXTEND_LOW_##from, EXTEND, 0, extend, 0), \
    ROW(s, EXTEND_HIGH_##from, EXTEND, HIGH, extend, 0), \
    ROW(s, EXTMUL_LOW_##from, EXTEND_MULTIPLY, 0, extend, multiply), \
    ROW(s, EXTMUL_HIGH_##from, EXTEND_MULTIPLY, HIGH, extend, multiply)

static const Row rows[OPCODE_COUNT] = {
    UP_TO_16_BITS(I8X16, B), UP_TO_16_BITS(I16X8, W), UP_TO_32_BITS(I32X4, D), ALL_SIZES(I64X2, Q),
    WIDENING(I16X8, I8X16_S, PMOVSXBW, PMULLW), WIDENING(I16X8, I8X16_U, PMOVZXBW, PMULLW),
    WIDENING(I32X4, I16X8_S, PMOVSXWD, PMULLD), WIDENING(I32X4, I16X8_U, PMOVZXWD, PMULLD),
    WIDENING(I64X2, I32X4_S, PMOVSXDQ, PMULDQ), WIDENING(I64X2, I32X4_U, PMOVZXDQ, PMULUDQ),
    BINARY(I16X8, MUL, PMULLW), BINARY(I32X4, MUL, PMULLD), BINARY(I32X4, DOT_I16X8_S, PMADDWD),
    BINARY(I8X16, NARROW_I16X8_S, PACKSSWB), BINARY(I8X16, NARROW_I16X8_U, PACKUSWB),
    BINARY(I16X8, NARROW_I32X4_S, PACKSSDW), BINARY(I16X8, NARROW_I32X4_U, PACKUSDW),
    BINARY(V128, AND, PAND), BINARY(V128, OR, POR), BINARY(V128, XOR, PXOR),
    ROW(V128, ANDNOT, BINARY, SWAPPED, PANDN, 0),
    ROW(I8X16, BITMASK, UNARY, 0, PMOVMSKB, 0), ROW(I32X4, BITMASK, UNARY, 0, MOVMSKPS, 0),
    ROW(I64X2, BITMASK, UNARY, 0, MOVMSKPD, 0),
    // As in the LLVM compiler, lanes of 16 bits are selected bit by bit.
    ROW(V128, BITSELECT, LANE_SELECT, 0, 0, 0), ROW(I16X8, RELAXED_LANESELECT, LANE_SELECT, 0, 0, 0),
    ROW(I8X16, RELAXED_LANESELECT, LANE_SELECT, 0, PCMPGTB, 0),
    ROW(I32X4, RELAXED_LANESELECT, LANE_SELECT, 0, PCMPGTD, 0),
    ROW(I64X2, RELAXED_LANESELECT, LANE_SELECT, 0, PCMPGTQ, 0),
};
// clang-format on

static void invert(Assembler *as, Reg to, Reg a) {
    fill_lanes(as, TEMP_1, UINT64_MAX, 8);
    vector_binary(as, PXOR, to, a, TEMP_1);
}

// to = 0 op a
static void from_zero(Assembler *as, Encoding op, Reg to, Reg a) {
    fill_lanes(as, TEMP_1, 0, 8);
    vector_binary(as, op, to, TEMP_1, a);
}

static void with_constant(Assembler *as, Encoding op, Reg to, Reg a, uint64_t lane, unsigned size) {
    fill_lanes(as, TEMP_3, lane, size);
    vector_binary(as, op, to, a, TEMP_3);
}

static void extend(Assembler *as, Row row, Reg to, Reg a) {
    if (row.flags & HIGH)
        permute_words(as, to, a, HIGH_HALF_TWICE);
    vector_unary(as, row.op, to, row.flags & HIGH ? to : a);
}

static void test_for_zero(Assembler *as, Condition condition, Reg to, Reg a) {
    vector_unary(as, PTEST, a, a);
    emit_set_if(as, condition, to);
}

static void select_lanes(Assembler *as, Row row, Reg to, Reg a, Reg b, Reg mask) {
    if (row.op && !as->is_deterministic) {
        from_zero(as, row.op, TEMP_2, mask);
        mask = TEMP_2;
    }
    vector_binary(as, PXOR, TEMP_1, a, b);
    vector_binary(as, PAND, TEMP_1, TEMP_1, mask);
    vector_binary(as, PXOR, to, b, TEMP_1);
}

static void emit_row(Assembler *as, Row row, Reg to, Reg a, Reg b, Reg c) {
    switch (row.form) {
    case FORM_BINARY:
        vector_binary(as, row.op, to, row.flags & SWAPPED ? b : a, row.flags & SWAPPED ? a : b);
        break;
    case FORM_UNARY: vector_unary(as, row.op, to, a); break;
    case FORM_NEGATE: from_zero(as, row.op, to, a); break;
    case FORM_COMPARE_EXTREME:
        vector_binary(as, row.op, TEMP_1, a, b);
        vector_binary(as, row.second, to, a, TEMP_1);
        break;
    case FORM_EXTEND: extend(as, row, to, a); break;
    case FORM_EXTEND_MULTIPLY:
        extend(as, row, TEMP_1, b);
        extend(as, row, to, a);
        vector_binary(as, row.second, to, to, TEMP_1);
        break;
    case FORM_ALL_TRUE:
        from_zero(as, row.op, TEMP_1, a);
        test_for_zero(as, IF_EQUAL, to, TEMP_1);
        break;
    default: select_lanes(as, row, to, a, b, c);
    }
    if (row.flags & INVERTED)
        invert(as, to, to);
}

// Each half of a byte looks its count up in a table.
static void count_bits(Assembler *as, Reg to, Reg a) {
    static const uint8_t counts[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    shift_lanes_by(as, PSRLW, TEMP_2, a, 4);
    with_constant(as, PAND, TEMP_1, a, 0x0f, 1);
    vector_binary(as, PAND, TEMP_2, TEMP_2, TEMP_3);
    emit_vector_constant(as, TEMP_3, counts);
    vector_binary(as, PSHUFB, to, TEMP_3, TEMP_1);
    vector_binary(as, PSHUFB, TEMP_3, TEMP_3, TEMP_2);
    vector_binary(as, PADDB, to, to, TEMP_3);
}

// From the three products of 32-bit halves that reach the low 64 bits.
static void multiply_quadwords(Assembler *as, Reg to, Reg a, Reg b) {
    shift_lanes_by(as, PSRLQ, TEMP_1, a, 32);
    vector_binary(as, PMULUDQ, TEMP_1, TEMP_1, b);
    shift_lanes_by(as, PSRLQ, TEMP_2, b, 32);
    vector_binary(as, PMULUDQ, TEMP_2, TEMP_2, a);
    vector_binary(as, PADDQ, TEMP_1, TEMP_1, TEMP_2);
    shift_lanes_by(as, PSLLQ, TEMP_1, TEMP_1, 32);
    vector_binary(as, PMULUDQ, to, a, b);
    vector_binary(as, PADDQ, to, to, TEMP_1);
}

// Only -1 times -1 gives 0x8000, where it should saturate.
static void multiply_q15(Assembler *as, bool is_exact, Reg to, Reg a, Reg b) {
    vector_binary(as, PMULHRSW, to, a, b);
    if (!is_exact)
        return;
    with_constant(as, PCMPEQW, TEMP_1, to, 0x8000, 2);
    vector_binary(as, PXOR, to, to, TEMP_1);
}

// PSHUFB gives zero only for an index with its top bit set.
static void swizzle(Assembler *as, bool is_exact, Reg to, Reg a, Reg b) {
    if (is_exact)
        with_constant(as, PADDUSB, TEMP_1, b, 0x70, 1);
    vector_binary(as, PSHUFB, to, a, is_exact ? TEMP_1 : b);
}

static void extend_even_bytes(Assembler *as, Reg to, Reg a) {
    shift_lanes_by(as, PSLLW, to, a, 8);
    shift_lanes_by(as, PSRAW, to, to, 8);
}

// The sums of pairs of products go to TEMP_1.
static void dot_bytes(Assembler *as, Reg a, Reg b) {
    if (!as->is_deterministic) {
        vector_binary(as, PMADDUBSW, TEMP_1, b, a);
        return;
    }
    extend_even_bytes(as, TEMP_1, a);
    extend_even_bytes(as, TEMP_2, b);
    vector_binary(as, PMULLW, TEMP_1, TEMP_1, TEMP_2);
    shift_lanes_by(as, PSRAW, TEMP_2, a, 8);
    shift_lanes_by(as, PSRAW, TEMP_3, b, 8);
    vector_binary(as, PMULLW, TEMP_2, TEMP_2, TEMP_3);
    vector_binary(as, PADDSW, TEMP_1, TEMP_1, TEMP_2);
}

static void emit_irregular(Assembler *as, Opcode opcode, Reg to, Reg a, Reg b, Reg c) {
    switch (opcode) {
    case OP_V128_NOT: invert(as, to, a); break;
    case OP_V128_ANY_TRUE: test_for_zero(as, IF_NOT_EQUAL, to, a); break;
    case OP_I16X8_BITMASK:
        with_constant(as, PACKSSWB, TEMP_1, a, 0, 8);
        vector_unary(as, PMOVMSKB, to, TEMP_1);
        break;
    case OP_I8X16_POPCNT: count_bits(as, to, a); break;
    case OP_I64X2_ABS:
        from_zero(as, PCMPGTQ, TEMP_1, a);
        vector_binary(as, PXOR, to, a, TEMP_1);
        vector_binary(as, PSUBQ, to, to, TEMP_1);
        break;
    case OP_I64X2_MUL: multiply_quadwords(as, to, a, b); break;
    case OP_I16X8_Q15MULR_SAT_S: multiply_q15(as, true, to, a, b); break;
    case OP_I16X8_RELAXED_Q15MULR_S: multiply_q15(as, as->is_deterministic, to, a, b); break;
    case OP_I8X16_SWIZZLE: swizzle(as, true, to, a, b); break;
    case OP_I8X16_RELAXED_SWIZZLE: swizzle(as, as->is_deterministic, to, a, b); break;
    case OP_I16X8_EXTADD_PAIRWISE_I8X16_S:
        fill_lanes(as, TEMP_1, 1, 1);
        vector_binary(as, PMADDUBSW, to, TEMP_1, a);
        break;
    case OP_I16X8_EXTADD_PAIRWISE_I8X16_U: with_constant(as, PMADDUBSW, to, a, 1, 1); break;
    case OP_I32X4_EXTADD_PAIRWISE_I16X8_S: with_constant(as, PMADDWD, to, a, 1, 2); break;
    case OP_I32X4_EXTADD_PAIRWISE_I16X8_U:
        shift_lanes_by(as, PSRLD, TEMP_1, a, 16);
        with_constant(as, PAND, to, a, UINT16_MAX, 4);
        vector_binary(as, PADDD, to, to, TEMP_1);
        break;
    case OP_I16X8_RELAXED_DOT_I8X16_I7X16_S:
        dot_bytes(as, a, b);
        emit_move(as, KIND_V128, to, TEMP_1);
        break;
    default: // i32x4.relaxed_dot_i8x16_i7x16_add_s
        dot_bytes(as, a, b);
        with_constant(as, PMADDWD, TEMP_1, TEMP_1, 1, 2);
        vector_binary(as, PADDD, to, c, TEMP_1);
    }
}

void emit_vector_operation(Assembler *as, Opcode opcode, Reg to, Reg a, Reg b, Reg c) {
    if (rows[opcode].form != FORM_NONE)
        emit_row(as, rows[opcode], to, a, b, c);
    else if (!emit_float_arithmetic(as, opcode, to, a, b, c) &&
             !emit_conversion(as, opcode, to, a) && !emit_splat(as, opcode, to, a))
        emit_irregular(as, opcode, to, a, b, c);
}

#endif
