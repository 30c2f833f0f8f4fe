#include "codegen/quiet_nans.h"

#include <math.h>

#define MARK "llvm.canonicalize"

enum { SEARCH_DEPTH = 6 };

LLVMValueRef mark_quiet(Unit *unit, LLVMValueRef result) {
    return intrinsic(unit, MARK, LLVMTypeOf(result), VALUES(result));
}

LLVMValueRef without_mark(LLVMValueRef value) {
    return is_intrinsic(value, MARK) ? LLVMGetOperand(value, 0) : value;
}

// The bits are mixed with the sign of the context's address, which LLVM cannot know to be 0.
LLVMValueRef hidden_bits(Unit *unit, LLVMValueRef number, LLVMTypeRef shape) {
    LLVMTypeRef lane = LLVMTypeOf(number) == unit->f32 ? unit->i32 : unit->i64;
    LLVMValueRef function = LLVMGetBasicBlockParent(LLVMGetInsertBlock(unit->builder));
    LLVMValueRef address =
        LLVMBuildPtrToInt(unit->builder, LLVMGetParam(function, 0), unit->i64, "");
    LLVMValueRef zero = binary(unit, LLVMAShr, address, constant(unit->i64, 63));
    LLVMValueRef bits =
        binary(unit, LLVMXor, resize(unit, zero, lane, true), reinterpret(unit, number, lane));
    return shape == element_type(shape) ? bits : splat(unit, bits, shaped_like(lane, shape));
}

static bool is_arithmetic(LLVMValueRef value) {
    LLVMOpcode opcode = LLVMIsAInstruction(value) ? LLVMGetInstructionOpcode(value) : LLVMRet;
    return opcode == LLVMFAdd || opcode == LLVMFSub || opcode == LLVMFMul || opcode == LLVMFDiv;
}

static bool is_plain_constant(LLVMValueRef value) {
    if (!LLVMIsConstant(value))
        return false;
    LLVMTypeRef type = LLVMTypeOf(value);
    unsigned lanes = type == element_type(type) ? 0 : LLVMGetVectorSize(type);
    for (unsigned i = 0; i == 0 || i < lanes; i++) {
        LLVMValueRef lane = lanes ? LLVMGetAggregateElement(value, i) : value;
        if (lanes && lane && LLVMIsPoison(lane))
            continue; // nothing reads it, or a variable is put there
        LLVMBool is_inexact;
        double size =
            lane && LLVMIsAConstantFP(lane) ? fabs(LLVMConstRealGetDouble(lane, &is_inexact)) : 0;
        if (size == 0 || size == 1 || isnan(size))
            return false;
    }
    return true;
}

// Without the full passes, it may be left to instruction selection to find that integer operations
// give a constant, or that a load reads one that was just stored.
static bool may_hide_constant(const Unit *unit, LLVMValueRef value) {
    if (gets_full_passes(unit))
        return false;
    if (LLVMIsALoadInst(value))
        return unit->request->effort != EFFORT_NONE && !LLVMGetVolatile(value);
    return LLVMGetTypeKind(element_type(LLVMTypeOf(value))) == LLVMIntegerTypeKind &&
           !LLVMIsABitCastInst(value);
}

// Whether instruction selection, which sees one block at a time and folds constants again, cannot
// find 0 or 1 in any lane of the value. When in doubt, it can.
static bool is_opaque(const Unit *unit, LLVMValueRef value, LLVMBasicBlockRef block,
                      unsigned depth) { // NOLINT(misc-no-recursion)
    if (LLVMIsAArgument(value) || LLVMIsAPHINode(value))
        return true;
    if (!LLVMIsAInstruction(value))
        return false;
    if (LLVMGetInstructionParent(value) != block ||
        (LLVMIsACallInst(value) && !LLVMIsAIntrinsicInst(value)) ||
        is_intrinsic(value, "llvm.masked.load") || is_intrinsic(value, "llvm.masked.gather"))
        return true;
    if (may_hide_constant(unit, value))
        return false;
    if (LLVMIsALoadInst(value))
        return true;
    if (depth == 0)
        return is_arithmetic(value);
    bool is_choice = LLVMIsASelectInst(value);
    if (is_choice || LLVMIsAShuffleVectorInst(value) || LLVMIsAInsertElementInst(value)) {
        for (unsigned i = is_choice; i < 2U + is_choice; i++) {
            LLVMValueRef part = LLVMGetOperand(value, i);
            if (LLVMIsConstant(part)
                    ? !LLVMIsUndef(part) && !(depth == SEARCH_DEPTH && is_plain_constant(part))
                    : !is_opaque(unit, part, block, depth - 1))
                return false;
        }
        return true;
    }
    return is_opaque(unit, LLVMGetOperand(value, 0), block, depth - 1) ||
           (LLVMIsABinaryOperator(value) &&
            is_opaque(unit, LLVMGetOperand(value, 1), block, depth - 1));
}

static bool is_no_identity(const Unit *unit, LLVMValueRef operand, LLVMValueRef user) {
    return LLVMIsConstant(operand)
               ? is_plain_constant(operand)
               : is_opaque(unit, operand, LLVMGetInstructionParent(user), SEARCH_DEPTH);
}

// Before SSE4.1, rounding is a call to a library.
static bool is_rounding_instruction(const Unit *unit, LLVMValueRef value) {
    return (is_intrinsic(value, "llvm.ceil") || is_intrinsic(value, "llvm.floor") ||
            is_intrinsic(value, "llvm.trunc") || is_intrinsic(value, "llvm.rint")) &&
           (unit->compiler->target.architecture == ARCHITECTURE_AARCH64 ||
            compiler_has_feature(unit->compiler, "sse4.1"));
}

// A choice between an opaque value and a number, even 0 or 1.
static bool is_clamped(const Unit *unit, LLVMValueRef value, LLVMValueRef user) {
    for (unsigned i = 1; LLVMIsASelectInst(value) && i < 3; i++) {
        LLVMValueRef limit = LLVMGetOperand(value, i);
        LLVMBool is_inexact;
        if (LLVMIsAConstantFP(limit) && !isnan(LLVMConstRealGetDouble(limit, &is_inexact)))
            return is_opaque(unit, LLVMGetOperand(value, 3 - i), LLVMGetInstructionParent(user),
                             SEARCH_DEPTH - 1);
    }
    return false;
}

static bool is_computed_arithmetic(const Unit *unit, LLVMValueRef value) {
    // An identity could let only the other operand through, and this one is no NaN.
    if (is_arithmetic(value) && is_plain_constant(LLVMGetOperand(value, 1)) &&
        is_clamped(unit, LLVMGetOperand(value, 0), value))
        return true;
    if (is_intrinsic(value, "llvm.sqrt") || is_rounding_instruction(unit, value))
        return is_no_identity(unit, LLVMGetOperand(value, 0), value);
    return (is_arithmetic(value) || is_intrinsic(value, "llvm.fma")) &&
           is_no_identity(unit, LLVMGetOperand(value, 0), value) &&
           is_no_identity(unit, LLVMGetOperand(value, 1), value);
}

// Whether instruction selection may trace any lane of the value back to a widening, which it would
// cancel against a narrowing. It sees through changes of sign, shuffles, casts and much else, so
// every operand counts unless the value is computed or comes from outside the block.
static bool may_be_widened(const Unit *unit, LLVMValueRef value, LLVMBasicBlockRef block,
                           unsigned depth) { // NOLINT(misc-no-recursion)
    if (!LLVMIsAInstruction(value) || LLVMIsAPHINode(value) ||
        LLVMGetInstructionParent(value) != block ||
        (LLVMIsACallInst(value) && !LLVMIsAIntrinsicInst(value)))
        return false;
    if (LLVMIsALoadInst(value))
        return may_hide_constant(unit, value);
    if (LLVMIsASIToFPInst(value) || LLVMIsAUIToFPInst(value) || is_computed_arithmetic(unit, value))
        return false;
    if (LLVMIsAFPExtInst(value) || depth == 0)
        return true;
    for (int i = 0; i < LLVMGetNumOperands(value); i++)
        if (may_be_widened(unit, LLVMGetOperand(value, (unsigned)i), block, depth - 1))
            return true;
    return false;
}

// Whether the processor is sure to compute the value, which makes a NaN quiet. A widening is: if a
// narrowing cancels it, that keeps its own mark.
static bool is_computed(const Unit *unit, LLVMValueRef value) {
    if (LLVMIsASIToFPInst(value) || LLVMIsAUIToFPInst(value))
        return true;
    if (!LLVMIsAFPExtInst(value) && !LLVMIsAFPTruncInst(value))
        return is_computed_arithmetic(unit, value);
    LLVMValueRef operand = LLVMGetOperand(value, 0);
    return is_no_identity(unit, operand, value) &&
           (LLVMIsAFPExtInst(value) ||
            !may_be_widened(unit, operand, LLVMGetInstructionParent(value), SEARCH_DEPTH));
}

// LLVM may pack scalar results into a vector, to mark and store them at once.
static bool has_computed_lanes(const Unit *unit, LLVMValueRef value) {
    for (; LLVMIsAInsertElementInst(value); value = LLVMGetOperand(value, 0)) {
        if (!is_computed(unit, LLVMGetOperand(value, 1)))
            return false;
        if (LLVMIsPoison(LLVMGetOperand(value, 0)))
            return true;
    }
    return is_computed(unit, value);
}

static void for_each_mark(Unit *unit, void (*visit)(Unit *unit, LLVMValueRef mark)) {
    unsigned id = LLVMLookupIntrinsicID(MARK, strlen(MARK));
    for (LLVMValueRef function = LLVMGetFirstFunction(unit->llvm); function;
         function = LLVMGetNextFunction(function)) {
        for (LLVMUseRef use = LLVMGetIntrinsicID(function) == id ? LLVMGetFirstUse(function) : NULL;
             use;) {
            LLVMValueRef mark = LLVMGetUser(use);
            use = LLVMGetNextUse(use);
            visit(unit, mark);
            if (!LLVMGetFirstUse(mark))
                LLVMInstructionEraseFromParent(mark);
        }
    }
}

// Arithmetic that is here before optimisation has a mark of its own after it.
static void bypass(Unit *unit, LLVMValueRef mark) {
    (void)unit;
    for (LLVMUseRef use = LLVMGetFirstUse(mark); use;) {
        LLVMValueRef user = LLVMGetUser(use);
        unsigned operand = LLVMGetOperandUse(user, 0) != use;
        use = LLVMGetNextUse(use);
        if (is_arithmetic(user) || LLVMIsAFCmpInst(user) || LLVMIsAFPToSIInst(user) ||
            LLVMIsAFPToUIInst(user))
            LLVMSetOperand(user, operand, LLVMGetOperand(mark, 0));
    }
}

void bypass_quiet_marks(Unit *unit) {
    for_each_mark(unit, bypass);
}

// LLVM's own lowering of the mark crashes on some widths of vector.
static void resolve(Unit *unit, LLVMValueRef mark) {
    LLVMValueRef value = LLVMGetOperand(mark, 0);
    if (!has_computed_lanes(unit, value)) {
        LLVMTypeRef type = LLVMTypeOf(mark);
        LLVMPositionBuilderBefore(unit->builder, mark);
        LLVMSetCurrentDebugLocation2(unit->builder, LLVMInstructionGetDebugLoc(mark));
        LLVMValueRef one = hidden_bits(unit, float_constant(element_type(type), 1), type);
        value = binary(unit, LLVMFMul, value, reinterpret(unit, one, type));
    }
    LLVMReplaceAllUsesWith(mark, value);
}

void resolve_quiet_marks(Unit *unit) {
    for_each_mark(unit, resolve);
}
