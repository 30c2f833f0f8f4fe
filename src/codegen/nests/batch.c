// Builds the copy of a nest's body that runs a batch of lanes.
#include "codegen/nests/batch.h"

#include "codegen/bounds.h"
#include "codegen/loops/fast_copy.h"

static LLVMBasicBlockRef copy_of_block(const Batch *b, LLVMBasicBlockRef block) {
    return LLVMValueAsBasicBlock(copy_of(b, LLVMBasicBlockAsValue(block)));
}

LLVMValueRef clone_for_first_lane(const Batch *b, LLVMValueRef value) {
    LLVMValueRef copy = LLVMInstructionClone(value);
    for (unsigned i = 0; i < (unsigned)LLVMGetNumOperands(value); i++)
        LLVMSetOperand(copy, i, copy_of(b, LLVMGetOperand(value, i)));
    LLVMInsertIntoBuilder(b->unit->builder, copy);
    return copy;
}

// NOLINTBEGIN(misc-no-recursion): lanes.c has bounded the chain.
LLVMValueRef clone_for_lane(const Batch *b, LLVMValueRef value, unsigned lane) {
    LLVMValueRef copy = LLVMInstructionClone(value);
    for (unsigned i = 0; i < (unsigned)LLVMGetNumOperands(value); i++)
        LLVMSetOperand(copy, i, in_one_lane(b, LLVMGetOperand(value, i), lane));
    LLVMInsertIntoBuilder(b->unit->builder, copy);
    return copy;
}

// A serial value is computed anew from its chain, which starts at the copy of a load or of a phi.
LLVMValueRef in_one_lane(const Batch *b, LLVMValueRef value, unsigned lane) {
    const Lanes *lanes = lanes_of(b->nest, value);
    if (is_uniform(lanes) ||
        (lanes->kind == LANES_SERIAL && (lanes->location || LLVMIsAPHINode(value))))
        return copy_of(b, value);
    return lanes->kind == LANES_SERIAL ? clone_for_lane(b, value, lane)
                                       : b->form->take_lane(b, value, lane);
}
// NOLINTEND(misc-no-recursion)

// One load and one store serve all lanes.
static void accumulate(const Batch *b, const Location *location) {
    Node *sum = node_of(b->nest->outer, location->load);
    LLVMValueRef loaded = sum->copy;
    for (unsigned lane = 0; lane < b->width; lane++)
        sum->copy = in_one_lane(b, LLVMGetOperand(location->store, 0), lane);
    store_to(b->unit, b->form->region, sum->copy,
             access_pointer(b->unit, b->base, copy_of(b, location->address), location->offset));
    sum->copy = loaded;
}

static void copy_branch(const Batch *b, LLVMValueRef branch, const Lanes *lanes) {
    LLVMBasicBlockRef inside = guarded_successor(b->nest, branch);
    LLVMValueRef copy = inside ? LLVMBuildBr(b->unit->builder, copy_of_block(b, inside))
                               : clone_for_first_lane(b, branch);
    if (!b->nest->is_jammed && lanes->inner &&
        LLVMGetInstructionParent(branch) == lanes->inner->latch)
        keep_loop_small(b->unit, copy);
}

static LLVMValueRef copy_instruction(const Batch *b, LLVMValueRef value) {
    const Lanes *lanes = lanes_of(b->nest, value);
    if (LLVMIsABranchInst(value))
        copy_branch(b, value, lanes);
    else if (LLVMIsAStoreInst(value) && is_accumulator(lanes->location))
        accumulate(b, lanes->location);
    else if (lanes->location || (lanes->kind != LANES_SERIAL && !LLVMIsAGetElementPtrInst(value)))
        return b->form->copy_instruction(b, value);
    return NULL;
}

static void copy_phi_inputs(const Batch *b, LLVMValueRef phi) {
    for (unsigned i = 0; i < LLVMCountIncoming(phi); i++) {
        LLVMBasicBlockRef from = copy_of_block(b, LLVMGetIncomingBlock(phi, i));
        LLVMPositionBuilderBefore(b->unit->builder, LLVMGetBasicBlockTerminator(from));
        b->form->add_phi_input(b, phi, LLVMGetIncomingValue(phi, i), from);
    }
}

// The serial phis take each lane in turn, and all of them change at once, as phis do.
static void advance_state(const Batch *b, LLVMValueRef *state, size_t count) {
    Unit *unit = b->unit;
    Loop *outer = b->nest->outer;
    Node **phis = outer->instructions.items;
    for (unsigned lane = 0; lane < b->width; lane++) {
        for (size_t i = 0; i < count; i++)
            if (b->nest->lanes[i].kind == LANES_SERIAL)
                state[i] = in_one_lane(b, incoming_from(phis[i]->value, outer->latch), lane);
        for (size_t i = 0; i < count; i++)
            phis[i]->copy = state[i];
    }
    for (size_t i = 0; i < count; i++) {
        LLVMTypeRef type = LLVMTypeOf(state[i]);
        const Lanes *lanes = &b->nest->lanes[i];
        if (lanes->kind == LANES_LINEAR && !is_uniform(lanes))
            state[i] = binary(unit, LLVMAdd, state[i],
                              binary(unit, LLVMMul, build_stride(unit, &lanes->stride, type),
                                     constant(type, b->width)));
    }
}

void build_batch(const Nest *nest, unsigned width, LLVMValueRef *state) {
    Unit *unit = nest->unit;
    Loop *outer = nest->outer;
    Batch b = {nest, unit, nest->is_jammed ? &jammed_form : &lockstep_form, width,
               memory_base(unit, LLVMGetParam(outer->function, 0), 0)};
    for (size_t i = 0; i < outer->blocks.count; i++)
        node_of(outer, LLVMBasicBlockAsValue(outer->blocks.items[i]))->copy = LLVMBasicBlockAsValue(
            LLVMInsertBasicBlockInContext(unit->context, outer->blocks.items[0], "lockstep"));
    LLVMBuildBr(unit->builder, copy_of_block(&b, outer->blocks.items[0]));
    size_t phi_count = 0;
    Node **end = outer->instructions.items + outer->instructions.count;
    for (Node **at = outer->instructions.items; at < end; at++) {
        LLVMValueRef value = (*at)->value;
        if (is_header_phi(outer, value)) {
            (*at)->copy = state[phi_count++];
            LLVMPositionBuilderAtEnd(unit->builder, copy_of_block(&b, outer->blocks.items[0]));
            if (b.form->begin_phi)
                b.form->begin_phi(&b, value);
        } else if (value != nest->exit.branch) {
            LLVMPositionBuilderAtEnd(unit->builder,
                                     copy_of_block(&b, LLVMGetInstructionParent(value)));
            (*at)->copy = copy_instruction(&b, value);
        }
    }
    for (Node **at = outer->instructions.items + phi_count; at < end; at++)
        if (LLVMIsAPHINode((*at)->value))
            copy_phi_inputs(&b, (*at)->value);
    LLVMPositionBuilderAtEnd(unit->builder, copy_of_block(&b, outer->latch));
    LLVMSetCurrentDebugLocation2(unit->builder, NULL);
    advance_state(&b, state, phi_count);
}
