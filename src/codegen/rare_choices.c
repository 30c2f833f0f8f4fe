#include "codegen/rare_choices.h"

enum { SINKING_DEPTH = 7 };
// A choice that a profile has weighed stays a choice unless one side is this many times as common.
enum { RARITY = 200 };

LLVMValueRef choose_usually(Unit *unit, LLVMValueRef is_usual, LLVMValueRef usual,
                            LLVMValueRef rare) {
    LLVMValueRef choice = choose(unit, is_usual, usual, rare);
    if (LLVMIsASelectInst(choice) && LLVMTypeOf(is_usual) == unit->i1)
        set_likely(unit, choice, true);
    return choice;
}

static bool is_cheap_and_pure(LLVMValueRef value) {
    return LLVMIsASelectInst(value) || LLVMIsACmpInst(value) || LLVMIsACastInst(value) ||
           LLVMIsABinaryOperator(value);
}

// Moves what only this value needs from the block before the branch to the start of `side`.
static void sink(Unit *unit, LLVMValueRef value, LLVMBasicBlockRef head, LLVMBasicBlockRef side,
                 unsigned depth) { // NOLINT(misc-no-recursion)
    if (!depth || !is_cheap_and_pure(value) || LLVMGetInstructionParent(value) != head ||
        !only_user(value))
        return;
    LLVMInstructionRemoveFromParent(value);
    LLVMPositionBuilderBefore(unit->builder, LLVMGetFirstInstruction(side));
    LLVMInsertIntoBuilder(unit->builder, value);
    for (int i = 0; i < LLVMGetNumOperands(value); i++)
        sink(unit, LLVMGetOperand(value, (unsigned)i), head, side, depth - 1);
}

static void turn_into_branch(Unit *unit, LLVMValueRef choice) {
    LLVMBuilderRef builder = unit->builder;
    LLVMBasicBlockRef tail = LLVMGetInstructionParent(choice);
    split_before(unit, choice);
    LLVMBasicBlockRef head = LLVMGetInsertBlock(builder);
    LLVMBasicBlockRef sides[2];
    for (size_t i = 0; i < COUNT_OF(sides); i++)
        sides[i] = LLVMInsertBasicBlockInContext(unit->context, tail, "");
    // Unlike a choice, a branch on poison is undefined even if the result goes unused.
    LLVMValueRef condition = LLVMBuildFreeze(builder, LLVMGetOperand(choice, 0), "");
    LLVMSetMetadata(LLVMBuildCondBr(builder, condition, sides[0], sides[1]), unit->weights_kind,
                    LLVMGetMetadata(choice, unit->weights_kind));
    for (unsigned i = 0; i < COUNT_OF(sides); i++) {
        LLVMPositionBuilderAtEnd(builder, sides[i]);
        LLVMBuildBr(builder, tail);
        sink(unit, LLVMGetOperand(choice, i + 1), head, sides[i], SINKING_DEPTH);
    }
    LLVMPositionBuilderBefore(builder, choice);
    LLVMValueRef phi = LLVMBuildPhi(builder, LLVMTypeOf(choice), "");
    LLVMValueRef values[] = {LLVMGetOperand(choice, 1), LLVMGetOperand(choice, 2)};
    LLVMAddIncoming(phi, values, sides, COUNT_OF(sides));
    LLVMReplaceAllUsesWith(choice, phi);
    LLVMInstructionEraseFromParent(choice);
}

static bool is_rare_choice(const Unit *unit, LLVMValueRef value) {
    uint64_t weights[2];
    return LLVMIsASelectInst(value) && get_weights(unit, value, weights, 2) == 2 &&
           (weights[0] / RARITY >= weights[1] || weights[1] / RARITY >= weights[0]) &&
           LLVMTypeOf(LLVMGetOperand(value, 0)) == unit->i1 && LLVMTypeOf(value) != unit->i1;
}

static bool feeds_rare_choice(const Unit *unit, LLVMValueRef value) {
    return only_user(value) && is_rare_choice(unit, only_user(value));
}

static void branch_in_function(Unit *unit, LLVMValueRef function, bool takes_inner_choices) {
    for (LLVMBasicBlockRef block = LLVMGetFirstBasicBlock(function); block;
         block = LLVMGetNextBasicBlock(block)) {
        for (LLVMValueRef next = LLVMGetFirstInstruction(block); next;) {
            LLVMValueRef value = next;
            next = LLVMGetNextInstruction(value);
            if (is_rare_choice(unit, value) &&
                (takes_inner_choices || !feeds_rare_choice(unit, value)))
                turn_into_branch(unit, value);
        }
    }
}

// A choice that only another one needs goes second, once it has moved into that one's side.
void branch_on_rare_choices(Unit *unit) {
    for (LLVMValueRef function = LLVMGetFirstFunction(unit->llvm); function;
         function = LLVMGetNextFunction(function)) {
        branch_in_function(unit, function, false);
        branch_in_function(unit, function, true);
    }
}
