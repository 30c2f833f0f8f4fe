#include "codegen/loops/pieces.h"

static bool carries_only_counters(Loop *loop) {
    for (size_t i = 0; is_header_phi(loop, loop->instructions.items[i]->value); i++)
        if (!affine_of(loop, loop->instructions.items[i]->value))
            return false;
    return true;
}

// Gives the group that is stored, or NULL unless there is just one such pair.
static const Group *find_crossing(const Ranges *ranges, const Group **fixed) {
    const Group *crossing = NULL;
    const Group *end = ranges->groups + ranges->group_count;
    for (const Group *load = ranges->groups; load < end; load++) {
        for (const Group *store = ranges->groups; store < end; store++) {
            const Sum *stride = &store->affine->stride;
            if (!load->is_loaded || !sum_is_zero(&load->affine->stride) || !store->is_stored ||
                are_apart(ranges, load, store))
                continue;
            if (crossing || stride->count || stride->constant <= 0)
                return NULL;
            crossing = store;
            *fixed = load;
        }
    }
    return crossing;
}

void begin_pieces(Copier *copier) {
    Unit *unit = copier->unit;
    const Version *version = copier->version;
    const Group *fixed = NULL;
    const Group *stored = find_crossing(&version->ranges, &fixed);
    if (!stored || stored->affine->stride.constant < version->factor ||
        !carries_only_counters(copier->loop))
        return;
    // If the element lies outside the stored range, this is past the last iteration.
    LLVMValueRef meeting =
        binary(unit, LLVMUDiv, binary(unit, LLVMSub, fixed->low, stored->low),
               constant(unit->i64, (uint64_t)stored->affine->stride.constant / version->factor));
    LLVMBasicBlockRef before = LLVMGetInsertBlock(unit->builder);
    LLVMBasicBlockRef piece =
        LLVMInsertBasicBlockInContext(unit->context, copier->loop->header, "piece");
    LLVMBuildBr(unit->builder, piece);
    LLVMPositionBuilderAtEnd(unit->builder, piece);
    copier->done = LLVMBuildPhi(unit->builder, unit->i64, "done");
    add_incoming(copier->done, constant(unit->i64, 0), before);
    LLVMValueRef next = binary(unit, LLVMAdd, copier->done, constant(unit->i64, 1));
    LLVMValueRef end =
        choose(unit, compare(unit, LLVMIntULT, copier->done, meeting), meeting,
               choose(unit, compare(unit, LLVMIntEQ, copier->done, meeting), next, copier->count));
    copier->end = intrinsic(unit, "llvm.umin", unit->i64, VALUES(end, copier->count));
    copier->is_in_pieces = true;
}

LLVMBasicBlockRef end_piece(const Copier *copier) {
    Unit *unit = copier->unit;
    LLVMBasicBlockRef after =
        LLVMInsertBasicBlockInContext(unit->context, copier->loop->header, "all_pieces");
    add_incoming(copier->done, copier->end, LLVMGetInsertBlock(unit->builder));
    LLVMBuildCondBr(unit->builder, compare(unit, LLVMIntEQ, copier->end, copier->count), after,
                    LLVMGetInstructionParent(copier->done));
    LLVMPositionBuilderAtEnd(unit->builder, after);
    return after;
}
