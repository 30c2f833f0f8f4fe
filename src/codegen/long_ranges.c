#include "codegen/long_ranges.h"

static void poll_if_long(Unit *unit, LLVMValueRef call) {
    LLVMValueRef size = LLVMGetOperand(call, 2);
    if (LLVMIsAConstantInt(size) && LLVMConstIntGetZExtValue(size) < LONG_RANGE)
        return;
    LLVMBasicBlockRef tail = LLVMGetInstructionParent(call);
    split_before(unit, call);
    LLVMBasicBlockRef head = LLVMGetInsertBlock(unit->builder);
    LLVMBasicBlockRef is_long = LLVMInsertBasicBlockInContext(unit->context, tail, "long");
    LLVMSetCurrentDebugLocation2(unit->builder, LLVMInstructionGetDebugLoc(call));
    LLVMValueRef test = compare_with(unit, LLVMIntUGE, size, LONG_RANGE);
    set_likely(unit, LLVMBuildCondBr(unit->builder, test, is_long, tail), false);
    LLVMPositionBuilderAtEnd(unit->builder, is_long);
    LLVMValueRef source = LLVMGetOperand(call, 1);
    bool fills = LLVMTypeOf(source) == unit->i8;
    unit_runtime_call(unit, fills ? "fill_bytes" : "move_bytes", unit->none,
                      VALUES(LLVMGetOperand(call, 0),
                             fills ? resize(unit, source, unit->i32, false) : source,
                             widen(unit, size)));
    LLVMBuildBr(unit->builder, tail);
    // The runtime has then left nothing to do.
    LLVMPositionBuilderBefore(unit->builder, call);
    LLVMValueRef rest = LLVMBuildPhi(unit->builder, LLVMTypeOf(size), "");
    add_incoming(rest, size, head);
    add_incoming(rest, LLVMConstNull(LLVMTypeOf(size)), is_long);
    LLVMSetOperand(call, 2, rest);
}

void poll_before_long_ranges(Unit *unit) {
    for (LLVMValueRef function = LLVMGetFirstFunction(unit->llvm); function;
         function = LLVMGetNextFunction(function)) {
        LLVMUseRef use = LLVMGetIntrinsicID(function) ? LLVMGetFirstUse(function) : NULL;
        for (; use && LLVMIsAMemIntrinsic(LLVMGetUser(use)); use = LLVMGetNextUse(use))
            poll_if_long(unit, LLVMGetUser(use));
    }
}
