#include "codegen/loops/trip_count.h"

#include "codegen/loops/affine.h"

enum { LONGEST_REMAINDER = 7 };

typedef struct {
    LLVMIntPredicate inverse, swapped;
    bool is_signed, is_downward, is_inclusive;
} Comparison;

// NOLINTNEXTLINE(bugprone-invalid-enum-default-initialization): no predicate is below LLVMIntEQ.
static const Comparison comparisons[] = {
    [LLVMIntEQ] = {LLVMIntNE, LLVMIntEQ, false, false, false},
    [LLVMIntNE] = {LLVMIntEQ, LLVMIntNE, false, false, false},
    [LLVMIntUGT] = {LLVMIntULE, LLVMIntULT, false, true, false},
    [LLVMIntUGE] = {LLVMIntULT, LLVMIntULE, false, true, true},
    [LLVMIntULT] = {LLVMIntUGE, LLVMIntUGT, false, false, false},
    [LLVMIntULE] = {LLVMIntUGT, LLVMIntUGE, false, false, true},
    [LLVMIntSGT] = {LLVMIntSLE, LLVMIntSLT, true, true, false},
    [LLVMIntSGE] = {LLVMIntSLT, LLVMIntSLE, true, true, true},
    [LLVMIntSLT] = {LLVMIntSGE, LLVMIntSGT, true, false, false},
    [LLVMIntSLE] = {LLVMIntSGT, LLVMIntSGE, true, false, true},
};

// Looks through `i32.eqz` and the like on a comparison's result.
LLVMValueRef branch_comparison(LLVMValueRef branch, bool is_inverted, LLVMIntPredicate *predicate) {
    LLVMValueRef condition = LLVMGetCondition(branch);
    while (LLVMIsAICmpInst(condition)) {
        LLVMValueRef left = LLVMGetOperand(condition, 0);
        LLVMValueRef right = LLVMGetOperand(condition, 1);
        LLVMIntPredicate how = LLVMGetICmpPredicate(condition);
        if ((how != LLVMIntEQ && how != LLVMIntNE) || !LLVMIsAZExtInst(left) ||
            !LLVMIsAConstantInt(right) || !LLVMIsNull(right) ||
            !LLVMIsAICmpInst(LLVMGetOperand(left, 0))) {
            *predicate = is_inverted ? comparisons[how].inverse : how;
            return condition;
        }
        is_inverted ^= how == LLVMIntEQ;
        condition = LLVMGetOperand(left, 0);
    }
    return NULL;
}

// How far the counter gains on the limit in each iteration. Zero if that is no constant.
static int64_t constant_gain(Loop *loop, const CountedExit *exit) {
    int64_t gain = 0;
    sum_distance(&affine_of(loop, exit->counter)->stride, &affine_of(loop, exit->limit)->stride,
                 bits_of(exit->counter), &gain);
    return gain;
}

static bool can_count(Loop *loop, const CountedExit *exit) {
    const Affine *counter = affine_of(loop, exit->counter);
    const Affine *limit = affine_of(loop, exit->limit);
    if (!counter || !limit || exit->goes_on_if == LLVMIntEQ)
        return false;
    int64_t gain = constant_gain(loop, exit);
    if (exit->goes_on_if == LLVMIntNE)
        return gain != 0;
    return sum_is_zero(&limit->stride) &&
           (counter->stride.count ||
            (gain != 0 && (gain < 0) == comparisons[exit->goes_on_if].is_downward));
}

static bool read_exit(Loop *loop, LLVMBasicBlockRef block, CountedExit *exit) {
    LLVMValueRef branch = LLVMGetBasicBlockTerminator(block);
    if (!LLVMIsABranchInst(branch) || !LLVMIsConditional(branch) || node_of(loop, branch)->access)
        return false;
    bool leaves_if_true = !has_block(loop, LLVMGetSuccessor(branch, 0));
    LLVMIntPredicate how = LLVMIntEQ;
    LLVMValueRef test = branch_comparison(branch, leaves_if_true, &how);
    if (!test || leaves_if_true == !has_block(loop, LLVMGetSuccessor(branch, 1)))
        return false;
    LLVMValueRef left = LLVMGetOperand(test, 0);
    LLVMValueRef right = LLVMGetOperand(test, 1);
    *exit = is_inside(loop, left)
                ? (CountedExit){branch, leaves_if_true, how, left, right}
                : (CountedExit){branch, leaves_if_true, comparisons[how].swapped, right, left};
    return can_count(loop, exit);
}

static LLVMBasicBlockRef only_predecessor(LLVMBasicBlockRef block) {
    LLVMValueRef jump = only_user(LLVMBasicBlockAsValue(block));
    return jump ? LLVMGetInstructionParent(jump) : NULL;
}

bool find_counted_exit(Loop *loop, CountedExit *exit) {
    for (LLVMBasicBlockRef block = loop->latch; block; block = only_predecessor(block))
        if (read_exit(loop, block, exit))
            return true;
    return read_exit(loop, loop->header, exit);
}

bool is_remainder_loop(Loop *loop, const CountedExit *exit) {
    Sum distance = affine_of(loop, exit->limit)->start;
    if (!sum_add(&distance, &affine_of(loop, exit->counter)->start, -1, bits_of(exit->counter)) ||
        distance.count != 1)
        return false;
    Term term = distance.terms[0];
    uint64_t gain = (uint64_t)constant_gain(loop, exit);
    if (term.cofactor || opcode_of(term.factor) != LLVMAnd ||
        ((uint64_t)term.scale != gain && (uint64_t)term.scale != -gain))
        return false;
    LLVMValueRef mask = LLVMGetOperand(term.factor, 1);
    return LLVMIsAConstantInt(mask) && LLVMConstIntGetZExtValue(mask) <= LONGEST_REMAINDER &&
           (distance.constant == 0 || (uint64_t)distance.constant == -gain);
}

// The counter meets the limit when k * |gain| is their distance. If that division leaves a rest,
// they meet only after wrapping, or never.
static LLVMValueRef count_to_equality(Loop *loop, const CountedExit *exit, LLVMValueRef *holds) {
    Unit *unit = loop->unit;
    LLVMTypeRef type = LLVMTypeOf(exit->counter);
    int64_t gain = constant_gain(loop, exit);
    LLVMValueRef from = gain > 0 ? exit->counter : exit->limit;
    LLVMValueRef to = gain > 0 ? exit->limit : exit->counter;
    int64_t known;
    LLVMValueRef distance;
    if (sum_distance(&affine_of(loop, to)->start, &affine_of(loop, from)->start, bits_of(to),
                     &known)) {
        distance = constant(type, (uint64_t)known);
    } else {
        distance = first_value(loop, to);
        distance = binary(unit, LLVMSub, distance, first_value(loop, from));
    }
    LLVMValueRef step = constant(type, gain > 0 ? (uint64_t)gain : -(uint64_t)gain);
    require(unit, holds, compare_with(unit, LLVMIntEQ, binary(unit, LLVMURem, distance, step), 0));
    return binary(unit, LLVMUDiv, distance, step);
}

// Flipping the sign bit turns signed order into unsigned, and flipping all bits reverses it. That
// leaves one case: start + k * step < end, unsigned. It first fails at k = ceil((end - start) /
// step), provided that the counter, which stays below end + step, does not wrap on the way.
static LLVMValueRef count_to_bound(Loop *loop, const CountedExit *exit, LLVMValueRef *holds) {
    Unit *unit = loop->unit;
    LLVMTypeRef type = LLVMTypeOf(exit->counter);
    Comparison how = comparisons[exit->goes_on_if];
    uint64_t sign_bit = UINT64_C(1) << (bits_of(exit->counter) - 1);
    LLVMValueRef flip =
        constant(type, (how.is_signed ? sign_bit : 0) ^ (how.is_downward ? UINT64_MAX : 0));
    LLVMValueRef one = constant(type, 1);
    LLVMValueRef start = binary(unit, LLVMXor, first_value(loop, exit->counter), flip);
    LLVMValueRef end = binary(unit, LLVMXor, first_value(loop, exit->limit), flip);
    LLVMValueRef step = step_value(loop, exit->counter);
    step = how.is_downward ? LLVMBuildNeg(unit->builder, step, "") : step;
    LLVMValueRef moves = compare_with(unit, LLVMIntNE, step, 0);
    require(unit, holds, moves);
    step = choose(unit, moves, step, one);
    LLVMValueRef slack = binary(unit, LLVMSub, step, one);
    LLVMValueRef highest_end = LLVMBuildNot(unit->builder, how.is_inclusive ? step : slack, "");
    require(unit, holds, compare(unit, LLVMIntULE, end, highest_end));
    end = how.is_inclusive ? binary(unit, LLVMAdd, end, one) : end;
    LLVMValueRef distance = binary(unit, LLVMAdd, binary(unit, LLVMSub, end, start), slack);
    LLVMValueRef count = binary(unit, LLVMUDiv, distance, step);
    return choose(unit, compare(unit, LLVMIntULT, start, end), count, constant(type, 0));
}

LLVMValueRef build_last_iteration(Loop *loop, const CountedExit *exit, LLVMValueRef *holds) {
    Unit *unit = loop->unit;
    LLVMValueRef last =
        widen(unit, exit->goes_on_if == LLVMIntNE ? count_to_equality(loop, exit, holds)
                                                  : count_to_bound(loop, exit, holds));
    require(unit, holds, compare_with(unit, LLVMIntULE, last, INT32_MAX));
    rely_on(loop, exit->counter, last, holds);
    rely_on(loop, exit->limit, last, holds);
    return last;
}
