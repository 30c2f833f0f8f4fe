// The cost model. Lockstep pays where an inner loop cannot be vectorised well by itself: it either
// waits for a chain of float operations, or walks down a column of an array. Jamming pays where
// every outer iteration updates the same row.
#include "codegen/nests/nest.h"

enum { CACHE_LINE = 64, MOST_UNROLLED = 8, ENOUGH_CHAINS = 4 };

typedef struct {
    bool has_chain, walks_column, has_accumulator;
    bool updates_row; // it has an accumulator that moves in short steps
    bool scatters;    // some access moves each lane by itself
    unsigned carried; // vectors that pass from one iteration to the next
} Traits;

static bool is_float(const Unit *unit, LLVMTypeRef type) {
    return element_type(type) == unit->f32 || element_type(type) == unit->f64;
}

static bool takes_long_steps(const Location *location) {
    const Sum *step = &affine_of(location->moves_in, location->address)->stride;
    uint64_t bytes = (uint64_t)llabs(step->constant);
    return step->count || (bytes >= CACHE_LINE && bytes > MOST_UNROLLED * location->size);
}

static void note_access(const Nest *nest, LLVMValueRef access, Traits *traits) {
    const Location *location = lanes_of(nest, access)->location;
    // The producer could not prove that it may keep this sum in a register.
    traits->has_chain |= LLVMIsALoadInst(access) && !location->moves_in && location->stores &&
                         is_float(nest->unit, location->type);
    traits->has_accumulator |= is_accumulator(location);
    traits->updates_row |=
        is_accumulator(location) && location->moves_in && !takes_long_steps(location);
    if (is_contiguous(location))
        traits->walks_column |= location->moves_in && takes_long_steps(location);
    else
        traits->scatters |= !sum_is_zero(location->stride);
}

static Traits study(const Nest *nest, const Loop *inner) {
    Traits traits = {0};
    for (size_t i = 0; is_header_phi(inner, inner->instructions.items[i]->value); i++) {
        LLVMValueRef phi = inner->instructions.items[i]->value;
        bool varies = lanes_of(nest, phi)->kind == LANES_VARYING;
        traits.carried += varies;
        traits.has_chain |= varies && is_float(nest->unit, LLVMTypeOf(phi)) &&
                            !LLVMIsALoadInst(incoming_from(phi, inner->latch));
    }
    for (size_t i = 0; i < inner->instructions.count; i++)
        if (lanes_of(nest, inner->instructions.items[i]->value)->location)
            note_access(nest, inner->instructions.items[i]->value, &traits);
    // A kernel that was blocked by hand keeps the adders busy already. Lanes would only add the
    // cost of moving each operand by itself.
    traits.has_chain &= !traits.scatters || traits.carried < ENOUGH_CHAINS;
    return traits;
}

static uint64_t widest_varying_value(const Nest *nest) {
    uint64_t widest = 1;
    for (size_t i = 0; i < nest->outer->instructions.count; i++) {
        LLVMValueRef value = nest->outer->instructions.items[i]->value;
        LLVMTypeRef type = LLVMTypeOf(value);
        bool is_data =
            LLVMIsALoadInst(value) || LLVMIsAPHINode(value) || LLVMIsABinaryOperator(value);
        uint64_t size = is_data && nest->lanes[i].kind == LANES_VARYING
                            ? LLVMStoreSizeOfType(LLVMGetModuleDataLayout(nest->unit->llvm), type)
                            : 0;
        widest = size > widest ? size : widest;
    }
    return widest;
}

// Then some inner loops are the producer's fallback for overlapping arrays, and seldom run.
static bool has_two_versions(const Nest *nest) {
    for (size_t i = 0; i < nest->outer->instructions.count; i++)
        if (nest->lanes[i].is_assumed)
            return true;
    return false;
}

const char *choose_width(Nest *nest, unsigned *width) {
    enum { LANES_WITH_GATHERS = 8, VECTOR_BYTES = 128, MOST_INSTRUCTIONS_JAMMED = 400 };
    Traits all = {0};
    bool gains = false;
    bool loses = false;
    bool updates_row = false;
    for (size_t i = 0; i < nest->inner_count; i++) {
        Traits traits = study(nest, &nest->inner[i]);
        bool gains_here = traits.walks_column || (traits.has_chain && !traits.has_accumulator);
        loses |= !gains_here && (traits.scatters || traits.has_accumulator) &&
                 !is_remainder_loop(&nest->inner[i], &nest->inner_exits[i]);
        gains |= gains_here;
        updates_row |= traits.updates_row;
        all.carried = traits.carried > all.carried ? traits.carried : all.carried;
        all.scatters |= gains_here && traits.scatters;
        all.walks_column |= traits.walks_column;
        all.has_accumulator |= traits.has_accumulator;
    }
    nest->is_jammed = updates_row && !all.walks_column &&
                      nest->outer->instructions.count <= MOST_INSTRUCTIONS_JAMMED;
    if (nest->is_jammed) {
        *width = JAMMED_LANES;
        return NULL;
    }
    // An inner loop along a row is best vectorised as it is. Only a walk down a column outweighs
    // that.
    if (loses && !all.walks_column && !has_two_versions(nest))
        return "an inner loop is faster by itself";
    if (!gains)
        return "its inner loops neither wait for a chain of floats nor walk down a column";
    // Four registers for a value keep the processor's adders busy, and use whole cache lines.
    bool has_wide_registers = compiler_has_feature(nest->unit->compiler, "avx512f");
    uint64_t bytes = (uint64_t)VECTOR_BYTES << has_wide_registers >> (all.carried > 2);
    uint64_t lanes = bytes / widest_varying_value(nest);
    uint64_t most = all.scatters || all.has_accumulator ? LANES_WITH_GATHERS : MOST_LANES;
    *width = (unsigned)(lanes < most ? lanes : most);
    return *width < 2 ? "its values are too wide" : NULL;
}
