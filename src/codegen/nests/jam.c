// The form of a batch that is known as *unroll and jam*: each lane has its own copy of every value
// that is not uniform. It serves an inner loop such as `row[j] += a[k] * b[k][j]`, which then loads
// and stores the row once for all lanes. Loop versioning vectorises it along the row afterwards.
#include "codegen/bounds.h"
#include "codegen/nests/batch.h"

static LLVMValueRef *copies_of(const Batch *b, LLVMValueRef value) {
    return b->nest->lanes[node_of(b->nest->outer, value)->position].jammed;
}

static LLVMValueRef take_lane(const Batch *b, LLVMValueRef value, unsigned lane) {
    return copies_of(b, value)[lane];
}

static void begin_phi(const Batch *b, LLVMValueRef phi) {
    LLVMValueRef *copies = copies_of(b, phi);
    const Lanes *lanes = lanes_of(b->nest, phi);
    if (lanes->kind != LANES_LINEAR || is_uniform(lanes))
        return;
    LLVMValueRef stride = build_stride(b->unit, &lanes->stride, LLVMTypeOf(phi));
    copies[0] = copy_of(b, phi);
    for (unsigned lane = 1; lane < b->width; lane++)
        copies[lane] = binary(b->unit, LLVMAdd, copies[lane - 1], stride);
}

static LLVMValueRef copy_in_lane(const Batch *b, LLVMValueRef value, unsigned lane) {
    Unit *unit = b->unit;
    const Location *location = lanes_of(b->nest, value)->location;
    if (LLVMIsAPHINode(value))
        return LLVMBuildPhi(unit->builder, LLVMTypeOf(value), "");
    if (!location)
        return clone_for_lane(b, value, lane);
    LLVMValueRef pointer =
        access_pointer(unit, b->base, in_one_lane(b, location->address, lane), location->offset);
    return LLVMIsALoadInst(value)
               ? load_from(unit, b->form->region, location->type, pointer)
               : store_to(unit, b->form->region, in_one_lane(b, LLVMGetOperand(value, 0), lane),
                          pointer);
}

// An accumulator is loaded once, like a uniform value.
static unsigned count_copies(const Batch *b, LLVMValueRef value) {
    const Lanes *lanes = lanes_of(b->nest, value);
    bool is_shared = lanes->location ? sum_is_zero(lanes->location->stride) : is_uniform(lanes);
    return is_shared ? 1 : b->width;
}

static LLVMValueRef copy_instruction(const Batch *b, LLVMValueRef value) {
    LLVMValueRef *copies = copies_of(b, value);
    unsigned count = count_copies(b, value);
    for (unsigned lane = 0; lane < b->width; lane++)
        copies[lane] = lane < count ? copy_in_lane(b, value, lane) : copies[0];
    return copies[0];
}

static void add_phi_input(const Batch *b, LLVMValueRef phi, LLVMValueRef input,
                          LLVMBasicBlockRef from) {
    for (unsigned lane = 0; lane < count_copies(b, phi); lane++)
        add_incoming(copies_of(b, phi)[lane], in_one_lane(b, input, lane), from);
}

const BatchForm jammed_form = {.begin_phi = begin_phi,
                               .copy_instruction = copy_instruction,
                               .add_phi_input = add_phi_input,
                               .take_lane = take_lane,
                               .region = REGION_FIRST_MEMORY};
