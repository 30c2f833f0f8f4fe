// Finds how each value of a nest differs between lanes, and whether all lanes take one path.
#include "codegen/bounds.h"
#include "codegen/nests/nest.h"

static const char *const paths_differ = "its iterations take different paths";
static const char *const uneven_address = "an address does not move in even steps";
static const char *const carried = "each iteration needs a result of the one before";

static LLVMValueRef operand(LLVMValueRef instruction, unsigned index) {
    return LLVMGetOperand(instruction, index);
}

static LLVMValueRef instruction_at(const Nest *nest, size_t position) {
    return nest->outer->instructions.items[position]->value;
}

const Lanes *lanes_of(const Nest *nest, LLVMValueRef value) {
    static const Lanes invariant = {.kind = LANES_LINEAR};
    return LLVMIsAInstruction(value) && is_inside(nest->outer, value)
               ? &nest->lanes[node_of(nest->outer, value)->position]
               : &invariant;
}

static bool is_word(const Nest *nest, LLVMValueRef value) {
    return LLVMTypeOf(value) == nest->unit->i32 || LLVMTypeOf(value) == nest->unit->i64;
}

static Sum sum_of_invariant(LLVMValueRef value) {
    return LLVMIsAConstantInt(value) ? (Sum){.constant = LLVMConstIntGetSExtValue(value)}
                                     : sum_of_value(value);
}

LLVMValueRef build_stride(Unit *unit, const Sum *stride, LLVMTypeRef type) {
    LLVMValueRef sum = constant(type, (uint64_t)stride->constant);
    for (const Term *term = stride->terms; term < stride->terms + stride->count; term++) {
        LLVMValueRef product =
            binary(unit, LLVMMul, term->factor, constant(type, (uint64_t)term->scale));
        if (term->cofactor)
            product = binary(unit, LLVMMul, product, term->cofactor);
        sum = binary(unit, LLVMAdd, sum, product);
    }
    return stride->count ? LLVMBuildFreeze(unit->builder, sum, "") : sum;
}

// The value for the next iteration must be the phi plus or minus things from outside the nest.
static bool find_stride_of_counter(const Nest *nest, LLVMValueRef phi, Sum *stride) {
    for (LLVMValueRef next = incoming_from(phi, nest->outer->latch); next != phi;) {
        LLVMOpcode opcode = opcode_of(next);
        if (!is_word(nest, phi) || (opcode != LLVMAdd && opcode != LLVMSub))
            return false;
        unsigned fixed = opcode == LLVMSub || is_inside(nest->outer, operand(next, 0));
        Sum step = sum_of_invariant(operand(next, fixed));
        if (is_inside(nest->outer, operand(next, fixed)) ||
            !sum_add(stride, &step, opcode == LLVMSub ? -1 : 1, bits_of(phi)))
            return false;
        next = operand(next, 1 - fixed);
    }
    return true;
}

// For an instruction whose operands are linear, and not all uniform. All of it holds modulo the
// width, as the program's own arithmetic does.
static bool find_stride(const Nest *nest, LLVMValueRef value, Sum *stride) {
    if (!LLVMIsABinaryOperator(value) && !LLVMIsAICmpInst(value))
        return false;
    LLVMValueRef right = operand(value, 1);
    const Sum *a = &lanes_of(nest, operand(value, 0))->stride;
    const Sum *b = &lanes_of(nest, right)->stride;
    if (!is_word(nest, right))
        return false;
    unsigned bits = bits_of(right);
    uint64_t number = LLVMIsAConstantInt(right) ? LLVMConstIntGetZExtValue(right) : 0;
    switch (opcode_of(value)) {
    case LLVMAdd: return sum_add(stride, a, 1, bits) && sum_add(stride, b, 1, bits);
    case LLVMSub: return sum_add(stride, a, 1, bits) && sum_add(stride, b, -1, bits);
    case LLVMMul: {
        LLVMValueRef fixed = operand(value, sum_is_zero(b));
        Sum factor = sum_of_invariant(fixed);
        return !is_inside(nest->outer, fixed) &&
               sum_multiply(stride, sum_is_zero(b) ? a : b, &factor, bits);
    }
    case LLVMShl:
        return number && number < bits &&
               sum_add(stride, a, (int64_t)(UINT64_C(1) << number), bits);
    case LLVMXor:
        return number && LLVMConstIntGetSExtValue(right) == -1 && sum_add(stride, a, -1, bits);
    case LLVMOr: // a stride that leaves the low bits alone does not care what they are
        return number && !a->count &&
               !((uint64_t)a->constant & UINT64_MAX >> __builtin_clzll(number)) &&
               sum_add(stride, a, 1, bits);
    case LLVMICmp: return LLVMGetICmpPredicate(value) <= LLVMIntNE && sums_equal(a, b, bits);
    default: return false;
    }
}

// All lanes come from the same block, so a phi is linear if all its inputs have one stride.
static void merge_inputs(const Nest *nest, LLVMValueRef phi, Lanes *result) {
    for (unsigned i = 0; i < LLVMCountIncoming(phi); i++) {
        LLVMValueRef value = LLVMGetIncomingValue(phi, i);
        const Lanes *input = lanes_of(nest, value);
        result->is_unpredictable |= input->is_unpredictable;
        if (input->kind == LANES_UNKNOWN)
            continue;
        if (input->kind > result->kind) {
            result->kind = input->kind;
            result->stride = input->stride;
        } else if (result->kind == LANES_LINEAR &&
                   !sums_equal(&result->stride, &input->stride, 64)) {
            result->kind = LANES_VARYING;
        }
    }
}

static bool is_simple_integer_operation(LLVMValueRef value) {
    LLVMOpcode opcode = opcode_of(value);
    if (LLVMGetTypeKind(LLVMTypeOf(value)) != LLVMIntegerTypeKind)
        return false;
    if (opcode == LLVMUDiv || opcode == LLVMSDiv || opcode == LLVMURem || opcode == LLVMSRem)
        return LLVMIsAConstantInt(operand(value, 1)) &&
               LLVMConstIntGetSExtValue(operand(value, 1)) > 0;
    return LLVMIsABinaryOperator(value) || LLVMIsACastInst(value) || opcode == LLVMICmp ||
           opcode == LLVMSelect || opcode == LLVMPHI;
}

// NOLINTNEXTLINE(misc-no-recursion)
static bool decides_path(const Nest *nest, LLVMValueRef condition, unsigned depth) {
    LLVMValueRef user = only_user(condition);
    if (user && LLVMIsABranchInst(user))
        return user != nest->exit.branch && !guarded_successor(nest, user);
    return user && depth && !LLVMIsAPHINode(user) && decides_path(nest, user, depth - 1);
}

// Producers compare the addresses of rows to choose between two versions of an inner loop. The
// answer tends to be the same for all rows.
static bool may_assume_uniform(const Nest *nest, LLVMValueRef value, const Lanes *lanes) {
    enum { LONGEST_CONDITION = 6 };
    return LLVMIsAICmpInst(value) && LLVMTypeOf(operand(value, 0)) == nest->unit->i32 &&
           !lanes->inner && !lanes->is_unpredictable &&
           decides_path(nest, value, LONGEST_CONDITION);
}

static void combine_operands(const Nest *nest, LLVMValueRef value, Lanes *result) {
    bool is_all_uniform = true;
    result->kind = LANES_LINEAR;
    for (int i = 0; i < LLVMGetNumOperands(value); i++) {
        const Lanes *input = lanes_of(nest, operand(value, (unsigned)i));
        result->is_unpredictable |= input->is_unpredictable;
        result->kind = input->kind > result->kind ? input->kind : result->kind;
        is_all_uniform &= is_uniform(input);
    }
    if (result->kind != LANES_LINEAR || is_all_uniform || find_stride(nest, value, &result->stride))
        return;
    result->is_assumed = may_assume_uniform(nest, value, result);
    result->kind = result->is_assumed ? LANES_LINEAR : LANES_VARYING;
}

static Lanes classify(const Nest *nest, LLVMValueRef value, const Lanes *known) {
    Lanes result = {.inner = known->inner, .location = known->location};
    if (is_header_phi(nest->outer, value)) {
        result.kind =
            find_stride_of_counter(nest, value, &result.stride) ? LANES_LINEAR : LANES_SERIAL;
    } else if (LLVMIsAPHINode(value)) {
        merge_inputs(nest, value, &result);
    } else if (known->location && is_accumulator(known->location)) {
        result.kind = LANES_SERIAL;
    } else {
        combine_operands(nest, value, &result);
    }
    result.is_unpredictable |= result.kind > LANES_LINEAR || !is_simple_integer_operation(value) ||
                               (result.inner && !affine_of(result.inner, value));
    if (result.kind != LANES_LINEAR)
        result.stride = (Sum){0};
    return result;
}

// An inner loop's phi is first taken to be what it starts as. If it comes back as something else,
// its kind rises, and the next round passes that on.
static void classify_all(Nest *nest) {
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (size_t i = 0; i < nest->outer->instructions.count; i++) {
            Lanes *known = &nest->lanes[i];
            Lanes found = classify(nest, instruction_at(nest, i), known);
            if (found.kind == LANES_LINEAR && known->kind == LANES_LINEAR &&
                !sums_equal(&found.stride, &known->stride, 64))
                found.kind = LANES_VARYING;
            found.is_unpredictable |= known->is_unpredictable || found.kind > LANES_LINEAR;
            if (found.kind < known->kind ||
                (found.kind == known->kind && found.is_unpredictable == known->is_unpredictable &&
                 found.is_assumed == known->is_assumed))
                continue;
            *known = found;
            has_changed = true;
        }
    }
}

static Location *find_location(Nest *nest, Location wanted) {
    for (Location *at = nest->locations; at < nest->locations + nest->location_count; at++)
        if (at->address == wanted.address && at->offset == wanted.offset && at->type == wanted.type)
            return at;
    if (nest->location_count == MOST_LOCATIONS)
        return NULL;
    nest->locations[nest->location_count] = wanted;
    return &nest->locations[nest->location_count++];
}

static const char *add_access(Nest *nest, LLVMValueRef access, Lanes *lanes) {
    Unit *unit = nest->unit;
    bool is_store = LLVMIsAStoreInst(access);
    if (region_of(unit, access) != REGION_FIRST_MEMORY ||
        LLVMGetOrdering(access) != LLVMAtomicOrderingNotAtomic)
        return "it uses more than the first memory and its own locals";
    Location wanted = {.type = LLVMTypeOf(is_store ? operand(access, 0) : access)};
    wanted.address = accessed_address(unit, operand(access, is_store), &wanted.offset);
    const Lanes *address = wanted.address ? lanes_of(nest, wanted.address) : NULL;
    if (!address || address->is_unpredictable || wanted.offset > UINT32_MAX)
        return uneven_address;
    wanted.size = LLVMStoreSizeOfType(LLVMGetModuleDataLayout(unit->llvm), wanted.type);
    wanted.stride = &address->stride;
    wanted.moves_in = address->inner;
    if (!(lanes->location = find_location(nest, wanted)))
        return "it is too large";
    *(is_store ? &lanes->location->store : &lanes->location->load) = access;
    ++*(is_store ? &lanes->location->stores : &lanes->location->loads);
    return NULL;
}

// An inner loop must not come back to an accumulator's bytes, since the lanes would then take
// turns.
static bool is_simple_accumulator(const Nest *nest, const Location *location) {
    const Lanes *store = lanes_of(nest, location->store);
    return location->stores == 1 && location->loads == 1 && store->inner == location->moves_in &&
           LLVMGetInstructionParent(location->load) == LLVMGetInstructionParent(location->store) &&
           lanes_of(nest, location->load) < store;
}

static const char *find_locations(Nest *nest) {
    for (size_t i = 0; i < nest->outer->instructions.count; i++) {
        LLVMValueRef value = instruction_at(nest, i);
        const char *reason = LLVMIsALoadInst(value) || LLVMIsAStoreInst(value)
                                 ? add_access(nest, value, &nest->lanes[i])
                                 : NULL;
        if (reason)
            return reason;
    }
    for (const Location *at = nest->locations; at < nest->locations + nest->location_count; at++)
        if (is_accumulator(at) && !is_simple_accumulator(nest, at))
            return carried;
    return NULL;
}

LLVMBasicBlockRef guarded_successor(const Nest *nest, LLVMValueRef branch) {
    if (!LLVMIsABranchInst(branch) || !LLVMIsConditional(branch) || branch == nest->exit.branch)
        return NULL;
    for (unsigned i = 0; i < 2; i++)
        if (!has_block(nest->outer, LLVMGetSuccessor(branch, i)))
            return LLVMGetSuccessor(branch, 1 - i);
    return NULL;
}

LLVMValueRef guard_comparison(const Nest *nest, LLVMValueRef guard, LLVMIntPredicate *stays_if) {
    return branch_comparison(guard, guarded_successor(nest, guard) != LLVMGetSuccessor(guard, 0),
                             stays_if);
}

static bool is_predictable_word(const Nest *nest, LLVMValueRef value) {
    return LLVMTypeOf(value) == nest->unit->i32 && !lanes_of(nest, value)->is_unpredictable;
}

static const char *check_branch(const Nest *nest, LLVMValueRef branch, const Lanes *lanes) {
    if (!LLVMIsABranchInst(branch))
        return paths_differ;
    if (!LLVMIsConditional(branch) || branch == nest->exit.branch)
        return NULL;
    if (guarded_successor(nest, branch)) {
        LLVMIntPredicate how;
        LLVMValueRef test = guard_comparison(nest, branch, &how);
        return test && how != LLVMIntEQ && is_predictable_word(nest, operand(test, 0)) &&
                       is_predictable_word(nest, operand(test, 1))
                   ? NULL
                   : "it has more than one exit, or may trap";
    }
    const Lanes *condition = lanes_of(nest, LLVMGetCondition(branch));
    if (!is_uniform(condition) || (!lanes->inner && condition->is_unpredictable))
        return paths_differ;
    if (!lanes->inner)
        return NULL;
    const CountedExit *exit = &nest->inner_exits[lanes->inner - nest->inner];
    if (branch == exit->branch)
        return lanes_of(nest, exit->counter)->is_unpredictable ||
                       lanes_of(nest, exit->limit)->is_unpredictable
                   ? paths_differ
                   : NULL;
    return has_block(lanes->inner, LLVMGetSuccessor(branch, 0)) &&
                   has_block(lanes->inner, LLVMGetSuccessor(branch, 1))
               ? NULL
               : paths_differ;
}

// Those that work lane by lane have one type for their result and all their arguments.
static bool is_lanewise_intrinsic(LLVMValueRef call) {
    size_t length;
    const char *name = LLVMGetValueName2(LLVMGetCalledValue(call), &length);
    if (!LLVMIsAIntrinsicInst(call) || strstr(name, ".x86.") || strstr(name, ".aarch64.") ||
        !LLVMGetNumArgOperands(call))
        return false;
    for (unsigned i = 0; i < LLVMGetNumArgOperands(call); i++)
        if (LLVMTypeOf(operand(call, i)) != LLVMTypeOf(call))
            return false;
    return true;
}

static bool can_copy(const Nest *nest, LLVMValueRef value, const Lanes *lanes) {
    LLVMOpcode opcode = opcode_of(value);
    if (opcode == LLVMGetElementPtr || lanes->location)
        return true; // each access gets a new pointer
    for (int i = 0; opcode != LLVMCall && i < LLVMGetNumOperands(value); i++)
        if (LLVMTypeOf(operand(value, (unsigned)i)) == nest->unit->ptr)
            return false;
    if (opcode == LLVMCall)
        return is_lanewise_intrinsic(value);
    if (opcode == LLVMInsertElement || opcode == LLVMExtractElement)
        return LLVMIsAConstantInt(operand(value, opcode == LLVMInsertElement ? 2 : 1));
    if (opcode == LLVMSelect && is_vector(LLVMTypeOf(value)) && lanes->kind == LANES_VARYING)
        return is_vector(LLVMTypeOf(operand(value, 0))) ||
               is_uniform(lanes_of(nest, operand(value, 0)));
    return LLVMTypeOf(value) != nest->unit->ptr &&
           (LLVMIsABinaryOperator(value) || LLVMIsACastInst(value) || LLVMIsACmpInst(value) ||
            opcode == LLVMFNeg || opcode == LLVMShuffleVector || opcode == LLVMSelect ||
            opcode == LLVMPHI);
}

// Whether all serial values that this one is computed from lead back to that accumulator's load, or
// to the outer header's phis if it is NULL. The budget bounds the search.
// NOLINTNEXTLINE(misc-no-recursion)
static bool is_on_chain(const Nest *nest, LLVMValueRef value, const Location *accumulator,
                        int *budget) {
    const Lanes *lanes = lanes_of(nest, value);
    if (lanes->kind != LANES_SERIAL)
        return true;
    if (lanes->location || LLVMIsAPHINode(value))
        return accumulator ? lanes->location == accumulator : is_header_phi(nest->outer, value);
    for (int i = 0; i < LLVMGetNumOperands(value); i++)
        if (--*budget < 0 || !is_on_chain(nest, operand(value, (unsigned)i), accumulator, budget))
            return false;
    return true;
}

// A serial value may reach only the store of its own accumulator, or the outer header's phis.
static bool keeps_serial_values_apart(const Nest *nest, LLVMValueRef value, const Lanes *lanes) {
    enum { LONGEST_CHAIN = 48 };
    int budget = LONGEST_CHAIN;
    if (lanes->kind != LANES_SERIAL)
        return true;
    if (is_header_phi(nest->outer, value))
        return is_on_chain(nest, incoming_from(value, nest->outer->latch), NULL, &budget);
    if (LLVMIsAStoreInst(value))
        return is_accumulator(lanes->location) &&
               is_on_chain(nest, operand(value, 0), lanes->location, &budget);
    return !LLVMIsAPHINode(value);
}

static const char *check_instructions(const Nest *nest) {
    for (size_t i = 0; i < nest->outer->instructions.count; i++) {
        LLVMValueRef value = instruction_at(nest, i);
        const Lanes *lanes = &nest->lanes[i];
        const char *reason = NULL;
        if (LLVMIsATerminatorInst(value))
            reason = check_branch(nest, value, lanes);
        else if (!can_copy(nest, value, lanes))
            reason =
                LLVMIsACallInst(value) ? "it has a call" : "an instruction has no form for lanes";
        else if (!keeps_serial_values_apart(nest, value, lanes))
            reason = carried;
        if (reason)
            return reason;
    }
    return NULL;
}

static bool find_exits(Nest *nest) {
    for (size_t i = 0; i < nest->inner_count; i++) {
        CountedExit *exit = &nest->inner_exits[i];
        if (!find_counted_exit(&nest->inner[i], exit) || guarded_successor(nest, exit->branch))
            return false;
    }
    return find_counted_exit(nest->outer, &nest->exit) &&
           LLVMGetInstructionParent(nest->exit.branch) == nest->outer->latch;
}

const char *analyse_lanes(Nest *nest) {
    Loop *outer = nest->outer;
    if (!find_exits(nest))
        return "the number of iterations of one of its loops is not known before it starts";
    if (!(nest->lanes = loop_allocate(outer, outer->instructions.count, sizeof(Lanes))))
        return "out of memory";
    for (Loop *inner = nest->inner; inner < nest->inner + nest->inner_count; inner++)
        for (size_t i = 0; i < inner->instructions.count; i++)
            nest->lanes[node_of(outer, inner->instructions.items[i]->value)->position].inner =
                inner;
    classify_all(nest);
    const char *reason = find_locations(nest);
    if (reason)
        return reason;
    classify_all(nest); // now with the accumulators, on which no address can depend
    return check_instructions(nest);
}
