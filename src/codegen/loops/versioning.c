// Decides which loops get a fast version, and joins it to the exact one.
#include "codegen/loops/versioning.h"

#include "codegen/bounds.h"
#include "codegen/loops/fast_copy.h"
#include "codegen/loops/forward.h"
#include "codegen/loops/remarks.h"
#include "codegen/loops/reroll.h"
#include "codegen/loops/search.h"
#include "codegen/loops/widen.h"

enum { MOST_INSTRUCTIONS = 3000 };
// A check costs about as much as this many accesses gain.
enum { ACCESSES_PER_CHECK = 6 };
// A loop with lookups stays scalar, and gains only on the arithmetic of its addresses.
enum { FEWEST_ROUNDS_OF_LOOKUPS = 16 };

static const char *const too_short = "it is too short to repay the checks";
static const char *const other_exit = "it has more than one exit, or may trap";

static bool is_pure_intrinsic(LLVMValueRef call) {
    return LLVMIsAIntrinsicInst(call) && !LLVMIsAMemIntrinsic(call);
}

static const char *find_obstacle(const Loop *loop) {
    if (loop->instructions.count > MOST_INSTRUCTIONS)
        return "it is too large";
    for (size_t i = 0; i < loop->instructions.count; i++) {
        LLVMValueRef value = loop->instructions.items[i]->value;
        LLVMOpcode opcode = opcode_of(value);
        if (LLVMIsAMemIntrinsic(value))
            return "it copies or fills a range";
        if (opcode == LLVMInvoke || (opcode == LLVMCall && !is_pure_intrinsic(value)))
            return "it has a call";
        if (opcode == LLVMFence || opcode == LLVMAtomicRMW || opcode == LLVMAtomicCmpXchg)
            return "it allocates or uses atomics";
    }
    return NULL;
}

static bool has_other_exit(const Version *version) {
    const Loop *loop = version->loop;
    for (size_t i = 0; i < loop->instructions.count; i++) {
        const Node *node = loop->instructions.items[i];
        if (!LLVMIsATerminatorInst(node->value) || node->access ||
            node->value == version->exit.branch)
            continue;
        for (unsigned j = 0; j < LLVMGetNumSuccessors(node->value); j++)
            if (!has_block(loop, LLVMGetSuccessor(node->value, j)))
                return true;
    }
    return false;
}

static bool is_straight_line(const Version *version) {
    const Loop *loop = version->loop;
    if (version->ranges.has_lookups)
        return false;
    for (size_t i = 0; i < loop->instructions.count; i++) {
        const Node *node = loop->instructions.items[i];
        bool is_last = i + 1 == loop->instructions.count;
        bool branches = LLVMIsATerminatorInst(node->value) && LLVMGetNumSuccessors(node->value) > 1;
        if (is_last ? node->value != version->exit.branch
                    : !node->access && (branches || LLVMIsAStoreInst(node->value)))
            return false;
    }
    return true;
}

// For each instruction, whether an iteration computes it from the phi. NULL if what the phi passes
// on is not, or if it only counts.
static const bool *find_recurrence(Loop *loop, const Node *phi) {
    bool *depends = affine_of(loop, phi->value)
                        ? NULL
                        : loop_allocate(loop, loop->instructions.count, sizeof(bool));
    if (!depends)
        return NULL;
    depends[phi->position] = true;
    for (size_t i = 0; i < loop->instructions.count; i++) {
        LLVMValueRef value = loop->instructions.items[i]->value;
        for (int j = 0; !is_header_phi(loop, value) && j < LLVMGetNumOperands(value); j++) {
            LLVMValueRef operand = LLVMGetOperand(value, (unsigned)j);
            depends[i] |= LLVMIsAInstruction(operand) && is_inside(loop, operand) &&
                          depends[node_of(loop, operand)->position];
        }
    }
    const Node *next = node_of(loop, incoming_from(phi->value, loop->latch));
    return next->is_inside && depends[next->position] ? depends : NULL;
}

static bool is_float_recurrence(Loop *loop, const Node *phi) {
    LLVMTypeRef type = element_type(LLVMTypeOf(phi->value));
    return (type == loop->unit->f32 || type == loop->unit->f64) && find_recurrence(loop, phi);
}

// A hash's few lanes each wait for their last round. LLVM would pack them into a vector, whose
// multiplications and rotations take longer.
static bool scrambles_its_state(Loop *loop) {
    for (size_t i = 0; is_header_phi(loop, loop->instructions.items[i]->value); i++) {
        const bool *depends = find_recurrence(loop, loop->instructions.items[i]);
        for (size_t j = 0; depends && j < loop->instructions.count; j++) {
            LLVMValueRef value = loop->instructions.items[j]->value;
            if (depends[j] &&
                (is_intrinsic(value, "llvm.fshl") || is_intrinsic(value, "llvm.fshr")))
                return true;
        }
    }
    return false;
}

// NULL if nothing that is seen here keeps the fast version from being vectorised.
static const char *why_scalar(const Version *version) {
    Loop *loop = version->loop;
    if (version->ranges.unproven)
        return "some of its addresses do not move in even steps";
    if (version->ranges.has_lookups)
        return "it looks up a table";
    if (has_other_exit(version))
        return other_exit;
    for (size_t i = 0; is_header_phi(loop, loop->instructions.items[i]->value); i++)
        if (is_float_recurrence(loop, loop->instructions.items[i]))
            return "each float result needs the one before, and their order must stay";
    return NULL;
}

static bool has_variable_in_memory(const Ranges *ranges) {
    for (const Group *group = ranges->groups; group < ranges->groups + ranges->group_count; group++)
        if (group->is_loaded && group->is_stored && sum_is_zero(&group->affine->stride))
            return true;
    return false;
}

static bool may_keep_values_in_registers(const Version *version) {
    return !version->ranges.unproven && !version->ranges.has_lookups &&
           (has_variable_in_memory(&version->ranges) ||
            (version->is_straight_line && has_recurrence_in_memory(version)));
}

static void branch_to_either(Version *version, LLVMValueRef condition, LLVMBasicBlockRef fast,
                             bool is_likely) {
    Loop *loop = version->loop;
    LLVMBasicBlockRef from = LLVMGetInsertBlock(loop->unit->builder);
    LLVMValueRef branch = LLVMBuildCondBr(loop->unit->builder, condition, fast, loop->header);
    if (is_likely)
        set_likely(loop->unit, branch, true);
    for (size_t i = 0; from != loop->preheader; i++) {
        LLVMValueRef phi = loop->instructions.items[i]->value;
        if (!LLVMIsAPHINode(phi))
            break;
        add_incoming(phi, incoming_from(phi, loop->preheader), from);
    }
    LLVMPositionBuilderAtEnd(loop->unit->builder, fast);
}

// A short run of the loop skips the checks, which would cost more than they gain.
static bool add_version(Version *version, unsigned checks) {
    Loop *loop = version->loop;
    Unit *unit = loop->unit;
    LLVMValueRef jump = LLVMGetBasicBlockTerminator(loop->preheader);
    LLVMPositionBuilderBefore(unit->builder, jump);
    LLVMSetCurrentDebugLocation2(unit->builder, NULL);
    LLVMValueRef holds = constant(unit->i1, true);
    version->last = build_last_iteration(loop, &version->exit, &holds);
    uint64_t fewest = (uint64_t)checks * ACCESSES_PER_CHECK / version->ranges.accesses.count;
    if (version->ranges.has_lookups && fewest < FEWEST_ROUNDS_OF_LOOKUPS)
        fewest = FEWEST_ROUNDS_OF_LOOKUPS;
    LLVMValueRef is_long = compare_with(unit, LLVMIntUGE, version->last, fewest);
    if (is_long == constant(unit->i1, false))
        return false;

    LLVMInstructionEraseFromParent(jump);
    LLVMPositionBuilderAtEnd(unit->builder, loop->preheader);
    LLVMBasicBlockRef checking =
        LLVMInsertBasicBlockInContext(unit->context, loop->header, "check");
    branch_to_either(version, is_long, checking, false);
    check_ranges(loop, &version->ranges, version->last, &holds);
    rely_on_rerolling(version, &holds);
    LLVMBasicBlockRef entry = LLVMInsertBasicBlockInContext(unit->context, loop->header, "proven");
    branch_to_either(version, holds, entry, true);
    build_fast_copy(version, entry);
    keep_loop_small(unit, LLVMGetBasicBlockTerminator(loop->latch));
    return true;
}

static const char *find_accesses(Version *version) {
    Loop *loop = version->loop;
    const Ranges *ranges = &version->ranges;
    const char *obstacle = find_obstacle(loop);
    if (obstacle)
        return obstacle;
    if (loop->unit->module->memories.count)
        find_ranges(loop, &version->ranges);
    version->is_without_memory = !ranges->accesses.count && !ranges->unproven;
    if (version->is_without_memory)
        return "it does not use the memory";
    return loop->unit->options->no_loop_versioning ? "versioning is off" : NULL;
}

static const char *find_plan(Version *version) {
    Loop *loop = version->loop;
    const Ranges *ranges = &version->ranges;
    // Without checks to remove, a version that stays scalar and ordered gains too little.
    if (!ranges->accesses.count || (ranges->unproven && memory_is_guarded(loop->unit, 0)))
        return "an address does not move in even steps, or is not in an unshared first memory";
    if (memory_is_guarded(loop->unit, 0) && scrambles_its_state(loop))
        return "each iteration scrambles the result of the one before";
    if (!find_counted_exit(loop, &version->exit))
        return "its number of iterations is not known before it starts";
    if (is_remainder_loop(loop, &version->exit))
        return too_short;
    if (memory_is_guarded(loop->unit, 0) && has_other_exit(version) &&
        (ranges->has_lookups || !has_variable_in_memory(ranges)))
        return other_exit;
    return loop->unit->out_of_memory ? "out of memory" : NULL;
}

static bool version_loop(Loop *loop) {
    Version version = {.loop = loop, .factor = 1, .width = 1};
    const char *reason = find_accesses(&version);
    if (!reason && add_probe(loop, &version.ranges)) {
        remark_on_loop(loop, true, NULL);
        VECTOR_FREE(&version.ranges.accesses);
        return false; // the probe needs none of LLVM's loop passes
    }
    reason = reason ? reason : find_plan(&version);
    bool is_versioned = false;
    if (!reason) {
        reason = why_scalar(&version);
        version.is_straight_line = is_straight_line(&version);
        unsigned checks = version.ranges.group_count;
        if (!reason || may_keep_values_in_registers(&version))
            checks += plan_overlap_checks(&version.ranges);
        if (!reason && version.is_straight_line) {
            version.factor = find_unroll_factor(loop, &version.ranges);
            version.width = find_width(&version);
        }
        is_versioned = !loop->unit->out_of_memory && add_version(&version, checks);
        if (!is_versioned)
            reason = too_short;
    }
    remark_on_loop(loop, is_versioned, reason);
    VECTOR_FREE(&version.ranges.accesses);
    return (is_versioned && !version.ranges.has_lookups) || version.is_without_memory;
}

bool version_loops(Unit *unit, LLVMValueRef function) {
    return for_each_innermost_loop(unit, function, version_loop);
}
