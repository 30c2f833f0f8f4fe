// A loop of a function in LLVM's simplified and LCSSA forms, with what is known of each
// value that it uses. The loop's arena owns the nodes.
#ifndef INGOT_CODEGEN_LOOPS_LOOP_H
#define INGOT_CODEGEN_LOOPS_LOOP_H

#include "codegen/unit.h"

typedef struct {
    LLVMValueRef value; // an instruction, a block, or something from outside
    bool is_inside;
    unsigned position; // among the loop's instructions
    bool is_analysed, is_relied_on;
    const struct Affine *affine; // NULL if it is not
    LLVMValueRef first, step;    // see affine.h
    struct Access *access;       // see ranges.h
    LLVMValueRef *partners;      // see reroll.h
    bool is_widened;
    LLVMValueRef wide; // see widen.h
    LLVMValueRef copy; // in the fast version
} Node;

typedef struct {
    Unit *unit;
    LLVMValueRef function;
    LLVMBasicBlockRef preheader, header, latch;
    VECTOR(LLVMBasicBlockRef) blocks; // each after all that can precede it in an iteration
    VECTOR(Node *) instructions;      // in that order
    Map nodes;
    Arena arena;
    Node spare; // stands in when memory runs out; the unit then fails
} Loop;

// Calls `visit` for each loop with no other in it. It may add blocks outside the other such loops.
// True if any of the calls is.
bool for_each_innermost_loop(Unit *unit, LLVMValueRef function, bool (*visit)(Loop *loop));

// Likewise for each loop that has from one to this many such loops in it, and no others.
enum { MOST_INNER_LOOPS = 8 };
bool for_each_nest(Unit *unit, LLVMValueRef function,
                   bool (*visit)(Loop *outer, Loop *inner, size_t inner_count));

bool has_cycle(Unit *unit, LLVMValueRef function);

Node *node_of(Loop *loop, LLVMValueRef value);
bool is_inside(const Loop *loop, LLVMValueRef value);
// Zeroed memory from the arena. NULL when out of memory, which fails the unit.
void *loop_allocate(Loop *loop, size_t count, size_t size);

static inline bool has_block(const Loop *loop, LLVMBasicBlockRef block) {
    return is_inside(loop, LLVMBasicBlockAsValue(block));
}

static inline bool is_header_phi(const Loop *loop, LLVMValueRef value) {
    return LLVMIsAPHINode(value) && LLVMGetInstructionParent(value) == loop->header;
}

// Like LLVMGetInstructionOpcode, but LLVMUserOp1 for what is no instruction.
LLVMOpcode opcode_of(LLVMValueRef value);

#endif
