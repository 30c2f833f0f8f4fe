// The form of a batch in which a varying value becomes its values in all lanes, end to end in one
// vector. A linear value is computed for the first lane alone.
#include "codegen/bounds.h"
#include "codegen/lanewise.h"
#include "codegen/nests/batch.h"

enum { MOST_ELEMENTS = MOST_LANES * 32, MOST_OPERANDS = 4 };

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

static LLVMValueRef load_lane(const Batch *b, const Location *location, LLVMTypeRef type,
                              unsigned lane) {
    return load_from(b->unit, b->form->region, type, pointer_to(b, location, lane));
}

static void store_lane(const Batch *b, const Location *location, LLVMValueRef value,
                       unsigned lane) {
    store_to(b->unit, b->form->region, value, pointer_to(b, location, lane));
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

static LLVMValueRef copy_instruction(const Batch *b, LLVMValueRef value) {
    const Lanes *lanes = lanes_of(b->nest, value);
    LLVMTypeRef type = LLVMTypeOf(value);
    if (LLVMIsAPHINode(value))
        return LLVMBuildPhi(b->unit->builder,
                            lanes->kind == LANES_VARYING ? wide_type(b, type) : type, "");
    if (LLVMIsALoadInst(value))
        return copy_load(b, lanes->location);
    if (!LLVMIsAStoreInst(value))
        return lanes->kind == LANES_VARYING ? copy_varying(b, value)
                                            : clone_for_first_lane(b, value);
    copy_store(b, lanes->location, LLVMGetOperand(value, 0));
    return NULL;
}

static void add_phi_input(const Batch *b, LLVMValueRef phi, LLVMValueRef input,
                          LLVMBasicBlockRef from) {
    bool varies = lanes_of(b->nest, phi)->kind == LANES_VARYING;
    add_incoming(copy_of(b, phi), varies ? in_all_lanes(b, input) : copy_of(b, input), from);
}

static LLVMValueRef extract_lane(const Batch *b, LLVMValueRef value, unsigned lane) {
    return take_lane(b, in_all_lanes(b, value), LLVMTypeOf(value), lane);
}

const BatchForm lockstep_form = {.copy_instruction = copy_instruction,
                                 .add_phi_input = add_phi_input,
                                 .take_lane = extract_lane,
                                 .region = REGION_MEMORY};
