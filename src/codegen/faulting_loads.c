#include "codegen/faulting_loads.h"

// The most steps from a load to a choice that one machine instruction may cover.
enum { FOLDING_DEPTH = 4 };

static bool reaches_choice(LLVMValueRef value, unsigned depth) { // NOLINT(misc-no-recursion)
    for (LLVMUseRef use = LLVMGetFirstUse(value); use && depth; use = LLVMGetNextUse(use)) {
        LLVMValueRef user = LLVMGetUser(use);
        bool passes_on = LLVMIsACastInst(user) || LLVMIsABinaryOperator(user) ||
                         LLVMIsAUnaryOperator(user) || LLVMIsAIntrinsicInst(user) ||
                         LLVMIsAFreezeInst(user) || LLVMIsAExtractElementInst(user);
        if (LLVMIsASelectInst(user) || (passes_on && reaches_choice(user, depth - 1)))
            return true;
    }
    return false;
}

static bool is_splat(LLVMValueRef value) {
    if (!LLVMIsAShuffleVectorInst(value))
        return false;
    for (unsigned i = 0; i < LLVMGetNumMaskElements(value); i++)
        if (LLVMGetMaskValue(value, i) != 0)
            return false;
    return true;
}

// The vector that one instruction loads the scalar into, so that it can still do so. NULL if none.
static LLVMValueRef loaded_vector(LLVMValueRef scalar) {
    LLVMValueRef vector = only_user(scalar);
    if (!LLVMIsAInsertElementInst(vector) &&
        !(LLVMIsABitCastInst(vector) && is_vector(LLVMTypeOf(vector))))
        return NULL;
    LLVMValueRef next = only_user(vector);
    bool widens = is_splat(next) || LLVMIsAZExtInst(next) || LLVMIsASExtInst(next);
    return widens ? next : vector;
}

static bool reaches_vector(LLVMValueRef value, unsigned depth) { // NOLINT(misc-no-recursion)
    for (LLVMUseRef use = LLVMGetFirstUse(value); use && depth; use = LLVMGetNextUse(use)) {
        LLVMValueRef user = LLVMGetUser(use);
        if (is_vector(LLVMTypeOf(user)) ||
            (LLVMIsACastInst(user) && reaches_vector(user, depth - 1)))
            return true;
    }
    return false;
}

// NULL if the load is safe as it is. Any vector instruction may read less than the whole.
static LLVMValueRef value_to_hold(LLVMValueRef load) {
    if (reaches_choice(load, FOLDING_DEPTH) || is_vector(LLVMTypeOf(load)))
        return load;
    if (!reaches_vector(load, FOLDING_DEPTH))
        return NULL;
    LLVMValueRef vector = loaded_vector(load);
    return vector ? vector : load;
}

static void hold(Unit *unit, LLVMValueRef value) {
    LLVMPositionBuilderBefore(unit->builder, LLVMGetNextInstruction(value));
    LLVMSetCurrentDebugLocation2(unit->builder, LLVMInstructionGetDebugLoc(value));
    intrinsic(unit, "llvm.fake.use", NULL, VALUES(value));
}

void keep_faulting_loads_whole(Unit *unit) {
    if (!unit->may_fault)
        return;
    for (LLVMValueRef function = LLVMGetFirstFunction(unit->llvm); function;
         function = LLVMGetNextFunction(function)) {
        for (LLVMBasicBlockRef block = LLVMGetFirstBasicBlock(function); block;
             block = LLVMGetNextBasicBlock(block)) {
            for (LLVMValueRef at = LLVMGetFirstInstruction(block); at;
                 at = LLVMGetNextInstruction(at)) {
                LLVMValueRef value =
                    LLVMIsALoadInst(at) && LLVMGetVolatile(at) ? value_to_hold(at) : NULL;
                if (value)
                    hold(unit, value);
            }
        }
    }
}
