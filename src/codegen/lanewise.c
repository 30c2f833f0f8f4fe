#include "codegen/lanewise.h"

LLVMValueRef build_lanewise(Unit *unit, LLVMValueRef model, LLVMTypeRef type,
                            LLVMValueRef *operands) {
    LLVMOpcode opcode = LLVMGetInstructionOpcode(model);
    switch (opcode) {
    case LLVMSelect: return choose(unit, operands[0], operands[1], operands[2]);
    case LLVMFNeg: return LLVMBuildFNeg(unit->builder, operands[0], "");
    case LLVMICmp: return compare(unit, LLVMGetICmpPredicate(model), operands[0], operands[1]);
    case LLVMFCmp:
        return LLVMBuildFCmp(unit->builder, LLVMGetFCmpPredicate(model), operands[0], operands[1],
                             "");
    case LLVMCall: {
        LLVMValueRef callee = LLVMGetIntrinsicDeclaration(
            unit->llvm, LLVMGetIntrinsicID(LLVMGetCalledValue(model)), &type, 1);
        return LLVMBuildCall2(unit->builder, LLVMGlobalGetValueType(callee), callee, operands,
                              LLVMGetNumArgOperands(model), "");
    }
    default:
        return LLVMIsACastInst(model) ? LLVMBuildCast(unit->builder, opcode, operands[0], type, "")
                                      : binary(unit, opcode, operands[0], operands[1]);
    }
}

LLVMValueRef build_progression(Unit *unit, LLVMValueRef first, LLVMValueRef step, unsigned lanes) {
    LLVMTypeRef wide = LLVMVectorType(LLVMTypeOf(first), lanes);
    LLVMValueRef numbers[MOST_LANES];
    for (unsigned lane = 0; lane < lanes; lane++)
        numbers[lane] = constant(LLVMTypeOf(first), lane);
    LLVMValueRef travel =
        binary(unit, LLVMMul, splat(unit, step, wide), LLVMConstVector(numbers, lanes));
    return binary(unit, LLVMAdd, splat(unit, first, wide), travel);
}
