#include "codegen/lane_insertion.h"

enum { VECTOR_BITS = 128, FEWEST_LANES = 4 };

static bool replaces_lane_of_splat(const Unit *unit, LLVMValueRef value) {
    LLVMValueRef vector = LLVMIsAInsertElementInst(value) ? LLVMGetOperand(value, 0) : NULL;
    LLVMTypeRef type = LLVMTypeOf(value);
    return vector && LLVMIsAShuffleVectorInst(vector) &&
           LLVMIsAInsertElementInst(LLVMGetOperand(vector, 0)) &&
           LLVMGetVectorSize(type) >= FEWEST_LANES && element_type(type) != unit->f32 &&
           LLVMSizeOfTypeInBits(LLVMGetModuleDataLayout(unit->llvm), type) == VECTOR_BITS;
}

// The fence costs no instruction, and changes no bit. It exists only for floats.
void keep_splats_whole(Unit *unit, LLVMValueRef function) {
    LLVMTypeRef floats = LLVMVectorType(unit->f32, 4);
    for (LLVMBasicBlockRef block = LLVMGetFirstBasicBlock(function); block;
         block = LLVMGetNextBasicBlock(block)) {
        for (LLVMValueRef at = LLVMGetFirstInstruction(block); at;
             at = LLVMGetNextInstruction(at)) {
            if (!replaces_lane_of_splat(unit, at))
                continue;
            LLVMPositionBuilderBefore(unit->builder, at);
            LLVMSetCurrentDebugLocation2(unit->builder, NULL);
            LLVMValueRef fenced =
                intrinsic(unit, "llvm.arithmetic.fence", floats,
                          VALUES(reinterpret(unit, LLVMGetOperand(at, 0), floats)));
            LLVMSetOperand(at, 0, reinterpret(unit, fenced, LLVMTypeOf(at)));
        }
    }
}
