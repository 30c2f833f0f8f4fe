// The vector instructions on integer lanes and on bits.
#ifdef __aarch64__

#include "baseline/aarch64/vector_instructions.h"

typedef enum {
    FORM_NONE,
    FORM_UNARY,
    FORM_BINARY,
    FORM_SWAPPED,  // binary, with the operands exchanged
    FORM_INVERTED, // binary, and then every bit is flipped
    FORM_NARROW,
    FORM_SELECT,
} Form;

typedef struct {
    uint8_t form;
    Encoding op;
} Row;

// clang-format off
#define ROW(name, form, op) [OP_##name] = {FORM_##form, op}
#define UP_TO_16(name, form, op) \
    ROW(I8X16_##name, form, (op) | LANES_8), ROW(I16X8_##name, form, (op) | LANES_16)
#define UP_TO_32(name, form, op) UP_TO_16(name, form, op), ROW(I32X4_##name, form, (op) | LANES_32)
#define UP_TO_64(name, form, op) UP_TO_32(name, form, op), ROW(I64X2_##name, form, (op) | LANES_64)
#define HALVES(name, narrow, form, op) \
    ROW(name##_LOW_##narrow, form, op), ROW(name##_HIGH_##narrow, form, (op) | UPPER_HALF)
#define WIDENING(wide, narrow, bits) \
    HALVES(wide##_EXTEND, narrow##_S, UNARY, V_SSHLL | SHIFTED_LEFT(bits, 0)), \
    HALVES(wide##_EXTEND, narrow##_U, UNARY, V_USHLL | SHIFTED_LEFT(bits, 0)), \
    HALVES(wide##_EXTMUL, narrow##_S, BINARY, V_SMULL | LANES_##bits), \
    HALVES(wide##_EXTMUL, narrow##_U, BINARY, V_UMULL | LANES_##bits)
#define PAIRS_AND_NARROWING(wide, narrow, bits) \
    ROW(wide##_EXTADD_PAIRWISE_##narrow##_S, UNARY, V_SADDLP | LANES_##bits), \
    ROW(wide##_EXTADD_PAIRWISE_##narrow##_U, UNARY, V_UADDLP | LANES_##bits), \
    ROW(narrow##_NARROW_##wide##_S, NARROW, V_SQXTN | LANES_##bits), \
    ROW(narrow##_NARROW_##wide##_U, NARROW, V_SQXTUN | LANES_##bits)

static const Row rows[OPCODE_COUNT] = {
    ROW(V128_NOT, UNARY, V_MVN), ROW(V128_AND, BINARY, V_AND), ROW(V128_ANDNOT, BINARY, V_BIC),
    ROW(V128_OR, BINARY, V_ORR), ROW(V128_XOR, BINARY, V_EOR),
    ROW(V128_BITSELECT, SELECT, 0), UP_TO_64(RELAXED_LANESELECT, SELECT, 0),
    ROW(I8X16_SWIZZLE, BINARY, V_TBL), ROW(I8X16_RELAXED_SWIZZLE, BINARY, V_TBL),

    UP_TO_64(ADD, BINARY, V_ADD), UP_TO_64(SUB, BINARY, V_SUB),
    UP_TO_64(ABS, UNARY, V_ABS), UP_TO_64(NEG, UNARY, V_NEG), ROW(I8X16_POPCNT, UNARY, V_CNT),
    UP_TO_16(ADD_SAT_S, BINARY, V_SQADD), UP_TO_16(ADD_SAT_U, BINARY, V_UQADD),
    UP_TO_16(SUB_SAT_S, BINARY, V_SQSUB), UP_TO_16(SUB_SAT_U, BINARY, V_UQSUB),
    UP_TO_32(MIN_S, BINARY, V_SMIN), UP_TO_32(MIN_U, BINARY, V_UMIN),
    UP_TO_32(MAX_S, BINARY, V_SMAX), UP_TO_32(MAX_U, BINARY, V_UMAX),
    UP_TO_16(AVGR_U, BINARY, V_URHADD),
    ROW(I16X8_MUL, BINARY, V_MUL | LANES_16), ROW(I32X4_MUL, BINARY, V_MUL | LANES_32),
    ROW(I16X8_Q15MULR_SAT_S, BINARY, V_SQRDMULH | LANES_16),
    ROW(I16X8_RELAXED_Q15MULR_S, BINARY, V_SQRDMULH | LANES_16),

    UP_TO_64(EQ, BINARY, V_CMEQ), UP_TO_64(NE, INVERTED, V_CMEQ),
    UP_TO_64(GT_S, BINARY, V_CMGT), UP_TO_64(LT_S, SWAPPED, V_CMGT),
    UP_TO_64(GE_S, BINARY, V_CMGE), UP_TO_64(LE_S, SWAPPED, V_CMGE),
    UP_TO_32(GT_U, BINARY, V_CMHI), UP_TO_32(LT_U, SWAPPED, V_CMHI),
    UP_TO_32(GE_U, BINARY, V_CMHS), UP_TO_32(LE_U, SWAPPED, V_CMHS),

    WIDENING(I16X8, I8X16, 8), WIDENING(I32X4, I16X8, 16), WIDENING(I64X2, I32X4, 32),
    PAIRS_AND_NARROWING(I16X8, I8X16, 8), PAIRS_AND_NARROWING(I32X4, I16X8, 16),
};
// clang-format on

// There is one instruction for each operand that it may overwrite.
void select_bits(Assembler *as, Reg to, Reg mask, Reg if_set, Reg if_clear) {
    if (to == if_set) {
        encode(as, V_BIF, to, if_clear, mask);
    } else if (to == if_clear) {
        encode(as, V_BIT, to, if_set, mask);
    } else {
        move_unless_same(as, KIND_V128, to, mask);
        encode(as, V_BSL, to, if_set, if_clear);
    }
}

static void narrow(Assembler *as, Encoding op, Reg to, Reg a, Reg b) {
    Reg result = to == b ? TEMP_1 : to;
    encode_unary(as, op, result, a);
    encode_unary(as, op | UPPER_HALF, result, b);
    move_unless_same(as, KIND_V128, to, result);
}

// From halves of 32 bits: low * low + ((low * high + high * low) << 32).
static void multiply_i64x2(Assembler *as, Reg to, Reg a, Reg b) {
    encode_unary(as, V_REV64 | LANES_32, TEMP_1, b);
    encode(as, V_MUL | LANES_32, TEMP_1, TEMP_1, a);
    encode_unary(as, V_UADDLP | LANES_32, TEMP_1, TEMP_1);
    encode_unary(as, V_XTN | LANES_32, TEMP_2, a);
    encode_unary(as, V_XTN | LANES_32, TEMP_3, b);
    encode_unary(as, V_SHL | SHIFTED_LEFT(64, 32), to, TEMP_1);
    encode(as, V_UMLAL | LANES_32, to, TEMP_2, TEMP_3);
}

// The products of the lower halves go to TEMP_1, and those of the upper halves to TEMP_2.
static void multiply_widening(Assembler *as, Encoding lanes, Reg a, Reg b) {
    encode(as, V_SMULL | lanes, TEMP_1, a, b);
    encode(as, V_SMULL | lanes | UPPER_HALF, TEMP_2, a, b);
}

// Both operands are signed, and the sum of each pair of products saturates.
static void dot_bytes(Assembler *as, Reg to, Reg a, Reg b) {
    multiply_widening(as, LANES_8, a, b);
    encode(as, V_UZP1 | LANES_16, TEMP_3, TEMP_1, TEMP_2);
    encode(as, V_UZP2 | LANES_16, TEMP_1, TEMP_1, TEMP_2);
    encode(as, V_SQADD | LANES_16, to, TEMP_3, TEMP_1);
}

static void emit_irregular(Assembler *as, Opcode opcode, Reg to, Reg a, Reg b, Reg c) {
    switch (opcode) {
    case OP_I64X2_MUL: multiply_i64x2(as, to, a, b); break;
    case OP_I32X4_DOT_I16X8_S:
        multiply_widening(as, LANES_16, a, b);
        encode(as, V_ADDP | LANES_32, to, TEMP_1, TEMP_2);
        break;
    case OP_I16X8_RELAXED_DOT_I8X16_I7X16_S: dot_bytes(as, to, a, b); break;
    case OP_I32X4_RELAXED_DOT_I8X16_I7X16_ADD_S:
        dot_bytes(as, TEMP_1, a, b);
        move_unless_same(as, KIND_V128, to, c);
        encode_unary(as, V_SADALP | LANES_16, to, TEMP_1);
        break;
    default:
        if (!emit_float_arithmetic(as, opcode, to, a, b, c) && !emit_conversion(as, opcode, to, a))
            emit_across_lanes(as, opcode, to, a);
    }
}

void emit_vector_operation(Assembler *as, Opcode opcode, Reg to, Reg a, Reg b, Reg c) {
    Row row = rows[opcode];
    switch (row.form) {
    case FORM_UNARY: encode_unary(as, row.op, to, a); break;
    case FORM_BINARY: encode(as, row.op, to, a, b); break;
    case FORM_SWAPPED: encode(as, row.op, to, b, a); break;
    case FORM_INVERTED:
        encode(as, row.op, to, a, b);
        encode_unary(as, V_MVN, to, to);
        break;
    case FORM_NARROW: narrow(as, row.op, to, a, b); break;
    case FORM_SELECT: select_bits(as, to, c, a, b); break;
    default: emit_irregular(as, opcode, to, a, b, c);
    }
}

#endif
