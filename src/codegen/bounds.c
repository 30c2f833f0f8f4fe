#include "codegen/bounds.h"

#define CHECK_MARK "ingot.bounds_check"

enum { MOST_EXITS = 4 };

// A guarded memory needs no check. Its address and offset are each below 2^32, so an access ends
// below base + 2^33 + 16. All of that is reserved, and what is not the memory faults.
bool memory_is_guarded(const Unit *unit, uint32_t memory) {
    return memory_type_is_guarded(unit->module->memories.items[memory].type,
                                  unit->options->explicit_bounds);
}

static bool is_shared(const Unit *unit, uint32_t memory) {
    return unit->module->memories.items[memory].type.is_shared;
}

Region memory_region(const Unit *unit, uint32_t memory) {
    return memory == 0 && !is_shared(unit, 0) ? REGION_FIRST_MEMORY : REGION_MEMORY;
}

// At the function's start, from where it reaches every use and LLVM need not prove it safe to move.
static LLVMValueRef load_slot_field(Unit *unit, LLVMValueRef context, uint32_t memory, size_t field,
                                    uint64_t readable_size) {
    int64_t offset = unit->layout->memories + (int64_t)(memory * sizeof(MemorySlot) + field);
    if (unit->request->effort == EFFORT_NONE)
        return load_fixed(unit, unit->ptr, context, offset);
    LLVMBuilderRef builder = unit->builder;
    LLVMBasicBlockRef entry = LLVMGetEntryBasicBlock(LLVMGetParamParent(context));
    unit->builder = unit->spare_builder;
    LLVMPositionBuilder(unit->builder, entry, LLVMGetFirstInstruction(entry));
    LLVMSetCurrentDebugLocation2(unit->builder, NULL);
    LLVMValueRef pointer = load_fixed(unit, unit->ptr, context, offset);
    unit->builder = builder;
    if (readable_size) {
        LLVMMetadataRef size = LLVMValueAsMetadata(constant(unit->i64, readable_size));
        LLVMMetadataRef alignment = LLVMValueAsMetadata(constant(unit->i64, sizeof(void *)));
        set_metadata(unit, pointer, "dereferenceable", &size, 1);
        set_metadata(unit, pointer, "align", &alignment, 1);
    }
    return pointer;
}

LLVMValueRef memory_pointer(Unit *unit, LLVMValueRef context, uint32_t memory) {
    return load_slot_field(unit, context, memory, offsetof(MemorySlot, memory),
                           offsetof(Memory, type));
}

LLVMValueRef memory_base(Unit *unit, LLVMValueRef context, uint32_t memory) {
    if (memory == 0 && unit->layout->context_is_memory)
        return context;
    if (memory_is_guarded(unit, memory) || is_shared(unit, memory))
        return load_slot_field(unit, context, memory, offsetof(MemorySlot, fixed_base), 0);
    return load_from(
        unit, REGION_MEMORY_STATE, unit->ptr,
        offset_pointer(unit, memory_pointer(unit, context, memory), offsetof(Memory, base)));
}

LLVMValueRef memory_size(Unit *unit, LLVMValueRef context, uint32_t memory) {
    LLVMValueRef size = load_from(
        unit, REGION_MEMORY_STATE, unit->i64,
        offset_pointer(unit, memory_pointer(unit, context, memory), offsetof(Memory, size)));
    // Another thread may grow it. It never shrinks, so a value once read stays safe.
    if (is_shared(unit, memory))
        LLVMSetOrdering(size, LLVMAtomicOrderingSequentiallyConsistent);
    return size;
}

// The access is in bounds if address + extent <= size, summed without wrapping. A 32-bit address
// and its extent are below 2^34. A 64-bit sum saturates, at a value that no size reaches. The
// sum has no `nuw` flag, with which LLVM would reshape it past what checked_address can read.
LLVMValueRef leaves_memory(Unit *unit, LLVMValueRef size, LLVMValueRef address,
                           LLVMValueRef extent) {
    LLVMValueRef end =
        LLVMTypeOf(address) == unit->i32
            ? binary(unit, LLVMAdd, widen(unit, address), widen(unit, extent))
            : intrinsic(unit, "llvm.uadd.sat", unit->i64, VALUES(address, widen(unit, extent)));
    return compare(unit, LLVMIntUGT, end, size);
}

// Undoes `widen`. Optimisation may have folded the extension of a constant.
static LLVMValueRef address_operand(const Unit *unit, LLVMValueRef wide) {
    if (unit->module->memories.items[0].type.limits.is_64)
        return wide;
    if (LLVMIsAConstantInt(wide) && LLVMConstIntGetZExtValue(wide) <= UINT32_MAX)
        return constant(unit->i32, LLVMConstIntGetZExtValue(wide));
    return LLVMIsAZExtInst(wide) && LLVMTypeOf(LLVMGetOperand(wide, 0)) == unit->i32
               ? LLVMGetOperand(wide, 0)
               : NULL;
}

// Anything else, such as a choice between two pointers, may hide a part of the address. A base that
// an earlier loop has read arrives through the phis at that loop's exits.
static bool is_base(LLVMValueRef pointer, unsigned depth) { // NOLINT(misc-no-recursion)
    if (!LLVMIsAPHINode(pointer))
        return LLVMIsAArgument(pointer) || LLVMIsALoadInst(pointer);
    for (unsigned i = 0; i < LLVMCountIncoming(pointer); i++)
        if (!depth || i == MOST_EXITS || !is_base(LLVMGetIncomingValue(pointer, i), depth - 1))
            return false;
    return true;
}

static unsigned check_mark(const Unit *unit) {
    return LLVMGetMDKindIDInContext(unit->context, CHECK_MARK, strlen(CHECK_MARK));
}

void mark_bounds_check(const Unit *unit, uint32_t memory, LLVMValueRef branch) {
    if (memory == 0 && gets_full_passes(unit))
        set_metadata(unit, branch, CHECK_MARK, NULL, 0);
}

// A guest can write the same comparison, with a size that it read before the memory grew. So only
// the mark says that this is a check against the present size; the shape only gives its range. If
// LLVM drops the mark or rewrites the condition, the check just stays.
LLVMValueRef checked_address(const Unit *unit, LLVMValueRef branch, uint64_t *extent) {
    LLVMValueRef condition = LLVMGetCondition(branch);
    if (!LLVMGetMetadata(branch, check_mark(unit)) || !LLVMIsAICmpInst(condition) ||
        LLVMGetICmpPredicate(condition) != LLVMIntUGT)
        return NULL;
    LLVMValueRef end = LLVMGetOperand(condition, 0);
    if (LLVMIsAConstantInt(end)) {
        *extent = LLVMConstIntGetZExtValue(end);
        return address_operand(unit, constant(unit->i64, 0));
    }
    bool is_sum = LLVMIsABinaryOperator(end) && LLVMGetInstructionOpcode(end) == LLVMAdd;
    if ((!is_sum && !is_intrinsic(end, "llvm.uadd.sat")) ||
        !LLVMIsAConstantInt(LLVMGetOperand(end, 1)))
        return NULL;
    *extent = LLVMConstIntGetZExtValue(LLVMGetOperand(end, 1));
    return address_operand(unit, LLVMGetOperand(end, 0));
}

LLVMValueRef access_pointer(Unit *unit, LLVMValueRef base, LLVMValueRef address, uint64_t offset) {
    return offset_pointer(unit, index_pointer(unit, unit->i8, base, widen(unit, address)),
                          (int64_t)offset);
}

LLVMValueRef accessed_address(const Unit *unit, LLVMValueRef pointer, uint64_t *offset) {
    LLVMValueRef variable = NULL;
    *offset = 0;
    for (; LLVMIsAGetElementPtrInst(pointer); pointer = LLVMGetOperand(pointer, 0)) {
        LLVMValueRef index = LLVMGetOperand(pointer, 1);
        if (LLVMGetGEPSourceElementType(pointer) != unit->i8 ||
            (variable && !LLVMIsAConstantInt(index)))
            return NULL;
        if (LLVMIsAConstantInt(index))
            *offset += LLVMConstIntGetZExtValue(index);
        else
            variable = index;
    }
    if (!is_base(pointer, MOST_EXITS))
        return NULL;
    return address_operand(unit, variable ? variable : constant(unit->i64, 0));
}
