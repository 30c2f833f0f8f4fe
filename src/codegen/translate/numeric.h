// The lowerings of instructions on numbers and vectors. numeric_table.c gives each opcode one.
#ifndef INGOT_CODEGEN_TRANSLATE_NUMERIC_H
#define INGOT_CODEGEN_TRANSLATE_NUMERIC_H

#include "codegen/translate/translator.h"

typedef enum { I32, I64, F32, F64, I8X16, I16X8, I32X4, I64X2, F32X4, F64X2 } Shape;

// Bits of Operation.how, for the lowerings that take no LLVM opcode or predicate.
enum { UNSIGNED = 0, SIGNED = 1, HIGH = 2, RELAXED = 4, NEGATED = 8 };

typedef struct {
    Translator *t;
    Unit *unit;
    LLVMBuilderRef builder;
    LLVMTypeRef in, out;
    LLVMValueRef a, b, c, d; // the operands; vectors have the type `in`
    int how;
    const char *intrinsic;
} Operation;

// Gives the result: a value of the type `out`, or an i1 or a vector of them for a test.
typedef LLVMValueRef Lowering(const Operation *op);

// integers.c
Lowering lower_binary, lower_intrinsic, lower_intrinsic_without_poison, lower_compare, lower_eqz,
    lower_negate, lower_shift, lower_rotate, lower_divide, lower_resize, lower_extend_within,
    lower_reinterpret, lower_wide;

// floats.c
Lowering lower_float_binary, lower_float_intrinsic, lower_float_negate, lower_float_compare,
    lower_min_max, lower_pseudo_min_max, lower_truncate, lower_truncate_saturating, lower_convert,
    lower_change_precision, lower_multiply_add;

// vectors.c
Lowering lower_splat, lower_extract_lane, lower_replace_lane, lower_shuffle, lower_swizzle,
    lower_not, lower_and_not, lower_bit_select, lower_lane_select, lower_any_true, lower_all_true,
    lower_bitmask, lower_narrow, lower_extend_half, lower_extend_multiply, lower_add_pairs,
    lower_average, lower_q15_multiply, lower_dot, lower_byte_dot;

// `count` lanes, from `first` in steps of `step`, of `a` followed by `b`, or by zeros if it is
// NULL.
LLVMValueRef take_lanes(Unit *unit, LLVMValueRef a, LLVMValueRef b, unsigned first, unsigned step,
                        unsigned count);
// Whether a relaxed instruction may use this x86 feature's own behaviour.
bool may_relax_to(const Operation *op, const char *feature);

static inline unsigned lane_bits(LLVMTypeRef type) {
    LLVMTypeRef lane = element_type(type);
    if (LLVMGetTypeKind(lane) == LLVMIntegerTypeKind)
        return LLVMGetIntTypeWidth(lane);
    return LLVMGetTypeKind(lane) == LLVMFloatTypeKind ? 32 : 64;
}

static inline LLVMTypeRef integer_lanes(const Unit *unit, unsigned bits, LLVMTypeRef like) {
    return shaped_like(LLVMIntTypeInContext(unit->context, bits), like);
}

#endif
