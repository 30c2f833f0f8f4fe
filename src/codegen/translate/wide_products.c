// With halves a1 a0 and b1 b0, and each step exact in 64 bits:
//
//   lowest = a0 * b0
//   first  = high(lowest) + a1 * b0
//   second = low(first) + a0 * b1
//   a * b  = (a1 * b1 + high(first) + high(second)) * 2^64 + (second << 32 | low(lowest))
#include "codegen/translate/wide_products.h"

enum { HALF = 32, MOST_TERMS = 8 };

typedef struct {
    LLVMValueRef a, b, lowest, first;
} Product;

static bool is_operation(LLVMValueRef value, LLVMOpcode opcode) {
    return value && LLVMIsABinaryOperator(value) && LLVMGetInstructionOpcode(value) == opcode;
}

// The first operand, if the value is this operation with this constant. These all take NULL.
static LLVMValueRef operand_with(LLVMValueRef value, LLVMOpcode opcode, uint64_t number) {
    return is_operation(value, opcode) &&
                   LLVMGetOperand(value, 1) == constant(LLVMTypeOf(value), number)
               ? LLVMGetOperand(value, 0)
               : NULL;
}

static LLVMValueRef low_of(LLVMValueRef value) {
    return operand_with(value, LLVMAnd, UINT32_MAX);
}

static LLVMValueRef high_of(LLVMValueRef value) {
    return operand_with(value, LLVMLShr, HALF);
}

typedef LLVMValueRef Half(LLVMValueRef value);

static bool multiplies(LLVMValueRef value, Half *half_a, LLVMValueRef a, Half *half_b,
                       LLVMValueRef b) {
    for (unsigned i = 0; i < 2 && is_operation(value, LLVMMul); i++)
        if (half_a(LLVMGetOperand(value, i)) == a && half_b(LLVMGetOperand(value, 1 - i)) == b)
            return true;
    return false;
}

// For half(x) + rest, gives x.
static LLVMValueRef split_sum(LLVMValueRef value, Half *half, LLVMValueRef *rest) {
    for (unsigned i = 0; i < 2 && is_operation(value, LLVMAdd); i++) {
        *rest = LLVMGetOperand(value, 1 - i);
        if (half(LLVMGetOperand(value, i)))
            return half(LLVMGetOperand(value, i));
    }
    return NULL;
}

static bool match_second(LLVMValueRef second, Product *product) {
    LLVMValueRef added_first = NULL;
    LLVMValueRef added_second = NULL;
    product->first = split_sum(second, low_of, &added_second);
    product->lowest = split_sum(product->first, high_of, &added_first);
    for (unsigned i = 0; i < 2 && is_operation(product->lowest, LLVMMul); i++) {
        LLVMValueRef a = product->a = low_of(LLVMGetOperand(product->lowest, i));
        LLVMValueRef b = product->b = low_of(LLVMGetOperand(product->lowest, 1 - i));
        if (a && b && multiplies(added_first, high_of, a, low_of, b) &&
            multiplies(added_second, low_of, a, high_of, b))
            return true;
    }
    return false;
}

// Bits `shift` and up. LLVM shares the multiplication between the halves.
static LLVMValueRef build_half(Unit *unit, const Product *product, unsigned shift) {
    LLVMTypeRef wide = LLVMInt128TypeInContext(unit->context);
    LLVMValueRef a = resize(unit, product->a, wide, false);
    LLVMValueRef whole = binary(unit, LLVMMul, a, resize(unit, product->b, wide, false));
    return resize(unit, binary(unit, LLVMLShr, whole, constant(wide, shift)), unit->i64, false);
}

static LLVMValueRef simplify_low_half(Unit *unit, LLVMValueRef value) {
    Product product;
    for (unsigned i = 0; i < 2; i++)
        if (match_second(operand_with(LLVMGetOperand(value, i), LLVMShl, HALF), &product) &&
            low_of(LLVMGetOperand(value, 1 - i)) == product.lowest)
            return build_half(unit, &product, 0);
    return value;
}

// The sum may have other terms too.
static LLVMValueRef simplify_high_half(Unit *unit, LLVMValueRef value) {
    Product product;
    unsigned side = match_second(high_of(LLVMGetOperand(value, 0)), &product);
    if (!side && !match_second(high_of(LLVMGetOperand(value, 1)), &product))
        return value;
    LLVMValueRef terms[MOST_TERMS] = {LLVMGetOperand(value, side)};
    size_t count = 1;
    size_t first = MOST_TERMS;
    size_t highest = MOST_TERMS;
    for (size_t i = 0; i < count; i++) {
        for (; count < MOST_TERMS && is_operation(terms[i], LLVMAdd); count++) {
            terms[count] = LLVMGetOperand(terms[i], 1);
            terms[i] = LLVMGetOperand(terms[i], 0);
        }
        first = high_of(terms[i]) == product.first ? i : first;
        highest = multiplies(terms[i], high_of, product.a, high_of, product.b) ? i : highest;
    }
    if (first == MOST_TERMS || highest == MOST_TERMS)
        return value;
    LLVMValueRef sum = build_half(unit, &product, 2 * HALF);
    for (size_t i = 0; i < count; i++)
        if (i != first && i != highest)
            sum = binary(unit, LLVMAdd, sum, terms[i]);
    return sum;
}

LLVMValueRef simplify_wide_product(Unit *unit, LLVMValueRef value) {
    if (unit->request->effort != EFFORT_FULL || LLVMTypeOf(value) != unit->i64)
        return value;
    if (is_operation(value, LLVMOr))
        return simplify_low_half(unit, value);
    return is_operation(value, LLVMAdd) ? simplify_high_half(unit, value) : value;
}
