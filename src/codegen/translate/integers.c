// Integer operations, on scalars and on lanes.
#include "codegen/translate/numeric.h"
#include "codegen/translate/wide_products.h"

LLVMValueRef lower_binary(const Operation *op) {
    return simplify_wide_product(op->unit, binary(op->unit, op->how, op->a, op->b));
}

LLVMValueRef lower_intrinsic(const Operation *op) {
    return intrinsic(op->unit, op->intrinsic, op->in, (LLVMValueRef[]){op->a, op->b},
                     op->b ? 2 : 1);
}

// The flag keeps ctlz(0), cttz(0) and abs(INT_MIN) from being poison.
LLVMValueRef lower_intrinsic_without_poison(const Operation *op) {
    return intrinsic(op->unit, op->intrinsic, op->in, VALUES(op->a, constant(op->unit->i1, false)));
}

LLVMValueRef lower_compare(const Operation *op) {
    return compare(op->unit, op->how, op->a, op->b);
}

LLVMValueRef lower_eqz(const Operation *op) {
    LLVMValueRef test = as_condition(op->unit, op->a);
    LLVMIntPredicate how = test ? LLVMGetICmpPredicate(test) : 0;
    if (how == LLVMIntEQ || how == LLVMIntNE)
        return compare(op->unit, how == LLVMIntEQ ? LLVMIntNE : LLVMIntEQ, LLVMGetOperand(test, 0),
                       LLVMGetOperand(test, 1));
    return compare_with(op->unit, LLVMIntEQ, op->a, 0);
}

LLVMValueRef lower_negate(const Operation *op) {
    return LLVMBuildNeg(op->builder, op->a, "");
}

// Producers write the index -2 - i as i ^ -2, and then clear the bits of the -2 that the shift
// drops. With those bits back, loop versioning can tell that the address moves in even steps.
static LLVMValueRef with_sign_restored(Unit *unit, LLVMValueRef value, LLVMValueRef count) {
    enum { MOST_UNROLLED = 16 };
    bool is_flip = LLVMIsABinaryOperator(value) && LLVMGetInstructionOpcode(value) == LLVMXor &&
                   LLVMIsAConstantInt(LLVMGetOperand(value, 1));
    if (!is_flip || !LLVMIsAConstantInt(count) || is_vector(LLVMTypeOf(value)))
        return value;
    LLVMValueRef kept = binary(unit, LLVMShl, LLVMGetOperand(value, 1), count);
    LLVMValueRef bits = binary(unit, LLVMAShr, kept, count);
    int64_t number = LLVMConstIntGetSExtValue(bits);
    return number < 0 && number >= -MOST_UNROLLED
               ? binary(unit, LLVMXor, LLVMGetOperand(value, 0), bits)
               : value;
}

// A count of the width or more would be poison.
LLVMValueRef lower_shift(const Operation *op) {
    Unit *unit = op->unit;
    LLVMValueRef count =
        binary(unit, LLVMAnd, op->b, constant(LLVMTypeOf(op->b), lane_bits(op->in) - 1));
    if (LLVMTypeOf(count) != op->in)
        count = splat(unit, resize(unit, count, element_type(op->in), false), op->in);
    return binary(unit, op->how,
                  op->how == LLVMShl ? with_sign_restored(unit, op->a, count) : op->a, count);
}

LLVMValueRef lower_rotate(const Operation *op) {
    return intrinsic(op->unit, op->intrinsic, op->in, VALUES(op->a, op->a, op->b));
}

// A zero divisor and INT_MIN / -1 are undefined in LLVM, for the remainder too.
LLVMValueRef lower_divide(const Operation *op) {
    Unit *unit = op->unit;
    LLVMValueRef divisor = op->b;
    trap_if(op->t, compare_with(unit, LLVMIntEQ, divisor, 0), TRAP_DIVIDE_BY_ZERO);
    if (op->how == LLVMSDiv || op->how == LLVMSRem) {
        LLVMValueRef is_minus_one = compare_with(unit, LLVMIntEQ, divisor, UINT64_MAX);
        bool cannot_overflow = is_minus_one == constant(unit->i1, false);
        LLVMValueRef is_smallest =
            compare_with(unit, LLVMIntEQ, op->a, UINT64_C(1) << (lane_bits(op->in) - 1));
        if (!cannot_overflow && op->how == LLVMSDiv)
            trap_if(op->t, binary(unit, LLVMAnd, is_minus_one, is_smallest), TRAP_INTEGER_OVERFLOW);
        if (!cannot_overflow && op->how == LLVMSRem)
            divisor = choose(unit, is_minus_one, constant(op->in, 1), divisor);
    }
    return binary(unit, op->how, op->a, divisor);
}

LLVMValueRef lower_resize(const Operation *op) {
    return resize(op->unit, op->a, op->out, op->how & SIGNED);
}

// `how` is the number of bits to keep.
LLVMValueRef lower_extend_within(const Operation *op) {
    LLVMValueRef low =
        resize(op->unit, op->a, integer_lanes(op->unit, (unsigned)op->how, op->in), false);
    return resize(op->unit, low, op->in, true);
}

LLVMValueRef lower_reinterpret(const Operation *op) {
    return reinterpret(op->unit, op->a, op->out);
}

static LLVMValueRef join_halves(Unit *unit, LLVMValueRef low, LLVMValueRef high, LLVMTypeRef i128) {
    LLVMValueRef shifted =
        binary(unit, LLVMShl, resize(unit, high, i128, false), constant(i128, 64));
    return binary(unit, LLVMOr, resize(unit, low, i128, false), shifted);
}

// Pushes the low half of the result, and gives the high half.
LLVMValueRef lower_wide(const Operation *op) {
    Unit *unit = op->unit;
    LLVMTypeRef i128 = LLVMInt128TypeInContext(unit->context);
    bool is_signed = op->how & SIGNED;
    LLVMValueRef result =
        op->c ? binary(unit, op->how & NEGATED ? LLVMSub : LLVMAdd,
                       join_halves(unit, op->a, op->b, i128), join_halves(unit, op->c, op->d, i128))
              : binary(unit, LLVMMul, resize(unit, op->a, i128, is_signed),
                       resize(unit, op->b, i128, is_signed));
    push(op->t, resize(unit, result, unit->i64, false));
    return resize(unit, binary(unit, LLVMLShr, result, constant(i128, 64)), unit->i64, false);
}
