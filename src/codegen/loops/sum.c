#include "codegen/loops/sum.h"

// a + b * c, as a signed number of this many bits.
static int64_t multiply_add(int64_t a, int64_t b, int64_t c, unsigned bits) {
    return (int64_t)(((uint64_t)a + (uint64_t)b * (uint64_t)c) << (64 - bits)) >> (64 - bits);
}

static bool have_same_factors(Term a, Term b) {
    return (a.factor == b.factor && a.cofactor == b.cofactor) ||
           (a.factor == b.cofactor && a.cofactor == b.factor);
}

static bool add_term(Sum *sum, Term term, int64_t scale, unsigned bits) {
    unsigned i = 0;
    while (i < sum->count && !have_same_factors(sum->terms[i], term))
        i++;
    if (i == MOST_TERMS)
        return false;
    if (i == sum->count)
        sum->terms[sum->count++] = (Term){term.factor, term.cofactor, 0};
    sum->terms[i].scale = multiply_add(sum->terms[i].scale, term.scale, scale, bits);
    if (!sum->terms[i].scale)
        sum->terms[i] = sum->terms[--sum->count];
    return true;
}

bool sum_add(Sum *sum, const Sum *other, int64_t scale, unsigned bits) {
    sum->constant = multiply_add(sum->constant, other->constant, scale, bits);
    for (unsigned i = 0; i < other->count; i++)
        if (!add_term(sum, other->terms[i], scale, bits))
            return false;
    return true;
}

bool sum_multiply(Sum *product, const Sum *a, const Sum *b, unsigned bits) {
    *product = (Sum){0};
    if (!sum_add(product, a, b->constant, bits))
        return false;
    for (unsigned i = 0; i < b->count; i++) {
        Term right = b->terms[i];
        if (!add_term(product, right, a->constant, bits))
            return false;
        for (unsigned j = 0; j < a->count; j++) {
            Term left = a->terms[j];
            if (left.cofactor || right.cofactor ||
                !add_term(product, (Term){left.factor, right.factor, left.scale}, right.scale,
                          bits))
                return false;
        }
    }
    return true;
}

bool sum_divide(Sum *sum, int64_t divisor) {
    bool is_exact = sum->constant % divisor == 0;
    sum->constant /= divisor;
    for (unsigned i = 0; i < sum->count; i++) {
        is_exact &= sum->terms[i].scale % divisor == 0;
        sum->terms[i].scale /= divisor;
    }
    return is_exact;
}

bool sum_distance(const Sum *a, const Sum *b, unsigned bits, int64_t *distance) {
    Sum difference = *a;
    if (a->count != b->count || !sum_add(&difference, b, -1, bits) || difference.count)
        return false;
    *distance = difference.constant;
    return true;
}

bool sums_equal(const Sum *a, const Sum *b, unsigned bits) {
    int64_t distance;
    return sum_distance(a, b, bits, &distance) && distance == 0;
}
