// The state of building a batch. batch.c walks the nest's body, and a *form* decides how a value
// that differs between lanes is held: as one vector (lockstep.c), or lane by lane (jam.c).
#ifndef INGOT_CODEGEN_NESTS_BATCH_H
#define INGOT_CODEGEN_NESTS_BATCH_H

#include "codegen/nests/nest.h"

typedef struct Batch Batch;

// The `copy` of a linear value's node is its value in the first lane.
typedef struct {
    // Called for each of the outer header's phis, once it has its `copy`. May be NULL.
    void (*begin_phi)(const Batch *b, LLVMValueRef phi);
    // For all but branches, pointers, serial values and the stores of accumulators.
    LLVMValueRef (*copy_instruction)(const Batch *b, LLVMValueRef value);
    // At the builder's place, which is the end of `from`.
    void (*add_phi_input)(const Batch *b, LLVMValueRef phi, LLVMValueRef input,
                          LLVMBasicBlockRef from);
    // For a value that is neither uniform nor serial.
    LLVMValueRef (*take_lane)(const Batch *b, LLVMValueRef value, unsigned lane);
    // Loop versioning takes up only what is marked as the first memory's.
    Region region;
} BatchForm;

extern const BatchForm lockstep_form, jammed_form;

struct Batch {
    const Nest *nest;
    Unit *unit;
    const BatchForm *form;
    unsigned width;
    LLVMValueRef base; // of the memory
};

static inline LLVMValueRef copy_of(const Batch *b, LLVMValueRef value) {
    return is_inside(b->nest->outer, value) ? node_of(b->nest->outer, value)->copy : value;
}

LLVMValueRef in_one_lane(const Batch *b, LLVMValueRef value, unsigned lane);
// Builds the instruction again, with that lane's operands.
LLVMValueRef clone_for_lane(const Batch *b, LLVMValueRef value, unsigned lane);
LLVMValueRef clone_for_first_lane(const Batch *b, LLVMValueRef value);

#endif
