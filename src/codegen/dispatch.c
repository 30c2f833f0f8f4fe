#include "codegen/dispatch.h"

// LLVM makes no table for fewer cases, and copies no jump that has more on both sides.
enum { FEWEST_EDGES = 4, MOST_EDGES = 16, LARGEST_INDEX = 63 };

// A bit for each case. Zero if the jump would not be copied, or its table would be mostly empty.
static uint64_t dense_cases(LLVMValueRef table) {
    unsigned cases = LLVMGetNumSuccessors(table) - 1;
    unsigned predecessors = count_predecessors(LLVMGetInstructionParent(table), MOST_EDGES + 1);
    unsigned bits = LLVMGetIntTypeWidth(LLVMTypeOf(LLVMGetOperand(table, 0)));
    if (cases < FEWEST_EDGES || predecessors < FEWEST_EDGES || bits < 8 || bits > 64 ||
        (cases >= MOST_EDGES && predecessors > MOST_EDGES))
        return 0;
    uint64_t present = 0;
    for (unsigned i = 1; i <= cases; i++) {
        uint64_t index = LLVMConstIntGetZExtValue(LLVMGetSwitchCaseValue(table, i));
        if (index >= LARGEST_INDEX || index >= 2 * cases)
            return 0;
        present |= UINT64_C(1) << index;
    }
    return present;
}

static void clamp(Unit *unit, LLVMValueRef table, uint64_t present) {
    LLVMBasicBlockRef block = LLVMGetInstructionParent(table);
    LLVMBasicBlockRef fallback = LLVMGetSwitchDefaultDest(table);
    LLVMValueRef index = LLVMGetOperand(table, 0);
    LLVMTypeRef type = LLVMTypeOf(index);
    unsigned end = 64 - (unsigned)__builtin_clzll(present);
    uint64_t weights[LARGEST_INDEX + 2] = {0};
    size_t weighed = get_weights(unit, table, weights, LARGEST_INDEX + 1);
    weights[weighed] = weights[0];
    weights[0] = 0;
    // The case at `end` takes over the default's edge. A phi needs an entry for each further one.
    LLVMAddCase(table, constant(type, end), fallback);
    for (unsigned i = 0; i < end; i++) {
        if (present >> i & 1)
            continue;
        LLVMAddCase(table, constant(type, i), fallback);
        for (LLVMValueRef phi = LLVMGetFirstInstruction(fallback); LLVMIsAPHINode(phi);
             phi = LLVMGetNextInstruction(phi))
            add_incoming(phi, incoming_from(phi, block), block);
    }
    LLVMPositionBuilderBefore(unit->builder, table);
    LLVMSetCurrentDebugLocation2(unit->builder, NULL);
    LLVMSetOperand(table, 0,
                   intrinsic(unit, "llvm.umin", type, VALUES(index, constant(type, end))));
    LLVMBasicBlockRef never = LLVMInsertBasicBlockInContext(unit->context, block, "never");
    LLVMPositionBuilderAtEnd(unit->builder, never);
    LLVMBuildUnreachable(unit->builder);
    LLVMSetSuccessor(table, 0, never);
    if (weighed)
        set_weights(unit, table, weights, LLVMGetNumSuccessors(table));
}

void clamp_dispatch_indices(Unit *unit, LLVMValueRef function) {
    for (LLVMBasicBlockRef block = LLVMGetFirstBasicBlock(function); block;
         block = LLVMGetNextBasicBlock(block)) {
        LLVMValueRef table = LLVMIsASwitchInst(LLVMGetBasicBlockTerminator(block));
        uint64_t present = table ? dense_cases(table) : 0;
        if (present)
            clamp(unit, table, present);
    }
}
