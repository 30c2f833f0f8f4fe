// Symbolic integers: a constant plus multiples of values that are unknown but fixed. Arithmetic
// wraps at `bits`, as the program's does.
#ifndef INGOT_CODEGEN_LOOPS_SUM_H
#define INGOT_CODEGEN_LOOPS_SUM_H

#include <llvm-c/Core.h>
#include <stdbool.h>
#include <stddef.h>

enum { MOST_TERMS = 8 };

typedef struct {
    LLVMValueRef factor, cofactor; // the second may be NULL
    int64_t scale;
} Term;

typedef struct {
    int64_t constant;
    unsigned count;
    Term terms[MOST_TERMS];
} Sum;

static inline Sum sum_of_value(LLVMValueRef value) {
    return (Sum){.count = 1, .terms = {{value, NULL, 1}}};
}

static inline bool sum_is_zero(const Sum *sum) {
    return !sum->count && !sum->constant;
}

// These are false if the result has too many terms or factors.
// *sum += scale * other
bool sum_add(Sum *sum, const Sum *other, int64_t scale, unsigned bits);
bool sum_multiply(Sum *product, const Sum *a, const Sum *b, unsigned bits);

// False unless every number in it is a multiple of `divisor`.
bool sum_divide(Sum *sum, int64_t divisor);
// Whether a - b is a constant.
bool sum_distance(const Sum *a, const Sum *b, unsigned bits, int64_t *distance);
bool sums_equal(const Sum *a, const Sum *b, unsigned bits);

#endif
