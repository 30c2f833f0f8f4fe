// The checks that lockstep changes no value that any load reads, and no byte that is left in
// memory.
//
// Lockstep keeps the order within each lane, and between batches. So it is exact if no two lanes of
// a batch touch the same byte when one of them writes it. An accumulator is the one exception: its
// lanes update it in their order, so it only has to be apart from all else.
//
// The inspector has shown that all bytes of a used location lie within the memory. So the numbers
// here are below 2^33, or are a stride times at most 64.
#include "codegen/nests/nest.h"

typedef struct {
    Unit *unit;
    LLVMValueRef count, lanes;
} Checker;

static LLVMValueRef both(const Checker *c, LLVMValueRef a, LLVMValueRef b) {
    return binary(c->unit, LLVMAnd, a, b);
}

static LLVMValueRef either(const Checker *c, LLVMValueRef a, LLVMValueRef b) {
    return binary(c->unit, LLVMOr, a, b);
}

static LLVMValueRef at_most(const Checker *c, LLVMValueRef a, LLVMValueRef b) {
    return compare(c->unit, LLVMIntSLE, a, b);
}

static LLVMValueRef extreme(const Checker *c, const char *name, LLVMValueRef a, LLVMValueRef b) {
    return intrinsic(c->unit, name, c->unit->i64, VALUES(a, b));
}

static LLVMValueRef magnitude(const Checker *c, LLVMValueRef value) {
    return choose(c->unit, compare_with(c->unit, LLVMIntSLT, value, 0),
                  LLVMBuildNeg(c->unit->builder, value, ""), value);
}

static LLVMValueRef stride_of(const Checker *c, const Location *location) {
    return resize(c->unit, build_stride(c->unit, location->stride, c->unit->i32), c->unit->i64,
                  true);
}

// Whether all that `a` touches, in any lane, lies below all that `b` touches.
static LLVMValueRef lies_below(const Checker *c, const Location *a, const Location *b) {
    Unit *unit = c->unit;
    LLVMValueRef zero = constant(unit->i64, 0);
    LLVMValueRef steps = binary(unit, LLVMSub, c->count, constant(unit->i64, 1));
    LLVMValueRef up = extreme(c, "llvm.smax", binary(unit, LLVMMul, steps, stride_of(c, a)), zero);
    LLVMValueRef down =
        extreme(c, "llvm.smin", binary(unit, LLVMMul, steps, stride_of(c, b)), zero);
    return at_most(c, binary(unit, LLVMAdd, a->high, up), binary(unit, LLVMAdd, b->low, down));
}

// Each lane has a *row* of its own: with one stride for both, what the first lane touches spans no
// more than that stride.
static LLVMValueRef stay_in_rows(const Checker *c, const Location *a, const Location *b) {
    LLVMValueRef span = binary(c->unit, LLVMSub, extreme(c, "llvm.smax", a->high, b->high),
                               extreme(c, "llvm.smin", a->low, b->low));
    return at_most(c, span, magnitude(c, stride_of(c, a)));
}

// If the smaller step that is not zero divides the other, then in the first lane any address of `b`
// less any of `a` is `rest` plus a multiple of `period`.
typedef struct {
    LLVMValueRef holds, period, rest;
} Lattice;

static Lattice find_lattice(const Checker *c, const Location *a, const Location *b) {
    Unit *unit = c->unit;
    LLVMValueRef step_a = magnitude(c, a->step);
    LLVMValueRef step_b = magnitude(c, b->step);
    LLVMValueRef larger = extreme(c, "llvm.umax", step_a, step_b);
    LLVMValueRef smaller = extreme(c, "llvm.umin", step_a, step_b);
    LLVMValueRef period = choose(unit, compare_with(unit, LLVMIntEQ, smaller, 0), larger, smaller);
    // With no step at all, only one distance exists, and a period of 1 passes no test below.
    period = extreme(c, "llvm.umax", period, constant(unit->i64, 1));
    LLVMValueRef rest = binary(unit, LLVMSRem, binary(unit, LLVMSub, b->first, a->first), period);
    rest = choose(unit, compare_with(unit, LLVMIntSLT, rest, 0),
                  binary(unit, LLVMAdd, rest, period), rest);
    return (Lattice){compare_with(unit, LLVMIntEQ, binary(unit, LLVMURem, larger, period), 0),
                     period, rest};
}

static LLVMValueRef rest_is_between(const Checker *c, Lattice lattice, LLVMValueRef after,
                                    LLVMValueRef before) {
    return both(c, at_most(c, after, lattice.rest),
                at_most(c, binary(c->unit, LLVMAdd, lattice.rest, before), lattice.period));
}

// Each lane has a *column* of its own. Let d be the size of the one stride, and at least that of
// either access. Then the distance between two lanes' accesses is t + i * d, where 0 < |i| < lanes,
// and t is a distance within the first lane. That is at least d in size if t is 0, or at least
// lanes * d in size.
static LLVMValueRef stay_in_columns(const Checker *c, const Location *a, const Location *b) {
    Unit *unit = c->unit;
    Lattice lattice = find_lattice(c, a, b);
    LLVMValueRef d = magnitude(c, stride_of(c, a));
    LLVMValueRef batch = binary(unit, LLVMMul, c->lanes, d);
    LLVMValueRef is_wide =
        both(c, at_most(c, constant(unit->i64, a->size > b->size ? a->size : b->size), d),
             at_most(c, batch, lattice.period));
    return both(c, both(c, lattice.holds, is_wide),
                either(c, compare_with(unit, LLVMIntEQ, lattice.rest, 0),
                       rest_is_between(c, lattice, batch, batch)));
}

// Two uniform locations, as in an unrolled loop, may alternate without ever sharing a byte.
static LLVMValueRef alternate(const Checker *c, const Location *a, const Location *b) {
    Lattice lattice = find_lattice(c, a, b);
    return both(c, lattice.holds,
                rest_is_between(c, lattice, constant(c->unit->i64, a->size),
                                constant(c->unit->i64, b->size)));
}

static LLVMValueRef are_independent(const Checker *c, const Location *a, const Location *b) {
    Unit *unit = c->unit;
    bool moves = a->moves_in || b->moves_in;
    if (a == b && is_accumulator(a)) // each inner iteration must have bytes of its own
        return moves ? at_most(c, constant(unit->i64, a->size), magnitude(c, a->step))
                     : constant(unit->i1, true);
    LLVMValueRef holds =
        a == b ? constant(unit->i1, false) : either(c, lies_below(c, a, b), lies_below(c, b, a));
    if (!sums_equal(a->stride, b->stride, 32))
        return holds;
    if (sum_is_zero(a->stride))
        return moves ? either(c, holds, alternate(c, a, b)) : holds;
    holds = either(c, holds, stay_in_rows(c, a, b));
    return moves ? either(c, holds, stay_in_columns(c, a, b)) : holds;
}

size_t count_dependence_checks(const Nest *nest) {
    size_t stored = 0;
    for (size_t i = 0; i < nest->location_count; i++)
        stored += nest->locations[i].stores > 0;
    return stored * (nest->location_count - stored) + stored * (stored + 1) / 2;
}

void check_independence(const Nest *nest, LLVMValueRef count, LLVMValueRef lanes,
                        LLVMValueRef *holds) {
    Checker c = {nest->unit, count, lanes};
    for (const Location *a = nest->locations; a < nest->locations + nest->location_count; a++) {
        for (const Location *b = nest->locations; b <= a; b++) {
            if (!a->stores && !b->stores)
                continue;
            LLVMValueRef is_idle =
                LLVMBuildNot(c.unit->builder, both(&c, a->is_used, b->is_used), "");
            require(c.unit, holds, either(&c, is_idle, are_independent(&c, a, b)));
        }
    }
}
