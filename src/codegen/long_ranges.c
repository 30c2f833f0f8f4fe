#include "codegen/long_ranges.h"

static void poll_if_long(Unit *unit, LLVMValueRef call) {
    LLVMValueRef size = LLVMGetOperand(call, 2);
    if (LLVMIsAConstantInt(size) && LLVMConstIntGetZExtValue(size) < LONG_RANGE)
        return;
    LLVMBasicBlockRef tail = LLVMGetInstructionParent(call);
    split_before(unit, call);
    LLVMBasicBlockRef is_long = LLVMInsertBasicBlockInContext(unit->context, tail, "long");
    LLVMSetCurrentDebugLocation2(unit->builder, LLVMInstructionGetDebugLoc(call));
    LLVMValueRef test = compare_with(unit, LLVMIntUGE, size, LONG_RANGE);
    set_likely(unit, LLVMBuildCondBr(unit->builder, test, is_long, tail), false);
    LLVMPositionBuilderAtEnd(unit->builder, is_long);
    unit_runtime_call(unit, "notice_interrupt", unit->none, NULL, 0);
    LLVMBuildBr(unit->builder, tail);
}

void poll_before_long_ranges(Unit *unit) {
    for (LLVMValueRef function = LLVMGetFirstFunction(unit->llvm); function;
         function = LLVMGetNextFunction(function)) {
        LLVMUseRef use = LLVMGetIntrinsicID(function) ? LLVMGetFirstUse(function) : NULL;
        for (; use && LLVMIsAMemIntrinsic(LLVMGetUser(use)); use = LLVMGetNextUse(use))
            poll_if_long(unit, LLVMGetUser(use));
    }
}
