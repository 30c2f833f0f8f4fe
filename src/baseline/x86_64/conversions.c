// Conversions between integers and floats, and between the two kinds of float.
#ifdef __x86_64__

#include "baseline/x86_64/vector_instructions.h"

// The first four take the prefix of a FloatShape.
enum { TRUNCATE = M0F | 0x2c, FROM_INTEGER = M0F | 0x2a, CHANGE_PRECISION = M0F | 0x5a };
enum { UNORDERED_COMPARE = M0F | 0x2e };
enum { CVTDQ2PS = M0F | 0x5b, CVTTPS2DQ = PF3 | M0F | 0x5b };
enum { CVTDQ2PD = PF3 | M0F | 0xe6, CVTTPD2DQ = P66 | M0F | 0xe6 };
enum { UNPCKLPS = M0F | 0x14, SHUFPS = M0F | 0xc6 };
enum { BIT_GROUP = WIDE | M0F | 0xba, BIT_SET = 5 };

// A scalar conversion, as its signature and the opcode table describe it.
typedef struct {
    Kind integer, real;
    FloatShape shape;
    bool is_signed;
} Conversion;

static Conversion conversion_of(Opcode opcode) {
    const OpcodeInfo *info = &opcode_table[opcode];
    bool is_double = strchr(info->signature, 'F');
    return (Conversion){strchr(info->signature, 'I') ? KIND_I64 : KIND_I32,
                        is_double ? KIND_F64 : KIND_F32, is_double ? SHAPE_F64 : SHAPE_F32,
                        info->is_signed};
}

static uint64_t bits_of(Kind kind, double value) {
    float narrow = (float)value;
    uint64_t bits = 0;
    memcpy(&bits, kind == KIND_F32 ? (const void *)&narrow : &value, kind_size(kind));
    return bits;
}

static void fill_floats(Assembler *as, Kind kind, Reg to, double value) {
    fill_lanes(as, to, bits_of(kind, value), kind_size(kind));
}

static void compare_with_number(Assembler *as, Kind kind, Reg a, double number) {
    emit_constant(as, kind, TEMP_1, bits_of(kind, number));
    vector_unary(as, (kind == KIND_F64 ? P66 : 0) | UNORDERED_COMPARE, a, TEMP_1);
}

// Converts to 64 bits, which gives the smallest integer for whatever is out of range. It ends in
// the cold stream, at the code for an operand that does not fit, and gives the way back.
static Label truncate_or_detour(Assembler *as, Conversion how, Reg to, Reg a) {
    vector_unary(as, how.shape | WIDE | TRUNCATE, to, a);
    if (how.integer == KIND_I32) {
        encode(as, how.is_signed ? MOVSXD : MOV_LOAD, SCRATCH, to);
        alu(as, ALU_CMP, WIDE, SCRATCH, to);
        emit_move(as, KIND_I32, to, to);
        return begin_detour(as, CC_NE);
    }
    alu_constant(as, ALU_CMP, WIDE, to, how.is_signed);
    Label back = begin_detour(as, how.is_signed ? CC_O : CC_S);
    Label misfit = new_label(as);
    if (how.is_signed) {
        compare_with_number(as, how.real, a, -0x1p63);
        branch_if_code(as, CC_P, misfit);
        branch_if_code(as, CC_E, back);
    } else {
        emit_constant(as, how.real, TEMP_1, bits_of(how.real, 0x1p63));
        vector_binary(as, how.shape | FLOAT_SUBTRACT, TEMP_2, a, TEMP_1);
        vector_unary(as, how.shape | WIDE | TRUNCATE, to, TEMP_2);
        encode(as, BIT_GROUP, BIT_SET, to);
        put_byte(as, 63);
        branch_if_code(as, CC_AE, back); // the top bit was clear
    }
    bind_label(as, misfit);
    return back;
}

static void truncate_or_trap(Assembler *as, Conversion how, Reg to, Reg a) {
    truncate_or_detour(as, how, to, a);
    compare_with_number(as, how.real, a, 0);
    branch_if_code(as, CC_P, trap_label(as, TRAP_INVALID_CONVERSION));
    end_detour(as, trap_label(as, TRAP_INTEGER_OVERFLOW));
}

static void truncate_saturating(Assembler *as, Conversion how, Reg to, Reg a) {
    uint64_t largest = UINT64_MAX >> (64 - 8 * kind_size(how.integer) + how.is_signed);
    Label back = truncate_or_detour(as, how, to, a);
    compare_with_number(as, how.real, a, 0);
    emit_constant(as, how.integer, to, 0);
    branch_if_code(as, CC_P, back);
    emit_constant(as, how.integer, to, largest);
    branch_if_code(as, CC_A, back);
    emit_constant(as, how.integer, to, ~largest);
    end_detour(as, back);
}

// A number with its top bit set is halved first. The bit that this drops must still count for the
// rounding, so it is merged into the lowest one.
static void convert_large_unsigned(Assembler *as, Conversion how, Reg to, Reg a, Label done) {
    Label halved = new_label(as);
    emit_compare(as, KIND_I64, a, from_constant(0));
    begin_detour(as, CC_S);
    emit_integer(as, INTEGER_SHIFT_RIGHT, KIND_I64, SCRATCH, a, from_constant(1));
    branch_if_code(as, CC_AE, halved);
    alu_constant(as, ALU_OR, WIDE, SCRATCH, 1);
    bind_label(as, halved);
    vector_binary(as, how.shape | WIDE | FROM_INTEGER, to, to, SCRATCH);
    vector_binary(as, how.shape | FLOAT_ADD, to, to, to);
    end_detour(as, done);
}

// The instruction merges into its destination. Clearing that first ends the wait for its old value.
static void convert_integer(Assembler *as, Conversion how, Reg to, Reg a) {
    Label done = new_label(as);
    vector_binary(as, XORPS, to, to, to);
    if (how.integer == KIND_I64 && !how.is_signed)
        convert_large_unsigned(as, how, to, a, done);
    Encoding width = how.is_signed ? width_of(how.integer) : WIDE;
    vector_binary(as, how.shape | width | FROM_INTEGER, to, to, a);
    bind_label(as, done);
}

// An overflow gives the smallest integer, which the mask in TEMP_2 then turns into the largest.
static void truncate_f32x4_signed(Assembler *as, Reg to, Reg a) {
    vector_binary_with(as, FLOAT_COMPARE, TEMP_1, a, a, CMP_EQ);
    vector_binary(as, ANDPS, TEMP_1, TEMP_1, a);
    fill_floats(as, KIND_F32, TEMP_2, 0x1p31);
    vector_binary_with(as, FLOAT_COMPARE, TEMP_2, TEMP_2, TEMP_1, CMP_LE);
    vector_unary(as, CVTTPS2DQ, to, TEMP_1);
    vector_binary(as, XORPS, to, to, TEMP_2);
}

// From 2^31 on, the signed conversion gives 2^31, and the part above that is added.
static void truncate_f32x4_unsigned(Assembler *as, Reg to, Reg a) {
    fill_lanes(as, TEMP_3, 0, 8);
    vector_binary(as, FLOAT_MAX, TEMP_1, a, TEMP_3); // a NaN becomes zero too
    fill_floats(as, KIND_F32, TEMP_2, 0x1p31);
    vector_binary(as, FLOAT_SUBTRACT, to, TEMP_1, TEMP_2);
    vector_binary_with(as, FLOAT_COMPARE, TEMP_2, TEMP_2, to, CMP_LE);
    vector_unary(as, CVTTPS2DQ, to, to);
    vector_binary(as, XORPS, to, to, TEMP_2);
    vector_binary(as, PMAXSD, to, to, TEMP_3);
    vector_unary(as, CVTTPS2DQ, TEMP_1, TEMP_1);
    vector_binary(as, PADDD, to, to, TEMP_1);
}

// The limit is zero for a NaN, and the minimum takes the limit then.
static void truncate_f64x2_signed(Assembler *as, Reg to, Reg a) {
    vector_binary_with(as, SHAPE_F64X2 | FLOAT_COMPARE, TEMP_1, a, a, CMP_EQ);
    fill_floats(as, KIND_F64, TEMP_2, INT32_MAX);
    vector_binary(as, ANDPS, TEMP_1, TEMP_1, TEMP_2);
    vector_binary(as, SHAPE_F64X2 | FLOAT_MIN, to, a, TEMP_1);
    vector_unary(as, CVTTPD2DQ, to, to);
}

// Adding 2^52 to a whole number puts it into the low bits of the double.
static void truncate_f64x2_unsigned(Assembler *as, Reg to, Reg a) {
    enum { EVEN_LANES_OF_BOTH = 0x88 };
    fill_lanes(as, TEMP_1, 0, 8);
    vector_binary(as, SHAPE_F64X2 | FLOAT_MAX, to, a, TEMP_1);
    fill_floats(as, KIND_F64, TEMP_2, UINT32_MAX);
    vector_binary(as, SHAPE_F64X2 | FLOAT_MIN, to, to, TEMP_2);
    emit_float_arithmetic(as, OP_F64X2_TRUNC, to, to, NO_REG, NO_REG);
    fill_floats(as, KIND_F64, TEMP_2, 0x1p52);
    vector_binary(as, SHAPE_F64X2 | FLOAT_ADD, to, to, TEMP_2);
    vector_binary_with(as, SHUFPS, to, to, TEMP_1, EVEN_LANES_OF_BOTH);
}

// Each half converts exactly, so the sum is the only rounding.
static void convert_i32x4_unsigned(Assembler *as, Reg to, Reg a) {
    fill_lanes(as, TEMP_2, UINT16_MAX, 4);
    vector_binary(as, ANDPS, TEMP_2, TEMP_2, a);
    emit_vector_shift(as, OP_I32X4_SHR_U, to, a, from_constant(16));
    vector_unary(as, CVTDQ2PS, TEMP_2, TEMP_2);
    vector_unary(as, CVTDQ2PS, to, to);
    fill_floats(as, KIND_F32, TEMP_1, 0x1p16);
    vector_binary(as, FLOAT_MULTIPLY, to, to, TEMP_1);
    vector_binary(as, FLOAT_ADD, to, to, TEMP_2);
}

// Each integer becomes the low half of a double of 2^52 and more.
static void convert_low_i32x4_unsigned(Assembler *as, Reg to, Reg a) {
    fill_lanes(as, TEMP_1, bits_of(KIND_F64, 0x1p52) >> 32, 4);
    vector_binary(as, UNPCKLPS, to, a, TEMP_1);
    fill_floats(as, KIND_F64, TEMP_1, 0x1p52);
    vector_binary(as, SHAPE_F64X2 | FLOAT_SUBTRACT, to, to, TEMP_1);
}

static void change_precision(Assembler *as, FloatShape from, FloatShape result, Reg to, Reg a) {
    if (from == SHAPE_F32 || from == SHAPE_F64)
        vector_binary(as, from | CHANGE_PRECISION, to, a, a);
    else
        vector_unary(as, from | CHANGE_PRECISION, to, a);
    canonicalize(as, result, to);
}

static bool convert_lanes(Assembler *as, Opcode opcode, Reg to, Reg a) {
    if (!as->is_deterministic && (opcode == OP_I32X4_RELAXED_TRUNC_F32X4_S ||
                                  opcode == OP_I32X4_RELAXED_TRUNC_F64X2_S_ZERO)) {
        vector_unary(as, opcode == OP_I32X4_RELAXED_TRUNC_F32X4_S ? CVTTPS2DQ : CVTTPD2DQ, to, a);
        return true;
    }
    switch (opcode) {
    case OP_I32X4_RELAXED_TRUNC_F32X4_S:
    case OP_I32X4_TRUNC_SAT_F32X4_S: truncate_f32x4_signed(as, to, a); break;
    case OP_I32X4_RELAXED_TRUNC_F32X4_U:
    case OP_I32X4_TRUNC_SAT_F32X4_U: truncate_f32x4_unsigned(as, to, a); break;
    case OP_I32X4_RELAXED_TRUNC_F64X2_S_ZERO:
    case OP_I32X4_TRUNC_SAT_F64X2_S_ZERO: truncate_f64x2_signed(as, to, a); break;
    case OP_I32X4_RELAXED_TRUNC_F64X2_U_ZERO:
    case OP_I32X4_TRUNC_SAT_F64X2_U_ZERO: truncate_f64x2_unsigned(as, to, a); break;
    case OP_F32X4_CONVERT_I32X4_S: vector_unary(as, CVTDQ2PS, to, a); break;
    case OP_F32X4_CONVERT_I32X4_U: convert_i32x4_unsigned(as, to, a); break;
    case OP_F64X2_CONVERT_LOW_I32X4_S: vector_unary(as, CVTDQ2PD, to, a); break;
    case OP_F64X2_CONVERT_LOW_I32X4_U: convert_low_i32x4_unsigned(as, to, a); break;
    case OP_F32X4_DEMOTE_F64X2_ZERO: change_precision(as, SHAPE_F64X2, SHAPE_F32X4, to, a); break;
    case OP_F64X2_PROMOTE_LOW_F32X4: change_precision(as, SHAPE_F32X4, SHAPE_F64X2, to, a); break;
    default: return false;
    }
    return true;
}

bool emit_conversion(Assembler *as, Opcode opcode, Reg to, Reg a) {
    if (opcode_table[opcode].family == FAMILY_VECTOR)
        return convert_lanes(as, opcode, to, a);
    Conversion how = conversion_of(opcode);
    switch (opcode) {
    case OP_F32_DEMOTE_F64: change_precision(as, SHAPE_F64, SHAPE_F32, to, a); break;
    case OP_F64_PROMOTE_F32: change_precision(as, SHAPE_F32, SHAPE_F64, to, a); break;
    case OP_I32_REINTERPRET_F32:
    case OP_I64_REINTERPRET_F64:
        vector_unary(as, width_of(how.integer) | MOVD_FROM_VECTOR, a, to);
        break;
    case OP_F32_REINTERPRET_I32:
    case OP_F64_REINTERPRET_I64:
        vector_unary(as, width_of(how.integer) | MOVD_TO_VECTOR, to, a);
        break;
    default:
        if (is_vector_register(to))
            convert_integer(as, how, to, a);
        else if (opcode_table[opcode].feature == FEATURE_SATURATING_CONVERSIONS)
            truncate_saturating(as, how, to, a);
        else
            truncate_or_trap(as, how, to, a);
    }
    return true;
}

#endif
