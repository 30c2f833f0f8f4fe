// A producer with a `goto` that blocks cannot express writes it as a *dispatch loop*: the loop
// starts with a br_table on a local, and each jump sets that local to a constant and repeats the
// loop. Go compiles every branch like this. LLVM threads no jump through a loop's header, so each
// would stay an indirect one, with all locals alive across it. Here it goes straight to its label.
#include "codegen/translate/translator.h"

static Frame *innermost_loop(Translator *t) {
    Frame *frame = frame_at_depth(t, 0);
    while (frame->part == OP_BLOCK && frame > t->frames.items)
        frame--;
    return frame->part == OP_LOOP ? frame : NULL;
}

// The header must do nothing else: count no fuel, pass no values, and leave none on the stack.
void note_dispatch(Translator *t, LLVMValueRef table) {
    LLVMBasicBlockRef block = LLVMGetInstructionParent(table);
    LLVMValueRef index = LLVMGetOperand(table, 0);
    if (t->unit->request->effort == EFFORT_NONE || index != LLVMGetFirstInstruction(block) ||
        LLVMGetNextInstruction(index) != table || !LLVMIsALoadInst(index))
        return;
    Frame *loop = innermost_loop(t);
    if (!loop || loop->header != block || t->operands.count != loop->height)
        return;
    for (uint32_t i = 0; i < t->locals.count; i++) {
        if (t->locals.items[i].slot == LLVMGetOperand(index, 0)) {
            loop->dispatch_table = table;
            loop->dispatch_local = i;
        }
    }
}

// The cases are successors 1 and up, in rising order. Successor 0 is the default.
static LLVMBasicBlockRef target_of_case(LLVMValueRef table, uint64_t index) {
    for (unsigned low = 1, high = LLVMGetNumSuccessors(table); low < high;) {
        unsigned middle = low + (high - low) / 2;
        uint64_t found = LLVMConstIntGetZExtValue(LLVMGetSwitchCaseValue(table, middle));
        if (found == index)
            return LLVMGetSuccessor(table, middle);
        if (found < index)
            low = middle + 1;
        else
            high = middle;
    }
    return LLVMGetSwitchDefaultDest(table);
}

LLVMBasicBlockRef target_of_back_edge(const Translator *t, const Frame *loop) {
    const Local *local = loop->dispatch_table ? &t->locals.items[loop->dispatch_local] : NULL;
    bool is_known = local && local->known_in == LLVMGetInsertBlock(t->unit->builder) &&
                    LLVMIsAConstantInt(local->value);
    return is_known ? target_of_case(loop->dispatch_table, LLVMConstIntGetZExtValue(local->value))
                    : loop->header;
}

// If no jump comes back to the table, it only chooses where the loop is entered. Go enters anywhere
// but at 0 only to resume a goroutine.
void finish_dispatch(Translator *t, const Frame *loop) {
    enum { USUAL_WEIGHT = 1 << 14 };
    LLVMValueRef table = loop->dispatch_table;
    if (!table || count_predecessors(loop->header, 2) > 1 || t->which->loop)
        return;
    unsigned count = LLVMGetNumSuccessors(table);
    uint64_t *weights = calloc(count, sizeof *weights);
    if (weights) {
        weights[count > 1 && LLVMIsNull(LLVMGetSwitchCaseValue(table, 1))] = USUAL_WEIGHT;
        set_weights(t->unit, table, weights, count);
    }
    free(weights);
}
