// Builds the copy of a nest's body that runs a batch of lanes. A linear value is computed for the
// first lane alone. A varying one becomes its values in all lanes, end to end in one vector.
#include "codegen/bounds.h"
#include "codegen/lanewise.h"
#include "codegen/loops/fast_copy.h"
#include "codegen/nests/nest.h"

enum { MOST_ELEMENTS = MOST_LANES * 32, MOST_OPERANDS = 4 };

typedef struct {
    const Nest *nest;
    Unit *unit;
    unsigned width;
    LLVMValueRef base; // of the memory
} Batch;

static LLVMValueRef copy_of(const Batch *b, LLVMValueRef value) {
    return is_inside(b->nest->outer, value) ? node_of(b->nest->outer, value)->copy : value;
}

static LLVMBasicBlockRef copy_of_block(const Batch *b, LLVMBasicBlockRef block) {
    return LLVMValueAsBasicBlock(copy_of(b, LLVMBasicBlockAsValue(block)));
}

static unsigned elements_in(LLVMTypeRef type) {
    return is_vector(type) ? LLVMGetVectorSize(type) : 1;
}

static LLVMTypeRef wide_type(const Batch *b, LLVMTypeRef type) {
    return LLVMVectorType(element_type(type), elements_in(type) * b->width);
}

// Element i of the result is element `first` + i % `period` of the two vectors.
static LLVMValueRef shuffle(const Batch *b, LLVMValueRef left, LLVMValueRef right, unsigned first,
                            unsigned period, unsigned count) {
    LLVMValueRef indices[MOST_ELEMENTS];
    for (unsigned i = 0; i < count; i++)
        indices[i] = constant(b->unit->i32, first + i % period);
    return LLVMBuildShuffleVector(b->unit->builder, left, right, LLVMConstVector(indices, count),
                                  "");
}

static LLVMValueRef in_all_lanes(const Batch *b, LLVMValueRef value) {
    Unit *unit = b->unit;
    const Lanes *lanes = lanes_of(b->nest, value);
    LLVMValueRef copy = copy_of(b, value);
    LLVMTypeRef type = LLVMTypeOf(value);
    LLVMTypeRef wide = wide_type(b, type);
    if (lanes->kind == LANES_VARYING)
        return copy;
    if (is_vector(type))
        return shuffle(b, copy, copy, 0, elements_in(type), elements_in(wide));
    if (is_uniform(lanes))
        return splat(unit, copy, wide);
    return build_progression(unit, copy, build_stride(unit, &lanes->stride, type), b->width);
}

static LLVMValueRef take_lane(const Batch *b, LLVMValueRef wide, LLVMTypeRef type, unsigned lane) {
    unsigned count = elements_in(type);
    return is_vector(type)
               ? shuffle(b, wide, wide, lane * count, count, count)
               : LLVMBuildExtractElement(b->unit->builder, wide, constant(b->unit->i32, lane), "");
}

// A serial value is computed anew from its chain, which starts at the copy of a load or of a phi.
// NOLINTNEXTLINE(misc-no-recursion): lanes.c has bounded the chain.
static LLVMValueRef in_one_lane(const Batch *b, LLVMValueRef value, unsigned lane) {
    const Lanes *lanes = lanes_of(b->nest, value);
    if (is_uniform(lanes) ||
        (lanes->kind == LANES_SERIAL && (lanes->location || LLVMIsAPHINode(value))))
        return copy_of(b, value);
    if (lanes->kind != LANES_SERIAL)
        return take_lane(b, in_all_lanes(b, value), LLVMTypeOf(value), lane);
    LLVMValueRef copy = LLVMInstructionClone(value);
    for (unsigned i = 0; i < (unsigned)LLVMGetNumOperands(value); i++)
        LLVMSetOperand(copy, i, in_one_lane(b, LLVMGetOperand(value, i), lane));
    LLVMInsertIntoBuilder(b->unit->builder, copy);
    return copy;
}

// The inspector has shown that no lane's address wraps.
static LLVMValueRef pointer_to(const Batch *b, const Location *location, unsigned lane) {
    Unit *unit = b->unit;
    LLVMValueRef first =
        access_pointer(unit, b->base, copy_of(b, location->address), location->offset);
    LLVMValueRef stride =
        resize(unit, build_stride(unit, location->stride, unit->i32), unit->i64, true);
    return index_pointer(unit, unit->i8, first,
                         binary(unit, LLVMMul, stride, constant(unit->i64, lane)));
}

// The region is the wider one, so that loop versioning leaves these accesses alone.
static LLVMValueRef load_lane(const Batch *b, const Location *location, LLVMTypeRef type,
                              unsigned lane) {
    LLVMValueRef load = load_from(b->unit, REGION_MEMORY, type, pointer_to(b, location, lane));
    LLVMSetAlignment(load, 1);
    return load;
}

static void store_lane(const Batch *b, const Location *location, LLVMValueRef value,
                       unsigned lane) {
    LLVMSetAlignment(store_to(b->unit, REGION_MEMORY, value, pointer_to(b, location, lane)), 1);
}

static LLVMValueRef gather(const Batch *b, const Location *location) {
    LLVMValueRef parts[MOST_LANES] = {0};
    for (unsigned lane = 0; lane < b->width; lane++)
        parts[lane] = load_lane(b, location, location->type, lane);
    if (!is_vector(location->type)) {
        LLVMValueRef wide = LLVMGetPoison(wide_type(b, location->type));
        for (unsigned lane = 0; lane < b->width; lane++)
            wide = LLVMBuildInsertElement(b->unit->builder, wide, parts[lane],
                                          constant(b->unit->i32, lane), "");
        return wide;
    }
    for (size_t count = b->width; count > 1; count /= 2) {
        unsigned joined = 2 * elements_in(LLVMTypeOf(parts[0]));
        for (size_t i = 0; i < count / 2; i++)
            parts[i] = shuffle(b, parts[2 * i], parts[2 * i + 1], 0, joined, joined);
    }
    return parts[0];
}

static LLVMValueRef copy_load(const Batch *b, const Location *location) {
    if (sum_is_zero(location->stride))
        return load_lane(b, location, location->type, 0);
    return is_contiguous(location) ? load_lane(b, location, wide_type(b, location->type), 0)
                                   : gather(b, location);
}

static void copy_store(const Batch *b, const Location *location, LLVMValueRef value) {
    if (is_accumulator(location)) {
        Node *sum = node_of(b->nest->outer, location->load);
        LLVMValueRef loaded = sum->copy;
        for (unsigned lane = 0; lane < b->width; lane++)
            sum->copy = in_one_lane(b, value, lane);
        store_lane(b, location, sum->copy, 0);
        sum->copy = loaded;
        return;
    }
    LLVMValueRef wide = in_all_lanes(b, value);
    if (is_contiguous(location))
        store_lane(b, location, wide, 0);
    for (unsigned lane = 0; !is_contiguous(location) && lane < b->width; lane++)
        store_lane(b, location, take_lane(b, wide, location->type, lane), lane);
}

// Where an element of an instruction's result comes from: its place in the first two operands, end
// to end, or -1 if it does not matter.
static int source_of_element(LLVMValueRef value, unsigned element) {
    if (LLVMIsAShuffleVectorInst(value))
        return LLVMGetMaskValue(value, element);
    bool inserts = LLVMIsAInsertElementInst(value);
    unsigned named = (unsigned)LLVMConstIntGetZExtValue(LLVMGetOperand(value, inserts ? 2 : 1));
    if (!inserts)
        return (int)named;
    return (int)(element == named ? elements_in(LLVMTypeOf(value)) : element);
}

// A shuffle, an insertion and an extraction all become one shuffle, which treats each lane alike.
static LLVMValueRef move_elements(const Batch *b, LLVMValueRef value) {
    LLVMValueRef left = in_all_lanes(b, LLVMGetOperand(value, 0));
    LLVMValueRef right =
        LLVMIsAExtractElementInst(value) ? left : in_all_lanes(b, LLVMGetOperand(value, 1));
    unsigned total = elements_in(LLVMTypeOf(left));
    unsigned in_left = total / b->width;
    unsigned in_right = elements_in(LLVMTypeOf(right)) / b->width;
    unsigned in_result = elements_in(LLVMTypeOf(value));
    if (in_right != in_left)
        right = shuffle(b, right, right, 0, b->width, total);
    LLVMValueRef indices[MOST_ELEMENTS];
    for (unsigned i = 0; i < in_result * b->width; i++) {
        unsigned lane = i / in_result;
        int source = source_of_element(value, i % in_result);
        unsigned index = (unsigned)source < in_left
                             ? lane * in_left + (unsigned)source
                             : total + lane * in_right + (unsigned)source - in_left;
        indices[i] = source < 0 ? LLVMGetPoison(b->unit->i32) : constant(b->unit->i32, index);
    }
    return LLVMBuildShuffleVector(b->unit->builder, left, right,
                                  LLVMConstVector(indices, in_result * b->width), "");
}

static LLVMValueRef copy_varying(const Batch *b, LLVMValueRef value) {
    LLVMOpcode opcode = opcode_of(value);
    if (opcode == LLVMShuffleVector || opcode == LLVMInsertElement || opcode == LLVMExtractElement)
        return move_elements(b, value);
    LLVMTypeRef type = wide_type(b, LLVMTypeOf(value));
    LLVMValueRef in[MOST_OPERANDS] = {0};
    unsigned count = (unsigned)LLVMGetNumOperands(value) - (opcode == LLVMCall);
    for (unsigned i = 0; i < count && i < MOST_OPERANDS; i++) {
        LLVMValueRef operand = LLVMGetOperand(value, i);
        bool is_one_condition = opcode == LLVMSelect && i == 0 && !is_vector(LLVMTypeOf(operand)) &&
                                is_uniform(lanes_of(b->nest, operand));
        in[i] = is_one_condition ? copy_of(b, operand) : in_all_lanes(b, operand);
    }
    return build_lanewise(b->unit, value, type, in);
}

static LLVMValueRef copy_for_first_lane(const Batch *b, LLVMValueRef value) {
    LLVMValueRef copy = LLVMInstructionClone(value);
    for (unsigned i = 0; i < (unsigned)LLVMGetNumOperands(value); i++)
        LLVMSetOperand(copy, i, copy_of(b, LLVMGetOperand(value, i)));
    LLVMInsertIntoBuilder(b->unit->builder, copy);
    return copy;
}

static void copy_branch(const Batch *b, LLVMValueRef branch, const Lanes *lanes) {
    LLVMBasicBlockRef inside = guarded_successor(b->nest, branch);
    LLVMValueRef copy = inside ? LLVMBuildBr(b->unit->builder, copy_of_block(b, inside))
                               : copy_for_first_lane(b, branch);
    if (lanes->inner && LLVMGetInstructionParent(branch) == lanes->inner->latch)
        keep_loop_small(b->unit, copy);
}

static LLVMValueRef copy_instruction(const Batch *b, LLVMValueRef value) {
    const Lanes *lanes = lanes_of(b->nest, value);
    LLVMTypeRef type = LLVMTypeOf(value);
    if (LLVMIsAPHINode(value))
        return LLVMBuildPhi(b->unit->builder,
                            lanes->kind == LANES_VARYING ? wide_type(b, type) : type, "");
    if (LLVMIsALoadInst(value))
        return copy_load(b, lanes->location);
    if (LLVMIsAStoreInst(value))
        copy_store(b, lanes->location, LLVMGetOperand(value, 0));
    else if (LLVMIsABranchInst(value))
        copy_branch(b, value, lanes);
    else if (lanes->kind != LANES_SERIAL && !LLVMIsAGetElementPtrInst(value))
        return lanes->kind == LANES_VARYING ? copy_varying(b, value)
                                            : copy_for_first_lane(b, value);
    return NULL;
}

static void copy_phi_inputs(const Batch *b, LLVMValueRef phi) {
    for (unsigned i = 0; i < LLVMCountIncoming(phi); i++) {
        LLVMBasicBlockRef from = copy_of_block(b, LLVMGetIncomingBlock(phi, i));
        LLVMValueRef input = LLVMGetIncomingValue(phi, i);
        LLVMPositionBuilderBefore(b->unit->builder, LLVMGetBasicBlockTerminator(from));
        add_incoming(copy_of(b, phi),
                     lanes_of(b->nest, phi)->kind == LANES_VARYING ? in_all_lanes(b, input)
                                                                   : copy_of(b, input),
                     from);
    }
}

// The serial phis take each lane in turn, and all of them change at once, as phis do.
static void advance_state(const Batch *b, LLVMValueRef *state, size_t count) {
    Unit *unit = b->unit;
    Loop *outer = b->nest->outer;
    Node **phis = outer->instructions.items;
    for (unsigned lane = 0; lane < b->width; lane++) {
        for (size_t i = 0; i < count; i++)
            if (b->nest->lanes[i].kind == LANES_SERIAL)
                state[i] = in_one_lane(b, incoming_from(phis[i]->value, outer->latch), lane);
        for (size_t i = 0; i < count; i++)
            phis[i]->copy = state[i];
    }
    for (size_t i = 0; i < count; i++) {
        LLVMTypeRef type = LLVMTypeOf(state[i]);
        const Lanes *lanes = &b->nest->lanes[i];
        if (lanes->kind == LANES_LINEAR && !is_uniform(lanes))
            state[i] = binary(unit, LLVMAdd, state[i],
                              binary(unit, LLVMMul, build_stride(unit, &lanes->stride, type),
                                     constant(type, b->width)));
    }
}

void build_batch(const Nest *nest, unsigned width, LLVMValueRef *state) {
    Unit *unit = nest->unit;
    Loop *outer = nest->outer;
    Batch b = {nest, unit, width, memory_base(unit, LLVMGetParam(outer->function, 0), 0)};
    for (size_t i = 0; i < outer->blocks.count; i++)
        node_of(outer, LLVMBasicBlockAsValue(outer->blocks.items[i]))->copy = LLVMBasicBlockAsValue(
            LLVMInsertBasicBlockInContext(unit->context, outer->blocks.items[0], "lockstep"));
    LLVMBuildBr(unit->builder, copy_of_block(&b, outer->blocks.items[0]));
    size_t phi_count = 0;
    Node **end = outer->instructions.items + outer->instructions.count;
    for (Node **at = outer->instructions.items; at < end; at++) {
        LLVMValueRef value = (*at)->value;
        if (is_header_phi(outer, value)) {
            (*at)->copy = state[phi_count++];
        } else if (value != nest->exit.branch) {
            LLVMPositionBuilderAtEnd(unit->builder,
                                     copy_of_block(&b, LLVMGetInstructionParent(value)));
            (*at)->copy = copy_instruction(&b, value);
        }
    }
    for (Node **at = outer->instructions.items + phi_count; at < end; at++)
        if (LLVMIsAPHINode((*at)->value))
            copy_phi_inputs(&b, (*at)->value);
    LLVMPositionBuilderAtEnd(unit->builder, copy_of_block(&b, outer->latch));
    LLVMSetCurrentDebugLocation2(unit->builder, NULL);
    advance_state(&b, state, phi_count);
}
