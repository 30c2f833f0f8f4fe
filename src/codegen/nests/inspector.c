// The inspector is a copy of the nest's body that only computes integers, and in which each inner
// loop is replaced by a formula. It runs once, for the first lane, and finds the range of each
// location. All lanes take that same path, and lane j's addresses are these plus j times a stride.
// So one run tells what all remaining iterations will touch.
//
// With runtime/exec/independence.c, this holds all that makes a batch safe.
#include "codegen/bounds.h"
#include "codegen/nests/nest.h"

// What the checks cost, in iterations of an inner loop.
enum { ITERATIONS_PER_LOCATION = 12, ITERATIONS_FOR_INSPECTOR = 48 };

typedef struct {
    Nest *nest;
    Unit *unit;
    LLVMValueRef count, size;
    LLVMValueRef footprints;        // an alloca, with one for each location
    LLVMValueRef holds, iterations; // allocas; the second sums the inner loops' iterations
    LLVMValueRef condition;         // what the current block adds to `holds`
    LLVMValueRef last;              // of the current inner loop
    LLVMBasicBlockRef done;
} Inspector;

// The values that an i32 takes, as exact integers.
typedef struct {
    LLVMValueRef stride;
    LLVMValueRef first, step, low, high; // in the first lane
    LLVMValueRef lowest, highest;        // in all lanes
} Range;

static LLVMValueRef number(const Inspector *in, int64_t value) {
    return constant(in->unit->i64, (uint64_t)value);
}

static LLVMValueRef allocate(const Inspector *in, LLVMTypeRef type) {
    LLVMBuilderRef builder = in->unit->spare_builder;
    LLVMBasicBlockRef entry = LLVMGetEntryBasicBlock(in->nest->outer->function);
    LLVMPositionBuilder(builder, entry, LLVMGetFirstInstruction(entry));
    LLVMSetCurrentDebugLocation2(builder, NULL);
    return LLVMBuildAlloca(builder, type, "");
}

static LLVMValueRef new_variable(const Inspector *in, LLVMValueRef initial) {
    LLVMValueRef variable = allocate(in, LLVMTypeOf(initial));
    LLVMBuildStore(in->unit->builder, initial, variable);
    return variable;
}

static void set_field(const Inspector *in, const Location *location, size_t offset,
                      LLVMValueRef value) {
    size_t at = (size_t)(location - in->nest->locations) * sizeof(Footprint) + offset;
    LLVMBuildStore(in->unit->builder, value, offset_pointer(in->unit, in->footprints, (int64_t)at));
}

static LLVMValueRef read_variable(const Inspector *in, LLVMValueRef variable) {
    return LLVMBuildLoad2(in->unit->builder, LLVMGetAllocatedType(variable), variable, "");
}

static LLVMValueRef copy_of(const Inspector *in, LLVMValueRef value) {
    Loop *outer = in->nest->outer;
    return is_inside(outer, value) && !is_header_phi(outer, value) ? node_of(outer, value)->copy
                                                                   : value;
}

static LLVMBasicBlockRef copy_of_block(const Inspector *in, LLVMBasicBlockRef block) {
    return LLVMValueAsBasicBlock(copy_of(in, LLVMBasicBlockAsValue(block)));
}

static void extend(Unit *unit, LLVMValueRef travel, LLVMValueRef *low, LLVMValueRef *high) {
    LLVMValueRef is_downward = compare_with(unit, LLVMIntSLT, travel, 0);
    LLVMValueRef zero = constant(unit->i64, 0);
    *low = binary(unit, LLVMAdd, *low, choose(unit, is_downward, travel, zero));
    *high = binary(unit, LLVMAdd, *high, choose(unit, is_downward, zero, travel));
}

// In inner iteration k of lane j, the value is first + k * step + j * stride, modulo 2^32. Take
// that sum as an exact integer, with a signed step and stride. It is monotonic in k and in j, so it
// lies between `lowest` and `highest`. If both of those fit an unsigned i32, the sum is the value.
//
// Nothing here wraps: |step| and |stride| are at most 2^31, k < 2^31, and j < 2^30.
static Range find_range(Inspector *in, LLVMValueRef value) {
    Unit *unit = in->unit;
    const Lanes *lanes = lanes_of(in->nest, value);
    Range range = {.step = number(in, 0)};
    if (lanes->inner) {
        rely_on(lanes->inner, value, in->last, &in->condition);
        range.first = widen(unit, first_value(lanes->inner, value));
        range.step = resize(unit, step_value(lanes->inner, value), unit->i64, true);
    } else {
        range.first = widen(unit, LLVMBuildFreeze(unit->builder, value, ""));
    }
    range.low = range.high = range.first;
    if (lanes->inner)
        extend(unit, binary(unit, LLVMMul, in->last, range.step), &range.low, &range.high);
    range.stride = resize(unit, build_stride(unit, &lanes->stride, unit->i32), unit->i64, true);
    range.lowest = range.low;
    range.highest = range.high;
    extend(unit,
           binary(unit, LLVMMul, binary(unit, LLVMSub, in->count, number(in, 1)), range.stride),
           &range.lowest, &range.highest);
    require(unit, &in->condition, compare_with(unit, LLVMIntSGE, range.lowest, 0));
    return range;
}

// The memory has at most 2^32 bytes and never shrinks, so this also shows that no address wraps. An
// access that a branch within an inner loop may skip is taken to happen in every iteration.
static void inspect_access(Inspector *in, const Location *location) {
    Unit *unit = in->unit;
    Range range = find_range(in, location->address);
    LLVMValueRef begin = number(in, (int64_t)location->offset);
    LLVMValueRef end = number(in, (int64_t)(location->offset + location->size));
    require(unit, &in->condition,
            compare(unit, LLVMIntSLE, binary(unit, LLVMAdd, range.highest, end), in->size));
    FootprintUse use = location->stores ? FOOTPRINT_STORED : FOOTPRINT_LOADED;
    set_field(in, location, offsetof(Footprint, first), binary(unit, LLVMAdd, range.first, begin));
    set_field(in, location, offsetof(Footprint, step), range.step);
    set_field(in, location, offsetof(Footprint, stride), range.stride);
    set_field(in, location, offsetof(Footprint, size), number(in, (int64_t)location->size));
    set_field(in, location, offsetof(Footprint, low), binary(unit, LLVMAdd, range.low, begin));
    set_field(in, location, offsetof(Footprint, high), binary(unit, LLVMAdd, range.high, end));
    set_field(in, location, offsetof(Footprint, use),
              number(in, is_accumulator(location) ? FOOTPRINT_ACCUMULATED : use));
    set_field(in, location, offsetof(Footprint, is_in_inner_loop),
              number(in, location->moves_in != NULL));
}

// A guard never leaves if its comparison holds between the ends of its operands' ranges. Below
// 2^31, signed and unsigned order are the same.
static void inspect_guard(Inspector *in, LLVMValueRef guard) {
    Unit *unit = in->unit;
    LLVMIntPredicate how;
    LLVMValueRef test = guard_comparison(in->nest, guard, &how);
    Range a = find_range(in, LLVMGetOperand(test, 0));
    Range b = find_range(in, LLVMGetOperand(test, 1));
    uint64_t largest = how >= LLVMIntSGT ? INT32_MAX : UINT32_MAX;
    require(unit, &in->condition, compare_with(unit, LLVMIntULE, a.highest, largest));
    require(unit, &in->condition, compare_with(unit, LLVMIntULE, b.highest, largest));
    bool is_less = how == LLVMIntULT || how == LLVMIntULE || how == LLVMIntSLT || how == LLVMIntSLE;
    if (how == LLVMIntNE)
        require(unit, &in->condition,
                binary(unit, LLVMOr, compare(unit, LLVMIntULT, a.highest, b.lowest),
                       compare(unit, LLVMIntUGT, a.lowest, b.highest)));
    else
        require(unit, &in->condition,
                is_less ? compare(unit, how, a.highest, b.lowest)
                        : compare(unit, how, a.lowest, b.highest));
}

// The difference of two linear values is monotonic in the lane. So if they are in the same order in
// the first lane and in the last, they are so in all.
static void inspect_assumption(Inspector *in, LLVMValueRef test) {
    Unit *unit = in->unit;
    uint64_t largest = LLVMGetICmpPredicate(test) >= LLVMIntSGT ? INT32_MAX : UINT32_MAX;
    LLVMValueRef first[2];
    LLVMValueRef last[2];
    for (unsigned i = 0; i < 2; i++) {
        Range range = find_range(in, LLVMGetOperand(test, i));
        require(unit, &in->condition, compare_with(unit, LLVMIntULE, range.highest, largest));
        first[i] = range.first;
        last[i] =
            binary(unit, LLVMSub, binary(unit, LLVMAdd, range.lowest, range.highest), range.first);
    }
    static const LLVMIntPredicate orders[] = {LLVMIntSLT, LLVMIntSGT};
    for (size_t i = 0; i < COUNT_OF(orders); i++)
        require(unit, &in->condition,
                compare(unit, LLVMIntEQ, compare(unit, orders[i], first[0], first[1]),
                        compare(unit, orders[i], last[0], last[1])));
}

static void inspect_instruction(Inspector *in, LLVMValueRef value) {
    const Location *location = lanes_of(in->nest, value)->location;
    if (location)
        inspect_access(in, location);
    else if (guarded_successor(in->nest, value))
        inspect_guard(in, value);
    else if (lanes_of(in->nest, value)->is_assumed)
        inspect_assumption(in, value);
}

static void begin_block(Inspector *in, LLVMBasicBlockRef block) {
    LLVMPositionBuilderAtEnd(in->unit->builder, copy_of_block(in, block));
    in->condition = constant(in->unit->i1, true);
}

// The block was built from the nest's own values, which now give way to their copies.
static void end_block(const Inspector *in) {
    Unit *unit = in->unit;
    LLVMValueRef holds = read_variable(in, in->holds);
    LLVMBuildStore(unit->builder, binary(unit, LLVMAnd, holds, in->condition), in->holds);
    for (LLVMValueRef at = LLVMGetFirstInstruction(LLVMGetInsertBlock(unit->builder)); at;
         at = LLVMGetNextInstruction(at))
        for (int i = 0; !LLVMIsAPHINode(at) && i < LLVMGetNumOperands(at); i++)
            LLVMSetOperand(at, (unsigned)i, copy_of(in, LLVMGetOperand(at, (unsigned)i)));
}

static bool is_used_after(const Loop *loop, LLVMValueRef value) {
    for (LLVMUseRef use = LLVMGetFirstUse(value); use; use = LLVMGetNextUse(use))
        if (!is_inside(loop, LLVMGetUser(use)))
            return true;
    return false;
}

static void inspect_inner_loop(Inspector *in, Loop *inner) {
    Unit *unit = in->unit;
    const CountedExit *exit = &in->nest->inner_exits[inner - in->nest->inner];
    begin_block(in, inner->header);
    in->last = build_last_iteration(inner, exit, &in->condition);
    LLVMBuildStore(unit->builder,
                   binary(unit, LLVMAdd, read_variable(in, in->iterations), in->last),
                   in->iterations);
    for (size_t i = 0; i < inner->instructions.count; i++) {
        LLVMValueRef value = inner->instructions.items[i]->value;
        inspect_instruction(in, value);
        if (lanes_of(in->nest, value)->is_unpredictable || !is_used_after(inner, value))
            continue;
        rely_on(inner, value, in->last, &in->condition);
        LLVMValueRef travel =
            binary(unit, LLVMMul, resize(unit, in->last, LLVMTypeOf(value), false),
                   step_value(inner, value));
        node_of(in->nest->outer, value)->copy =
            binary(unit, LLVMAdd, first_value(inner, value), travel);
    }
    end_block(in);
    LLVMBuildBr(unit->builder,
                copy_of_block(in, LLVMGetSuccessor(exit->branch, !exit->leaves_if_true)));
}

static LLVMValueRef copy_phi(const Inspector *in, LLVMValueRef phi) {
    LLVMValueRef copy = LLVMBuildPhi(in->unit->builder, LLVMTypeOf(phi), "");
    for (unsigned i = 0; i < LLVMCountIncoming(phi); i++)
        add_incoming(copy, copy_of(in, LLVMGetIncomingValue(phi, i)),
                     copy_of_block(in, LLVMGetIncomingBlock(phi, i)));
    return copy;
}

static void copy_branch(const Inspector *in, LLVMValueRef branch) {
    LLVMBuilderRef builder = in->unit->builder;
    LLVMBasicBlockRef only = guarded_successor(in->nest, branch);
    if (branch == in->nest->exit.branch)
        LLVMBuildBr(builder, in->done);
    else if (only || !LLVMIsConditional(branch))
        LLVMBuildBr(builder, copy_of_block(in, only ? only : LLVMGetSuccessor(branch, 0)));
    else // where a check has failed, the nest itself might never have got here
        LLVMBuildCondBr(builder,
                        LLVMBuildFreeze(builder, copy_of(in, LLVMGetCondition(branch)), ""),
                        copy_of_block(in, LLVMGetSuccessor(branch, 0)),
                        copy_of_block(in, LLVMGetSuccessor(branch, 1)));
}

static void inspect_block(Inspector *in, LLVMBasicBlockRef block) {
    Loop *outer = in->nest->outer;
    begin_block(in, block);
    for (LLVMValueRef at = LLVMGetFirstInstruction(block); at; at = LLVMGetNextInstruction(at)) {
        inspect_instruction(in, at);
        if (lanes_of(in->nest, at)->is_unpredictable)
            continue;
        if (LLVMIsAPHINode(at))
            node_of(outer, at)->copy = copy_phi(in, at);
        else
            LLVMInsertIntoBuilder(in->unit->builder,
                                  node_of(outer, at)->copy = LLVMInstructionClone(at));
    }
    end_block(in);
    copy_branch(in, LLVMGetBasicBlockTerminator(block));
}

static Loop *inner_loop_of(const Inspector *in, LLVMBasicBlockRef block) {
    return lanes_of(in->nest, LLVMGetBasicBlockTerminator(block))->inner;
}

// One block stands for all blocks of an inner loop.
static void inspect_body(Inspector *in, LLVMBasicBlockRef before) {
    Loop *outer = in->nest->outer;
    for (size_t i = 0; i < outer->blocks.count; i++) {
        LLVMBasicBlockRef block = outer->blocks.items[i];
        const Loop *inner = inner_loop_of(in, block);
        node_of(outer, LLVMBasicBlockAsValue(block))->copy = LLVMBasicBlockAsValue(
            inner && inner->header != block
                ? copy_of_block(in, inner->header)
                : LLVMInsertBasicBlockInContext(in->unit->context, before, "inspect"));
    }
    in->done = LLVMInsertBasicBlockInContext(in->unit->context, before, "inspected");
    LLVMBuildBr(in->unit->builder, copy_of_block(in, outer->blocks.items[0]));
    for (size_t i = 0; i < outer->blocks.count; i++) {
        Loop *inner = inner_loop_of(in, outer->blocks.items[i]);
        if (!inner)
            inspect_block(in, outer->blocks.items[i]);
        else if (inner->header == outer->blocks.items[i])
            inspect_inner_loop(in, inner);
    }
    LLVMPositionBuilderAtEnd(in->unit->builder, in->done);
}

static void refuse_little_work(const Inspector *in, LLVMBasicBlockRef refused) {
    Unit *unit = in->unit;
    uint64_t least = ITERATIONS_FOR_INSPECTOR + ITERATIONS_PER_LOCATION * in->nest->location_count;
    if (in->nest->is_jammed)
        least *= JAMMED_LANES; // its inner iterations are vectorised, and so cheaper
    LLVMValueRef each = binary(unit, LLVMAdd, read_variable(in, in->iterations), number(in, 1));
    LLVMValueRef is_worth =
        compare_with(unit, LLVMIntUGE, binary(unit, LLVMMul, each, in->count), least);
    LLVMValueRef may_go_on = binary(unit, LLVMAnd, read_variable(in, in->holds), is_worth);
    LLVMBasicBlockRef next = LLVMInsertBasicBlockInContext(unit->context, refused, "compare");
    LLVMBuildCondBr(unit->builder, LLVMBuildFreeze(unit->builder, may_go_on, ""), next, refused);
    LLVMPositionBuilderAtEnd(unit->builder, next);
}

LLVMValueRef build_inspector(Nest *nest, LLVMValueRef count, unsigned width,
                             LLVMBasicBlockRef refused) {
    Unit *unit = nest->unit;
    Inspector in = {.nest = nest, .unit = unit, .count = count};
    in.size = memory_size(unit, LLVMGetParam(nest->outer->function, 0), 0);
    in.holds = new_variable(&in, constant(unit->i1, true));
    in.iterations = new_variable(&in, number(&in, 0));
    in.footprints = allocate(
        &in, LLVMArrayType2(unit->i64, nest->location_count * sizeof(Footprint) / sizeof(int64_t)));
    for (size_t i = 0; i < nest->location_count; i++)
        set_field(&in, &nest->locations[i], offsetof(Footprint, use),
                  number(&in, FOOTPRINT_UNUSED));
    inspect_body(&in, refused);
    refuse_little_work(&in, refused);
    LLVMValueRef answer =
        unit_runtime_call(unit, "lanes_are_independent", unit->i32,
                          VALUES(in.footprints, constant(unit->i32, nest->location_count), count,
                                 constant(unit->i32, width)));
    return compare_with(unit, LLVMIntNE, answer, 0);
}
