#include "codegen/loops/forward.h"

// The fast version of an unrolled loop has only the template's accesses.
static bool is_in_fast_loop(const Version *version, const Access *access, AccessKind kind) {
    return access->kind == kind && (version->factor == 1 || access->node->partners);
}

// The load's bytes are at its offset in this iteration, and were at that plus the step in the one
// before. If one store wrote just those then, and none else of the group touches them in either
// iteration, the load gives that store's value, whatever the order of the body.
static const Access *find_source(const Version *version, const Access *load) {
    const Sum *stride = &load->group->affine->stride;
    if (!is_in_fast_loop(version, load, ACCESS_LOAD) || stride->count ||
        stride->constant != (int32_t)stride->constant)
        return NULL;
    int64_t earlier = load->offset + stride->constant / version->factor;
    const Access *source = NULL;
    for (size_t i = 0; i < version->ranges.accesses.count; i++) {
        const Access *store = version->ranges.accesses.items[i];
        if (store->group != load->group || !is_in_fast_loop(version, store, ACCESS_STORE))
            continue;
        if (touches(store, load->offset, load->size))
            return NULL;
        if (!touches(store, earlier, load->size))
            continue;
        if (source || store->offset != earlier ||
            LLVMTypeOf(LLVMGetOperand(store->node->value, 0)) != LLVMTypeOf(load->node->value))
            return NULL;
        source = store;
    }
    return source;
}

static bool is_apart_from_other_stores(const Ranges *ranges, const Group *own) {
    for (const Group *group = ranges->groups; group < ranges->groups + ranges->group_count; group++)
        if (group != own && group->is_stored && !are_apart(ranges, own, group))
            return false;
    return true;
}

bool has_recurrence_in_memory(const Version *version) {
    for (size_t i = 0; i < version->ranges.accesses.count; i++)
        if (find_source(version, version->ranges.accesses.items[i]))
            return true;
    return false;
}

// The first iteration's load moves before the loop. It is proven, so it cannot trap there.
static void forward(const Copier *copier, const Access *store, const Access *load) {
    LLVMBuilderRef builder = copier->unit->builder;
    LLVMPositionBuilderBefore(builder, LLVMGetBasicBlockTerminator(copier->entry));
    LLVMValueRef first = LLVMInstructionClone(load->node->copy);
    LLVMSetOperand(first, 0, fast_pointer(copier, load, copier->done));
    LLVMInsertIntoBuilder(builder, first);
    LLVMPositionBuilderBefore(builder, copier->counter);
    LLVMValueRef carried = LLVMBuildPhi(builder, LLVMTypeOf(first), "carried");
    LLVMBasicBlockRef latch = LLVMGetIncomingBlock(copier->counter, 1);
    add_incoming(carried, first, copier->entry);
    add_incoming(carried, LLVMGetOperand(store->node->copy, 0), latch);
    LLVMReplaceAllUsesWith(load->node->copy, carried);
}

void forward_stores(const Copier *copier) {
    const Ranges *ranges = &copier->version->ranges;
    for (size_t i = 0; i < ranges->accesses.count; i++) {
        const Access *load = ranges->accesses.items[i];
        const Access *store = find_source(copier->version, load);
        if (store && is_apart_from_other_stores(ranges, load->group))
            forward(copier, store, load);
    }
}
