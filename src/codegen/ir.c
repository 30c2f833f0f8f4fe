// The shorthand for building IR that unit.h declares.
#include "codegen/unit.h"

enum { LIKELY_WEIGHT = 2000 };

LLVMTypeRef llvm_type(const Unit *unit, ValType type) {
    switch (type.kind) {
    case TYPE_I8: return unit->i8;
    case TYPE_I16: return unit->i16;
    case TYPE_I32: return unit->i32;
    case TYPE_I64: return unit->i64;
    case TYPE_F32: return unit->f32;
    case TYPE_F64: return unit->f64;
    case TYPE_V128: return unit->v128;
    default: return unit->ptr;
    }
}

LLVMAttributeRef attribute(const Unit *unit, const char *name, uint64_t value) {
    return LLVMCreateEnumAttribute(unit->context,
                                   LLVMGetEnumAttributeKindForName(name, strlen(name)), value);
}

void set_metadata(const Unit *unit, LLVMValueRef instruction, const char *kind,
                  LLVMMetadataRef *operands, size_t count) {
    LLVMMetadataRef node = LLVMMDNodeInContext2(unit->context, operands, count);
    LLVMSetMetadata(instruction,
                    LLVMGetMDKindIDInContext(unit->context, kind, (unsigned)strlen(kind)),
                    LLVMMetadataAsValue(unit->context, node));
}

void set_likely(const Unit *unit, LLVMValueRef branch, bool is_taken) {
    if (unit->request->effort == EFFORT_NONE && unit->request->format != FORMAT_LLVM)
        return;
    LLVMMetadataRef weights[] = {
        LLVMMDStringInContext2(unit->context, "branch_weights", strlen("branch_weights")),
        LLVMValueAsMetadata(constant(unit->i32, is_taken ? LIKELY_WEIGHT : 1)),
        LLVMValueAsMetadata(constant(unit->i32, is_taken ? 1 : LIKELY_WEIGHT))};
    set_metadata(unit, branch, "prof", weights, COUNT_OF(weights));
}

void set_weights(Unit *unit, LLVMValueRef branch, const uint64_t *counts, size_t count) {
    enum { LARGEST_WEIGHT = 1 << 14 };
    LLVMMetadataRef *operands = (LLVMMetadataRef *)calloc(count + 1, sizeof(LLVMMetadataRef));
    unit->out_of_memory |= !operands;
    if (!operands)
        return;
    uint64_t divisor = 1;
    for (size_t i = 0; i < count; i++)
        divisor = counts[i] / divisor > LARGEST_WEIGHT ? counts[i] / LARGEST_WEIGHT : divisor;
    operands[0] = LLVMMDStringInContext2(unit->context, "branch_weights", strlen("branch_weights"));
    for (size_t i = 0; i < count; i++)
        operands[i + 1] =
            LLVMValueAsMetadata(constant(unit->i32, counts[i] < divisor ? 1 : counts[i] / divisor));
    set_metadata(unit, branch, "prof", operands, count + 1);
    free((void *)operands);
}

size_t get_weights(const Unit *unit, LLVMValueRef branch, uint64_t *weights, size_t most) {
    LLVMValueRef node = LLVMGetMetadata(branch, unit->weights_kind);
    size_t count = 0;
    for (int i = 1; node && i < LLVMGetNumOperands(node) && count < most; i++)
        if (LLVMIsAConstantInt(LLVMGetOperand(node, (unsigned)i)))
            weights[count++] = LLVMConstIntGetZExtValue(LLVMGetOperand(node, (unsigned)i));
    return count;
}

Region region_of(const Unit *unit, LLVMValueRef access) {
    LLVMValueRef tag = LLVMGetMetadata(access, unit->region_kind);
    Region region = 0;
    while (region < REGION_COUNT && unit->regions[region] != tag)
        region++;
    return region;
}

bool is_vector(LLVMTypeRef type) {
    return LLVMGetTypeKind(type) == LLVMVectorTypeKind;
}

LLVMTypeRef element_type(LLVMTypeRef type) {
    return is_vector(type) ? LLVMGetElementType(type) : type;
}

LLVMTypeRef shaped_like(LLVMTypeRef element, LLVMTypeRef like) {
    return is_vector(like) ? LLVMVectorType(element, LLVMGetVectorSize(like)) : element;
}

static LLVMValueRef in_every_lane(LLVMTypeRef type, LLVMValueRef value) {
    if (!is_vector(type))
        return value;
    LLVMValueRef one = LLVMConstVector(&value, 1);
    LLVMTypeRef indices = shaped_like(LLVMInt32TypeInContext(LLVMGetTypeContext(type)), type);
    return LLVMConstShuffleVector(one, one, LLVMConstNull(indices));
}

LLVMValueRef constant(LLVMTypeRef type, uint64_t value) {
    LLVMTypeRef element = element_type(type);
    unsigned bits = LLVMGetIntTypeWidth(element);
    if (bits < 64)
        value &= (UINT64_C(1) << bits) - 1;
    return in_every_lane(type, LLVMConstInt(element, value, false));
}

LLVMValueRef float_constant(LLVMTypeRef type, double value) {
    return in_every_lane(type, LLVMConstReal(element_type(type), value));
}

LLVMValueRef intrinsic(Unit *unit, const char *name, LLVMTypeRef overload, LLVMValueRef *args,
                       unsigned count) {
    unsigned id = LLVMLookupIntrinsicID(name, strlen(name));
    LLVMValueRef function =
        LLVMGetIntrinsicDeclaration(unit->llvm, id, &overload, overload != NULL);
    return LLVMBuildCall2(unit->builder, LLVMGlobalGetValueType(function), function, args, count,
                          "");
}

bool is_intrinsic(LLVMValueRef value, const char *name) {
    return LLVMIsAIntrinsicInst(value) && LLVMGetIntrinsicID(LLVMGetCalledValue(value)) ==
                                              LLVMLookupIntrinsicID(name, strlen(name));
}

LLVMValueRef splat(Unit *unit, LLVMValueRef lane, LLVMTypeRef vector) {
    LLVMValueRef none = LLVMGetPoison(vector);
    LLVMValueRef first =
        LLVMBuildInsertElement(unit->builder, none, lane, constant(unit->i32, 0), "");
    LLVMValueRef zeros = LLVMConstNull(shaped_like(unit->i32, vector));
    return LLVMBuildShuffleVector(unit->builder, first, none, zeros, "");
}

LLVMValueRef index_pointer(Unit *unit, LLVMTypeRef type, LLVMValueRef pointer, LLVMValueRef index) {
    return LLVMBuildGEP2(unit->builder, type, pointer, &index, 1, "");
}

LLVMValueRef offset_pointer(Unit *unit, LLVMValueRef pointer, int64_t offset) {
    return offset ? index_pointer(unit, unit->i8, pointer, constant(unit->i64, (uint64_t)offset))
                  : pointer;
}

static LLVMValueRef in_region(const Unit *unit, Region region, LLVMValueRef access) {
    // An access's alignment is only a hint, and nothing else is aligned to more than 8.
    if (region <= REGION_FIRST_MEMORY)
        LLVMSetAlignment(access, 1);
    else if (LLVMGetAlignment(access) > OBJECT_ALIGNMENT)
        LLVMSetAlignment(access, OBJECT_ALIGNMENT);
    if (unit->regions[region])
        LLVMSetMetadata(access, unit->region_kind, unit->regions[region]);
    return access;
}

LLVMValueRef load_from(Unit *unit, Region region, LLVMTypeRef type, LLVMValueRef pointer) {
    return in_region(unit, region, LLVMBuildLoad2(unit->builder, type, pointer, ""));
}

LLVMValueRef store_to(Unit *unit, Region region, LLVMValueRef value, LLVMValueRef pointer) {
    return in_region(unit, region, LLVMBuildStore(unit->builder, value, pointer));
}

LLVMValueRef load_fixed(Unit *unit, LLVMTypeRef type, LLVMValueRef pointer, int64_t offset) {
    LLVMValueRef load =
        LLVMBuildLoad2(unit->builder, type, offset_pointer(unit, pointer, offset), "");
    if (unit->request->effort != EFFORT_NONE)
        set_metadata(unit, load, "invariant.load", NULL, 0);
    return load;
}

void move_bytes(Unit *unit, LLVMValueRef to, LLVMValueRef source, LLVMValueRef size,
                bool is_volatile) {
    LLVMValueRef call = LLVMTypeOf(source) == unit->i8
                            ? LLVMBuildMemSet(unit->builder, to, source, size, 1)
                            : LLVMBuildMemMove(unit->builder, to, 1, source, 1, size);
    LLVMSetOperand(call, 3, constant(unit->i1, is_volatile));
}

void compiler_barrier(Unit *unit) {
    LLVMBuildFence(unit->builder, LLVMAtomicOrderingSequentiallyConsistent, true, "");
}

LLVMValueRef only_user(LLVMValueRef value) {
    LLVMUseRef use = LLVMGetFirstUse(value);
    return use && !LLVMGetNextUse(use) ? LLVMGetUser(use) : NULL;
}

unsigned count_predecessors(LLVMBasicBlockRef block, unsigned most) {
    unsigned count = 0;
    for (LLVMUseRef use = LLVMGetFirstUse(LLVMBasicBlockAsValue(block)); use && count < most;
         use = LLVMGetNextUse(use))
        count++;
    return count;
}

void split_before(Unit *unit, LLVMValueRef instruction) {
    LLVMBasicBlockRef tail = LLVMGetInstructionParent(instruction);
    LLVMBasicBlockRef head = LLVMInsertBasicBlockInContext(unit->context, tail, "");
    for (LLVMUseRef use; (use = LLVMGetFirstUse(LLVMBasicBlockAsValue(tail)));) {
        LLVMValueRef jump = LLVMGetUser(use);
        for (unsigned i = 0; i < LLVMGetNumSuccessors(jump); i++)
            if (LLVMGetSuccessor(jump, i) == tail)
                LLVMSetSuccessor(jump, i, head);
    }
    LLVMPositionBuilderAtEnd(unit->builder, head);
    LLVMSetCurrentDebugLocation2(unit->builder, NULL);
    for (LLVMValueRef moved; (moved = LLVMGetFirstInstruction(tail)) != instruction;) {
        LLVMInstructionRemoveFromParent(moved);
        LLVMInsertIntoBuilder(unit->builder, moved);
    }
}
