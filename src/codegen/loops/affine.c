#include "codegen/loops/affine.h"

enum { MOST_DEPTH = 24, LONGEST_STEP_CHAIN = 32 };

// NOLINTBEGIN(misc-no-recursion): MOST_DEPTH bounds the analysis, and the rest follows it.

static const Affine *analyse(Loop *loop, LLVMValueRef value, unsigned depth);

static LLVMValueRef operand(LLVMValueRef instruction, unsigned index) {
    return LLVMGetOperand(instruction, index);
}

// A phi that comes back as itself plus a constant. Two of them in one block have always come back
// equally often, which relates the pointers that an outer loop moves along.
static bool analyse_outer_phi(Loop *loop, LLVMValueRef phi, unsigned depth, Affine *result) {
    for (unsigned i = 0; i < 2 && LLVMCountIncoming(phi) == 2; i++) {
        LLVMValueRef next = LLVMGetIncomingValue(phi, i);
        if (opcode_of(next) != LLVMAdd || operand(next, 0) != phi ||
            !LLVMIsAConstantInt(operand(next, 1)))
            continue;
        const Affine *initial = analyse(loop, LLVMGetIncomingValue(phi, 1 - i), depth);
        Sum iterations = sum_of_value(LLVMBasicBlockAsValue(LLVMGetInstructionParent(phi)));
        if (!initial)
            return false;
        result->start = initial->start;
        return sum_add(&result->start, &iterations, LLVMConstIntGetSExtValue(operand(next, 1)),
                       bits_of(phi));
    }
    return false;
}

// The value for the next iteration must be the phi plus or minus things from outside the loop.
static bool analyse_header_phi(Loop *loop, LLVMValueRef phi, unsigned depth, Affine *result) {
    LLVMValueRef next = incoming_from(phi, loop->latch);
    for (unsigned length = 0; next != phi; length++) {
        LLVMOpcode opcode = opcode_of(next);
        if ((opcode != LLVMAdd && opcode != LLVMSub) || length == LONGEST_STEP_CHAIN)
            return false;
        unsigned fixed = opcode == LLVMSub || is_inside(loop, operand(next, 0));
        const Affine *step = is_inside(loop, operand(next, fixed))
                                 ? NULL
                                 : analyse(loop, operand(next, fixed), depth);
        if (!step ||
            !sum_add(&result->stride, &step->start, opcode == LLVMSub ? -1 : 1, bits_of(phi)))
            return false;
        next = operand(next, 1 - fixed);
    }
    const Affine *initial = analyse(loop, incoming_from(phi, loop->preheader), depth);
    if (initial)
        result->start = initial->start;
    return initial != NULL;
}

static bool add_scaled(Affine *result, const Affine *other, int64_t scale, unsigned bits) {
    return sum_add(&result->start, &other->start, scale, bits) &&
           sum_add(&result->stride, &other->stride, scale, bits);
}

static bool multiply(Affine *result, const Affine *varying, const Affine *fixed, unsigned bits) {
    return sum_multiply(&result->start, &varying->start, &fixed->start, bits) &&
           sum_multiply(&result->stride, &varying->stride, &fixed->start, bits);
}

// Producers write x | c for x + c when they know that the bits are clear. If they are clear at
// first, a stride of whole multiples of a larger power of two keeps them so.
static bool keeps_low_bits(const Affine *affine, int64_t bits) {
    if (bits <= 0 || affine->stride.count)
        return false;
    uint64_t mask = UINT64_MAX >> __builtin_clzll((uint64_t)bits);
    return ((uint64_t)affine->stride.constant & mask) == 0;
}

static bool analyse_binary(Loop *loop, LLVMValueRef value, unsigned depth, Affine *result) {
    unsigned bits = bits_of(value);
    const Affine *a = analyse(loop, operand(value, 0), depth);
    const Affine *b = a ? analyse(loop, operand(value, 1), depth) : NULL;
    if (!b)
        return false;
    bool is_constant = LLVMIsAConstantInt(operand(value, 1));
    int64_t number = b->start.constant;
    switch (opcode_of(value)) {
    case LLVMAdd: return add_scaled(result, a, 1, bits) && add_scaled(result, b, 1, bits);
    case LLVMSub: return add_scaled(result, a, 1, bits) && add_scaled(result, b, -1, bits);
    case LLVMMul:
        if (!is_inside(loop, operand(value, 1)))
            return multiply(result, a, b, bits);
        return !is_inside(loop, operand(value, 0)) && multiply(result, b, a, bits);
    case LLVMShl:
        return is_constant && (uint64_t)number < bits &&
               add_scaled(result, a, (int64_t)(UINT64_C(1) << number), bits);
    case LLVMXor: // x ^ -1 is -1 - x, and likewise x ^ -4 is -4 - x if the low bits of x are clear
        return is_constant && number < 0 &&
               (number == -1 || (is_inside(loop, value) && keeps_low_bits(a, ~number))) &&
               add_scaled(result, a, -1, bits) && add_scaled(result, b, 1, bits);
    default:
        return is_constant && is_inside(loop, value) && keeps_low_bits(a, number) &&
               add_scaled(result, a, 1, bits) && add_scaled(result, b, 1, bits);
    }
}

static bool analyse_cast(Loop *loop, LLVMValueRef cast, unsigned depth, Affine *result) {
    const Affine *source = analyse(loop, operand(cast, 0), depth);
    if (!source)
        return false;
    if (opcode_of(cast) == LLVMTrunc)
        return add_scaled(result, source, 1, bits_of(cast));
    // It stays affine for as long as the narrow value does not wrap.
    *result = (Affine){sum_of_value(cast), source->stride};
    return !source->stride.count;
}

static bool analyse_instruction(Loop *loop, LLVMValueRef value, unsigned depth, Affine *result) {
    switch (opcode_of(value)) {
    case LLVMPHI:
        if (!is_inside(loop, value))
            return analyse_outer_phi(loop, value, depth, result);
        return is_header_phi(loop, value) && analyse_header_phi(loop, value, depth, result);
    case LLVMAdd:
    case LLVMSub:
    case LLVMMul:
    case LLVMShl:
    case LLVMXor:
    case LLVMOr: return analyse_binary(loop, value, depth, result);
    case LLVMTrunc:
    case LLVMZExt:
    case LLVMSExt: return analyse_cast(loop, value, depth, result);
    default: return false;
    }
}

static const Affine *analyse(Loop *loop, LLVMValueRef value, unsigned depth) {
    LLVMTypeRef type = LLVMTypeOf(value);
    if (type != loop->unit->i32 && type != loop->unit->i64)
        return NULL;
    Node *node = node_of(loop, value);
    if (node->is_analysed)
        return node->affine;
    node->is_analysed = true;
    Affine result = {0};
    if (LLVMIsAConstantInt(value)) {
        result.start.constant = LLVMConstIntGetSExtValue(value);
    } else if (depth == MOST_DEPTH || !analyse_instruction(loop, value, depth + 1, &result)) {
        if (node->is_inside)
            return NULL;
        result = (Affine){.start = sum_of_value(value)};
    }
    Affine *kept = loop_allocate(loop, 1, sizeof *kept);
    if (kept)
        *kept = result;
    return node->affine = kept;
}

const Affine *affine_of(Loop *loop, LLVMValueRef value) {
    return analyse(loop, value, 0);
}

static LLVMValueRef initial_value(Loop *loop, LLVMValueRef value) {
    Node *node = node_of(loop, value);
    if (!node->is_inside)
        return value;
    if (node->first)
        return node->first;
    if (LLVMIsAPHINode(value))
        return node->first = incoming_from(value, loop->preheader);
    LLVMValueRef a = initial_value(loop, operand(value, 0));
    if (LLVMIsACastInst(value))
        return node->first =
                   LLVMBuildCast(loop->unit->builder, opcode_of(value), a, LLVMTypeOf(value), "");
    return node->first =
               binary(loop->unit, opcode_of(value), a, initial_value(loop, operand(value, 1)));
}

// An operand that the loop uses only on some paths may be poison, which no check may branch on.
static LLVMValueRef frozen(Unit *unit, LLVMValueRef value) {
    return LLVMIsAConstantInt(value) ? value : LLVMBuildFreeze(unit->builder, value, "");
}

LLVMValueRef first_value(Loop *loop, LLVMValueRef value) {
    return frozen(loop->unit, initial_value(loop, value));
}

static LLVMValueRef stride_value(Loop *loop, LLVMValueRef value) {
    Unit *unit = loop->unit;
    Node *node = node_of(loop, value);
    const Sum *stride = &affine_of(loop, value)->stride;
    if (!stride->count)
        return constant(LLVMTypeOf(value), (uint64_t)stride->constant);
    if (node->step)
        return node->step;
    LLVMOpcode opcode = opcode_of(value);
    if (opcode == LLVMPHI)
        return node->step =
                   binary(unit, LLVMSub, initial_value(loop, incoming_from(value, loop->latch)),
                          initial_value(loop, value));
    unsigned varying = opcode == LLVMMul && !is_inside(loop, operand(value, 0));
    LLVMValueRef a = stride_value(loop, operand(value, varying));
    if (opcode == LLVMTrunc)
        return node->step = resize(unit, a, LLVMTypeOf(value), false);
    if (opcode == LLVMXor)
        return node->step = LLVMBuildNeg(unit->builder, a, "");
    LLVMValueRef other = operand(value, 1 - varying);
    bool is_sum = opcode == LLVMAdd || opcode == LLVMSub;
    return node->step = binary(unit, opcode, a, is_sum ? stride_value(loop, other) : other);
}

LLVMValueRef step_value(Loop *loop, LLVMValueRef value) {
    return frozen(loop->unit, stride_value(loop, value));
}

void require(Unit *unit, LLVMValueRef *holds, LLVMValueRef condition) {
    LLVMValueRef yes = constant(unit->i1, true);
    if (condition != yes)
        *holds = *holds == yes ? condition : binary(unit, LLVMAnd, *holds, condition);
}

void rely_on(Loop *loop, LLVMValueRef value, LLVMValueRef last, LLVMValueRef *holds) {
    Unit *unit = loop->unit;
    Node *node = node_of(loop, value);
    if (!node->is_inside || node->is_relied_on || LLVMIsAPHINode(value))
        return;
    node->is_relied_on = true;
    for (int i = 0; i < LLVMGetNumOperands(value); i++)
        rely_on(loop, operand(value, (unsigned)i), last, holds);
    LLVMOpcode opcode = opcode_of(value);
    if (opcode == LLVMOr || opcode == LLVMXor) {
        LLVMValueRef low_bits = opcode == LLVMOr
                                    ? operand(value, 1)
                                    : LLVMBuildNot(unit->builder, operand(value, 1), "");
        LLVMValueRef shared = binary(unit, LLVMAnd, first_value(loop, operand(value, 0)), low_bits);
        require(unit, holds, compare_with(unit, LLVMIntEQ, shared, 0));
    } else if (opcode == LLVMZExt || opcode == LLVMSExt) {
        // Both factors are below 2^31 in size, so the wide sum is exact.
        LLVMValueRef travel = binary(unit, LLVMMul, last, step_value(loop, value));
        LLVMValueRef end = binary(unit, LLVMAdd, first_value(loop, value), travel);
        LLVMValueRef narrow = resize(unit, end, unit->i32, false);
        require(unit, holds,
                compare(unit, LLVMIntEQ, resize(unit, narrow, unit->i64, opcode == LLVMSExt), end));
    }
}

// NOLINTEND(misc-no-recursion)
