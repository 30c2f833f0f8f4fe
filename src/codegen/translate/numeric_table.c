// Which lowering each instruction on numbers and vectors has.
#include "codegen/translate/numeric.h"

typedef struct {
    Lowering *lower;
    Shape in, out;
    int how;
    const char *intrinsic;
} Row;

// An instruction from one shape to another; and ones that keep their shape.
#define CONVERT(out, name, in, lowering, how)                                                      \
    [OP_##out##_##name] = {lower_##lowering, in, out, how, NULL}
#define ROW(shape, name, lowering, how) CONVERT(shape, name, shape, lowering, how)
#define CALL(shape, name, lowering, intrinsic)                                                     \
    [OP_##shape##_##name] = {lower_##lowering, shape, shape, 0, "llvm." intrinsic}
#define BITWISE(name, lowering, how) [OP_V128_##name] = {lower_##lowering, I64X2, I64X2, how, NULL}

// clang-format off
#define ANY_INTEGER(s) \
    ROW(s, ADD, binary, LLVMAdd), ROW(s, SUB, binary, LLVMSub), \
    ROW(s, SHL, shift, LLVMShl), ROW(s, SHR_S, shift, LLVMAShr), ROW(s, SHR_U, shift, LLVMLShr), \
    ROW(s, EQ, compare, LLVMIntEQ), ROW(s, NE, compare, LLVMIntNE), \
    ROW(s, LT_S, compare, LLVMIntSLT), ROW(s, GT_S, compare, LLVMIntSGT), \
    ROW(s, LE_S, compare, LLVMIntSLE), ROW(s, GE_S, compare, LLVMIntSGE)

#define UNSIGNED_ORDER(s) \
    ROW(s, LT_U, compare, LLVMIntULT), ROW(s, GT_U, compare, LLVMIntUGT), \
    ROW(s, LE_U, compare, LLVMIntULE), ROW(s, GE_U, compare, LLVMIntUGE)

#define SCALAR_INTEGER(s) \
    ANY_INTEGER(s), UNSIGNED_ORDER(s), ROW(s, EQZ, eqz, 0), ROW(s, MUL, binary, LLVMMul), \
    ROW(s, AND, binary, LLVMAnd), ROW(s, OR, binary, LLVMOr), ROW(s, XOR, binary, LLVMXor), \
    ROW(s, DIV_S, divide, LLVMSDiv), ROW(s, DIV_U, divide, LLVMUDiv), \
    ROW(s, REM_S, divide, LLVMSRem), ROW(s, REM_U, divide, LLVMURem), \
    CALL(s, ROTL, rotate, "fshl"), CALL(s, ROTR, rotate, "fshr"), \
    CALL(s, CLZ, intrinsic_without_poison, "ctlz"), CALL(s, CTZ, intrinsic_without_poison, "cttz"), \
    CALL(s, POPCNT, intrinsic, "ctpop"), \
    ROW(s, EXTEND8_S, extend_within, 8), ROW(s, EXTEND16_S, extend_within, 16)

#define INTEGER_LANES(s) \
    ANY_INTEGER(s), ROW(s, SPLAT, splat, 0), ROW(s, REPLACE_LANE, replace_lane, 0), \
    CALL(s, ABS, intrinsic_without_poison, "abs"), ROW(s, NEG, negate, 0), \
    ROW(s, ALL_TRUE, all_true, 0), ROW(s, BITMASK, bitmask, 0), \
    ROW(s, RELAXED_LANESELECT, lane_select, RELAXED)

#define ORDERED_LANES(s) \
    INTEGER_LANES(s), UNSIGNED_ORDER(s), \
    CALL(s, MIN_S, intrinsic, "smin"), CALL(s, MIN_U, intrinsic, "umin"), \
    CALL(s, MAX_S, intrinsic, "smax"), CALL(s, MAX_U, intrinsic, "umax")

#define SMALL_LANES(s, wider) \
    ORDERED_LANES(s), ROW(s, AVGR_U, average, 0), \
    ROW(s, EXTRACT_LANE_S, extract_lane, SIGNED), ROW(s, EXTRACT_LANE_U, extract_lane, UNSIGNED), \
    CALL(s, ADD_SAT_S, intrinsic, "sadd.sat"), CALL(s, ADD_SAT_U, intrinsic, "uadd.sat"), \
    CALL(s, SUB_SAT_S, intrinsic, "ssub.sat"), CALL(s, SUB_SAT_U, intrinsic, "usub.sat"), \
    SIGNS(s, NARROW, wider, narrow, 0), SIGNS(wider, EXTADD_PAIRWISE, s, add_pairs, 0)

#define SIGNS(out, name, in, lowering, how) \
    CONVERT(out, name##_##in##_S, in, lowering, (how) | SIGNED), \
    CONVERT(out, name##_##in##_U, in, lowering, (how) | UNSIGNED)

#define WIDENING(out, in) \
    ROW(out, MUL, binary, LLVMMul), \
    SIGNS(out, EXTEND_LOW, in, extend_half, 0), SIGNS(out, EXTEND_HIGH, in, extend_half, HIGH), \
    SIGNS(out, EXTMUL_LOW, in, extend_multiply, 0), SIGNS(out, EXTMUL_HIGH, in, extend_multiply, HIGH)

#define ANY_FLOAT(s) \
    ROW(s, ADD, float_binary, LLVMFAdd), ROW(s, SUB, float_binary, LLVMFSub), \
    ROW(s, MUL, float_binary, LLVMFMul), ROW(s, DIV, float_binary, LLVMFDiv), \
    ROW(s, MIN, min_max, 0), ROW(s, MAX, min_max, HIGH), \
    ROW(s, NEG, float_negate, 0), CALL(s, ABS, intrinsic, "fabs"), \
    CALL(s, SQRT, float_intrinsic, "sqrt"), CALL(s, CEIL, float_intrinsic, "ceil"), \
    CALL(s, FLOOR, float_intrinsic, "floor"), CALL(s, TRUNC, float_intrinsic, "trunc"), \
    CALL(s, NEAREST, float_intrinsic, "rint"), \
    ROW(s, EQ, float_compare, LLVMRealOEQ), ROW(s, NE, float_compare, LLVMRealUNE), \
    ROW(s, LT, float_compare, LLVMRealOLT), ROW(s, GT, float_compare, LLVMRealOGT), \
    ROW(s, LE, float_compare, LLVMRealOLE), ROW(s, GE, float_compare, LLVMRealOGE)

#define SCALAR_FLOAT(s, same_size) \
    ANY_FLOAT(s), CALL(s, COPYSIGN, intrinsic, "copysign"), \
    SIGNS(s, CONVERT, I32, convert, 0), SIGNS(s, CONVERT, I64, convert, 0), \
    SIGNS(I32, TRUNC, s, truncate, 0), SIGNS(I64, TRUNC, s, truncate, 0), \
    SIGNS(I32, TRUNC_SAT, s, truncate_saturating, 0), SIGNS(I64, TRUNC_SAT, s, truncate_saturating, 0), \
    CONVERT(s, REINTERPRET_##same_size, same_size, reinterpret, 0), \
    CONVERT(same_size, REINTERPRET_##s, s, reinterpret, 0)

#define FLOAT_LANES(s) \
    ANY_FLOAT(s), ROW(s, SPLAT, splat, 0), \
    ROW(s, EXTRACT_LANE, extract_lane, 0), ROW(s, REPLACE_LANE, replace_lane, 0), \
    ROW(s, PMIN, pseudo_min_max, 0), ROW(s, PMAX, pseudo_min_max, HIGH), \
    ROW(s, RELAXED_MIN, min_max, RELAXED), ROW(s, RELAXED_MAX, min_max, RELAXED | HIGH), \
    ROW(s, RELAXED_MADD, multiply_add, RELAXED), ROW(s, RELAXED_NMADD, multiply_add, RELAXED | NEGATED)

static const Row rows[OPCODE_COUNT] = {
    SCALAR_INTEGER(I32), SCALAR_INTEGER(I64),
    ROW(I64, EXTEND32_S, extend_within, 32),
    CONVERT(I32, WRAP_I64, I64, resize, 0), SIGNS(I64, EXTEND, I32, resize, 0),
    ROW(I64, ADD128, wide, 0), ROW(I64, SUB128, wide, NEGATED),
    ROW(I64, MUL_WIDE_S, wide, SIGNED), ROW(I64, MUL_WIDE_U, wide, UNSIGNED),

    SCALAR_FLOAT(F32, I32), SCALAR_FLOAT(F64, I64),
    CONVERT(F32, DEMOTE_F64, F64, change_precision, 0),
    CONVERT(F64, PROMOTE_F32, F32, change_precision, 0),

    BITWISE(AND, binary, LLVMAnd), BITWISE(OR, binary, LLVMOr), BITWISE(XOR, binary, LLVMXor),
    BITWISE(NOT, not, 0), BITWISE(ANDNOT, and_not, 0), BITWISE(BITSELECT, bit_select, 0),
    BITWISE(ANY_TRUE, any_true, 0),

    SMALL_LANES(I8X16, I16X8), SMALL_LANES(I16X8, I32X4), ORDERED_LANES(I32X4), INTEGER_LANES(I64X2),
    WIDENING(I16X8, I8X16), WIDENING(I32X4, I16X8), WIDENING(I64X2, I32X4),
    ROW(I32X4, EXTRACT_LANE, extract_lane, 0), ROW(I64X2, EXTRACT_LANE, extract_lane, 0),
    ROW(I8X16, SHUFFLE, shuffle, 0), CALL(I8X16, POPCNT, intrinsic, "ctpop"),
    ROW(I8X16, SWIZZLE, swizzle, 0), ROW(I8X16, RELAXED_SWIZZLE, swizzle, RELAXED),
    ROW(I16X8, Q15MULR_SAT_S, q15_multiply, 0), ROW(I16X8, RELAXED_Q15MULR_S, q15_multiply, RELAXED),
    CONVERT(I32X4, DOT_I16X8_S, I16X8, dot, 0),
    CONVERT(I16X8, RELAXED_DOT_I8X16_I7X16_S, I8X16, byte_dot, RELAXED),
    CONVERT(I32X4, RELAXED_DOT_I8X16_I7X16_ADD_S, I8X16, byte_dot, RELAXED),

    FLOAT_LANES(F32X4), FLOAT_LANES(F64X2),
    CONVERT(F32X4, DEMOTE_F64X2_ZERO, F64X2, change_precision, 0),
    CONVERT(F64X2, PROMOTE_LOW_F32X4, F32X4, change_precision, 0),
    SIGNS(F32X4, CONVERT, I32X4, convert, 0), SIGNS(F64X2, CONVERT_LOW, I32X4, convert, 0),
    SIGNS(I32X4, TRUNC_SAT, F32X4, truncate_saturating, 0),
    SIGNS(I32X4, RELAXED_TRUNC, F32X4, truncate_saturating, RELAXED),
    CONVERT(I32X4, TRUNC_SAT_F64X2_S_ZERO, F64X2, truncate_saturating, SIGNED),
    CONVERT(I32X4, TRUNC_SAT_F64X2_U_ZERO, F64X2, truncate_saturating, UNSIGNED),
    CONVERT(I32X4, RELAXED_TRUNC_F64X2_S_ZERO, F64X2, truncate_saturating, RELAXED | SIGNED),
    CONVERT(I32X4, RELAXED_TRUNC_F64X2_U_ZERO, F64X2, truncate_saturating, RELAXED | UNSIGNED),
};
// clang-format on

static LLVMTypeRef shape_type(const Unit *unit, Shape shape) {
    const LLVMTypeRef lanes[] = {unit->i32, unit->i64, unit->f32, unit->f64, unit->i8,
                                 unit->i16, unit->i32, unit->i64, unit->f32, unit->f64};
    return shape < I8X16 ? lanes[shape]
                         : LLVMVectorType(lanes[shape], 128 / lane_bits(lanes[shape]));
}

bool translate_numeric(Translator *t) {
    Unit *unit = t->unit;
    const Row *row = &rows[t->instruction.opcode];
    if (!row->lower)
        return false;
    Operation op = {.t = t,
                    .unit = unit,
                    .builder = unit->builder,
                    .in = shape_type(unit, row->in),
                    .out = shape_type(unit, row->out),
                    .how = row->how,
                    .intrinsic = row->intrinsic};
    const char *signature = opcode_table[t->instruction.opcode].signature;
    LLVMValueRef *operands[] = {&op.a, &op.b, &op.c, &op.d};
    for (size_t i = strcspn(signature, ":"); i--;)
        *operands[i] = signature[i] == 'v' ? pop_as(t, op.in) : pop(t);

    LLVMValueRef result = row->lower(&op);
    LLVMTypeRef type = LLVMTypeOf(result);
    if (type == unit->i1)
        push_condition(t, result);
    else if (element_type(type) == unit->i1)
        push(t, resize(unit, result, integer_lanes(unit, lane_bits(op.in), op.in), true));
    else
        push(t, result);
    return true;
}
