#include "codegen/loops/lookup.h"

#include "codegen/loops/affine.h"

// Every bound is at most UNBOUNDED, and every factor too, so no product wraps.
enum { UNBOUNDED = 1 << 22, MOST_DEPTH = 6 };

static uint64_t capped(uint64_t bound) {
    return bound < UNBOUNDED ? bound : UNBOUNDED;
}

// The largest that an integer can be, read as unsigned, or else UNBOUNDED. Only a sum or a product
// of 32 bits or more is sure not to wrap below that.
// NOLINTNEXTLINE(misc-no-recursion)
static uint64_t largest_value(LLVMValueRef value, unsigned depth) {
    uint64_t all_bits = UINT64_MAX >> (64 - bits_of(value));
    if (LLVMIsAConstantInt(value))
        return capped(LLVMConstIntGetZExtValue(value));
    if (!depth || bits_of(value) < 32)
        return capped(all_bits);
    if (LLVMIsAZExtInst(value))
        return largest_value(LLVMGetOperand(value, 0), depth - 1);
    if (!LLVMIsABinaryOperator(value))
        return UNBOUNDED;
    uint64_t a = largest_value(LLVMGetOperand(value, 0), depth - 1);
    uint64_t b = largest_value(LLVMGetOperand(value, 1), depth - 1);
    bool is_shift_known = LLVMIsAConstantInt(LLVMGetOperand(value, 1)) && b < 32;
    switch (opcode_of(value)) {
    case LLVMAnd: return a < b ? a : b;
    case LLVMAdd:
    case LLVMOr:
    case LLVMXor: return capped(a + b);
    case LLVMMul: return capped(a * b);
    case LLVMShl: return is_shift_known ? capped(a * capped(UINT64_C(1) << b)) : UNBOUNDED;
    case LLVMLShr: return is_shift_known ? capped((a < UNBOUNDED ? a : all_bits) >> b) : UNBOUNDED;
    default: return UNBOUNDED;
    }
}

bool find_lookup(Loop *loop, LLVMValueRef address, Lookup *lookup) {
    for (unsigned i = 0; opcode_of(address) == LLVMAdd && i < 2; i++) {
        *lookup = (Lookup){LLVMGetOperand(address, i), LLVMGetOperand(address, 1 - i), 0};
        lookup->largest_index = largest_value(lookup->index, MOST_DEPTH);
        if (lookup->largest_index < UNBOUNDED && affine_of(loop, lookup->table))
            return true;
    }
    // A static table's address is the access's offset.
    *lookup =
        (Lookup){constant(LLVMTypeOf(address), 0), address, largest_value(address, MOST_DEPTH)};
    return lookup->largest_index < UNBOUNDED;
}
