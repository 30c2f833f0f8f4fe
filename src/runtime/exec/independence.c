// The check that running the iterations of a loop nest in lockstep changes no value that any load
// reads, and no byte that is left in memory. codegen/nests/nest.h explains lockstep and its lanes.
//
// Lockstep keeps the order within each lane, and between batches of lanes. So it is exact if no two
// lanes of a batch touch the same byte when one of them writes it. An accumulator is the one
// exception: its lanes update it in their order, so it only has to be apart from all else.
//
// The caller has shown that all these bytes lie within the memory, so no sum here comes near 2^63.
#include "runtime/abi.h"
#include "runtime/exec/activation.h"

typedef struct {
    int64_t count; // of all iterations
    int64_t lanes; // in one batch
} Batches;

static int64_t smaller(int64_t a, int64_t b) {
    return a < b ? a : b;
}

static int64_t larger(int64_t a, int64_t b) {
    return a > b ? a : b;
}

// Whether all that `a` touches, in any iteration, lies below all that `b` touches.
static bool lies_below(const Footprint *a, const Footprint *b, Batches batches) {
    return a->high + larger((batches.count - 1) * a->stride, 0) <=
           b->low + smaller((batches.count - 1) * b->stride, 0);
}

static int64_t greatest_common_divisor(int64_t a, int64_t b) {
    while (b) {
        int64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

// With one stride for both, an access of `b` lies t + i * stride bytes after one of `a`. Here i is
// the distance between their lanes, and t is their distance within one lane: `rest` plus a multiple
// of `period`. They share a byte only if that sum is above -b->size and below a->size.
static bool interleave(const Footprint *a, const Footprint *b, Batches batches) {
    int64_t period = greatest_common_divisor(llabs(a->step), llabs(b->step));
    if (!period)
        return false;
    int64_t rest = ((b->first - a->first) % period + period) % period;
    int64_t stride = llabs(a->stride);
    if (!stride) // as the copies in an unrolled loop do
        return rest >= a->size && rest + b->size <= period;
    // Each lane has a column of its own if t is always 0, or at least a whole batch in size.
    int64_t batch = batches.lanes * stride;
    return stride >= larger(a->size, b->size) && batch <= period &&
           (!rest || (rest >= batch && rest + batch <= period));
}

static bool are_independent(const Footprint *a, const Footprint *b, Batches batches) {
    if (a == b && a->use == FOOTPRINT_ACCUMULATED) // each inner iteration needs bytes of its own
        return !a->is_in_inner_loop || llabs(a->step) >= a->size;
    if (lies_below(a, b, batches) || lies_below(b, a, batches))
        return true;
    // Each lane has a row of its own if what one lane touches spans no more than the stride.
    return a->stride == b->stride &&
           (larger(a->high, b->high) - smaller(a->low, b->low) <= llabs(a->stride) ||
            interleave(a, b, batches));
}

uint32_t ingot_rt_lanes_are_independent(const Footprint *footprints, uint32_t footprint_count,
                                        uint64_t iterations, uint32_t width) {
    ensure_headroom();
    Batches batches = {(int64_t)iterations, smaller((int64_t)iterations, width)};
    const Footprint *end = footprints + footprint_count;
    for (const Footprint *a = footprints; a < end; a++)
        for (const Footprint *b = footprints; a->use >= FOOTPRINT_STORED && b < end; b++)
            if (b->use != FOOTPRINT_UNUSED && !are_independent(a, b, batches))
                return false;
    return true;
}
