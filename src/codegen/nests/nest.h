// A loop whose body has innermost loops, and which may run several iterations in lockstep.
//
// Floats may not be reassociated, so a sum along an inner loop is one long chain. But the sums of
// neighbouring outer iterations are independent. Each of those iterations gets a *lane*. All lanes
// take the same path through the body, and each instruction is done for all of them at once. Every
// lane still does its own operations in its own order, so each result has the same bits.
#ifndef INGOT_CODEGEN_NESTS_NEST_H
#define INGOT_CODEGEN_NESTS_NEST_H

#include "codegen/lanewise.h"
#include "codegen/loops/affine.h"
#include "codegen/loops/trip_count.h"

enum { MOST_LOCATIONS = 64, JAMMED_LANES = 4 };

// How a value differs from lane to lane. Each kind covers those before it.
typedef enum {
    LANES_UNKNOWN,
    LANES_LINEAR,  // it grows by `stride` with each lane; with a stride of zero it is *uniform*
    LANES_VARYING, // each lane has its own
    LANES_SERIAL,  // each lane's depends on the lane's before, as in a sum over the outer loop
} LaneKind;

// The loads and stores that have one address value, one offset and one type.
typedef struct {
    LLVMValueRef address; // an i32
    uint64_t offset, size;
    LLVMTypeRef type;
    const Sum *stride;        // from lane to lane
    Loop *moves_in;           // the inner loop that computes the address, or NULL
    LLVMValueRef load, store; // the last of each
    unsigned loads, stores;
} Location;

typedef struct {
    LaneKind kind;
    Sum stride;
    bool is_unpredictable; // the inspector cannot compute it, as it depends on loaded data, say
    bool is_assumed;       // a comparison that is uniform only if the inspector finds it so
    Loop *inner;           // that it is in, or NULL
    Location *location;    // of a load or a store
    LLVMValueRef jammed[JAMMED_LANES]; // its copy in each lane of a jammed batch
} Lanes;

typedef struct {
    Unit *unit;
    Loop *outer;
    Loop *inner;
    size_t inner_count;
    CountedExit exit;
    CountedExit inner_exits[MOST_INNER_LOOPS];
    Lanes *lanes; // for each instruction of the outer loop, by its position
    Location locations[MOST_LOCATIONS];
    size_t location_count;
    bool is_jammed; // see jam.c
} Nest;

// lanes.c
// Fills in the rest from the unit and the loops. Gives the reason why the lanes cannot run in
// lockstep, or NULL.
const char *analyse_lanes(Nest *nest);
// Anything from outside the outer loop is uniform.
const Lanes *lanes_of(const Nest *nest, LLVMValueRef value);
// A *guard* is a branch that leaves the nest early, such as a language's own check of an index.
// This gives the successor that stays inside, or NULL for any other instruction.
LLVMBasicBlockRef guarded_successor(const Nest *nest, LLVMValueRef branch);
// The comparison that a guard makes, or NULL. It stays inside if the operands compare like that.
LLVMValueRef guard_comparison(const Nest *nest, LLVMValueRef guard, LLVMIntPredicate *stays_if);
// Builds a stride, at the builder's place.
LLVMValueRef build_stride(Unit *unit, const Sum *stride, LLVMTypeRef type);

static inline bool is_uniform(const Lanes *lanes) {
    return lanes->kind <= LANES_LINEAR && sum_is_zero(&lanes->stride);
}

// Each lane's bytes follow those of the lane before.
static inline bool is_contiguous(const Location *location) {
    return !location->stride->count && location->stride->constant == (int64_t)location->size;
}

// All lanes update the same bytes, one after another.
static inline bool is_accumulator(const Location *location) {
    return location->stores && sum_is_zero(location->stride);
}

// inspector.c
// Builds the checks that `count` iterations, from the current one, cannot trap and may run in
// lockstep, `width` at a time. It goes on at the builder's place, and gives an i1. It branches to
// `refused` if there is too little work. `count` is an i64 from 1 to 2^30.
LLVMValueRef build_inspector(Nest *nest, LLVMValueRef count, unsigned width,
                             LLVMBasicBlockRef refused);

// batch.c
// Builds one batch of that many iterations, at the builder's place. `state` has the value of each
// of the outer header's phis before the batch, and gets their values after it.
void build_batch(const Nest *nest, unsigned width, LLVMValueRef *state);

// width.c
// How many lanes are likely to be fastest, and whether they are jammed. Gives the reason why
// lockstep would gain nothing, or NULL.
const char *choose_width(Nest *nest, unsigned *width);

#endif
