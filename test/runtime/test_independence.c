// The check before a nest runs in lockstep, against trying every pair of accesses.
#include <stdlib.h>

#include "check.h"
#include "runtime/abi.h"

enum { TRIALS = 300000, WIDTH = 4 };

typedef struct {
    Footprint footprint;
    int64_t last; // inner iteration
} Walk;

static int64_t between(int64_t low, int64_t high) {
    return low + lrand48() % (high - low + 1);
}

static Walk random_walk(int64_t stride, FootprintUse use) {
    static const int64_t steps[] = {0, 2, 4, 8, 12, 16, 17, 32, 48};
    Footprint f = {.first = 1000 + between(-6, 6) * (lrand48() % 2 ? 16 : 3),
                   .step = steps[between(0, COUNT_OF(steps) - 1)] * (lrand48() % 4 ? 1 : -1),
                   .stride = stride,
                   .size = INT64_C(1) << between(0, 2),
                   .use = use == FOOTPRINT_STORED && !stride ? FOOTPRINT_ACCUMULATED : use,
                   .is_in_inner_loop = true};
    int64_t last = between(0, 3);
    f.low = f.first + (f.step < 0 ? last * f.step : 0);
    f.high = f.first + (f.step < 0 ? 0 : last * f.step) + f.size;
    return (Walk){f, last};
}

static bool lanes_collide(const Walk *a, const Walk *b, int64_t lane_a, int64_t lane_b) {
    const Footprint *x = &a->footprint;
    const Footprint *y = &b->footprint;
    for (int64_t i = 0; i <= a->last; i++) {
        for (int64_t k = 0; k <= b->last; k++) {
            int64_t distance = y->first + k * y->step + lane_b * y->stride -
                               (x->first + i * x->step + lane_a * x->stride);
            bool takes_turns = a == b && x->use == FOOTPRINT_ACCUMULATED && i == k;
            if (!takes_turns && distance > -y->size && distance < x->size)
                return true;
        }
    }
    return false;
}

// A batch may start at any iteration.
static bool collide(const Walk *a, const Walk *b, int64_t count) {
    for (int64_t i = 0; i < count; i++)
        for (int64_t j = 0; j < count; j++)
            if (i != j && llabs(i - j) < WIDTH && lanes_collide(a, b, i, j))
                return true;
    return false;
}

int main(void) {
    static const int64_t strides[] = {0, 1, 2, 4, 4, -4, 8, 40, -64};
    int accepted = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        int64_t stride = strides[between(0, COUNT_OF(strides) - 1)];
        int64_t count = between(2, 9);
        Walk a = random_walk(stride, FOOTPRINT_STORED);
        Walk b = random_walk(trial % 4 ? stride : strides[between(0, 3)], FOOTPRINT_LOADED);
        Footprint both[] = {a.footprint, b.footprint};
        if (!ingot_rt_lanes_are_independent(both, 2, (uint64_t)count, WIDTH))
            continue;
        accepted++;
        REQUIRE(!collide(&a, &a, count) && !collide(&a, &b, count));
    }
    CHECK(accepted > TRIALS / 5);
    return check_status();
}
