// Joins the batched version of a nest to the exact one:
//
//   head:  if this is one of the first two iterations, and the inspector agrees:
//              run wide batches, then narrow ones, and go back to head for the rest
//          else run one exact iteration
//
// The second try serves a triangular nest, whose first iteration alone touches the diagonal twice.
#include "codegen/nests/nests.h"

#include "codegen/bounds.h"
#include "codegen/loops/remarks.h"
#include "codegen/nests/nest.h"

enum { MOST_INSTRUCTIONS = 800, MOST_PHIS = 24, MOST_ITERATIONS = 1 << 30 };
// Jamming saves less for each iteration, so it gets one try, and only in a longer loop.
enum { LOCKSTEP_TRIES = 2, JAM_TRIES = 1, FEWEST_JAMMED_ITERATIONS = 12 };
// A version with at least this many lanes gets a second one with a quarter of them, for what is
// left.
enum { WIDE = 16, NARROWING = 4 };

typedef struct {
    Nest *nest;
    Unit *unit;
    size_t phi_count;
    LLVMValueRef state[MOST_PHIS]; // the values of the header's phis
    LLVMValueRef left;             // iterations that the batches may still take
    LLVMBasicBlockRef exact;       // the header without its phis
} Joiner;

static LLVMBasicBlockRef new_block(const Joiner *j, const char *name) {
    return LLVMInsertBasicBlockInContext(j->unit->context, j->exact, name);
}

static void go_on_if(const Joiner *j, LLVMValueRef condition, LLVMBasicBlockRef otherwise,
                     const char *name) {
    LLVMBasicBlockRef next = new_block(j, name);
    LLVMBuildCondBr(j->unit->builder, condition, next, otherwise);
    LLVMPositionBuilderAtEnd(j->unit->builder, next);
}

static void run_batches(Joiner *j, unsigned width) {
    Unit *unit = j->unit;
    LLVMBasicBlockRef before = LLVMGetInsertBlock(unit->builder);
    LLVMBasicBlockRef header = new_block(j, "batches");
    LLVMBasicBlockRef after = new_block(j, "batched");
    LLVMBuildBr(unit->builder, header);
    LLVMPositionBuilderAtEnd(unit->builder, header);
    LLVMValueRef next[MOST_PHIS];
    for (size_t i = 0; i < j->phi_count; i++) {
        next[i] = LLVMBuildPhi(unit->builder, LLVMTypeOf(j->state[i]), "");
        add_incoming(next[i], j->state[i], before);
        j->state[i] = next[i];
    }
    LLVMValueRef left = LLVMBuildPhi(unit->builder, unit->i64, "left");
    add_incoming(left, j->left, before);
    go_on_if(j, compare_with(unit, LLVMIntUGE, left, width), after, "batch");
    build_batch(j->nest, width, next);
    LLVMBasicBlockRef latch = LLVMGetInsertBlock(unit->builder);
    for (size_t i = 0; i < j->phi_count; i++)
        add_incoming(j->state[i], next[i], latch);
    add_incoming(left, binary(unit, LLVMSub, left, constant(unit->i64, width)), latch);
    LLVMBuildBr(unit->builder, header);
    LLVMPositionBuilderAtEnd(unit->builder, after);
    j->left = left;
}

static LLVMBasicBlockRef exit_block(const Nest *nest) {
    return LLVMGetSuccessor(nest->exit.branch, !nest->exit.leaves_if_true);
}

// Then the last iteration stays with the exact loop, which has all the values that the code after
// it needs.
static bool passes_values_on(const Nest *nest) {
    return LLVMIsAPHINode(LLVMGetFirstInstruction(exit_block(nest)));
}

static void add_version(Joiner *j, unsigned width) {
    Nest *nest = j->nest;
    Unit *unit = j->unit;
    Loop *outer = nest->outer;
    unsigned narrowest = width >= WIDE ? width / NARROWING : width;
    unsigned tries = nest->is_jammed ? JAM_TRIES : LOCKSTEP_TRIES;
    unsigned fewest = nest->is_jammed ? FEWEST_JAMMED_ITERATIONS : narrowest + tries + 1;
    bool keeps_last = passes_values_on(nest);
    LLVMPositionBuilderBefore(unit->builder, LLVMGetBasicBlockTerminator(outer->preheader));
    LLVMSetCurrentDebugLocation2(unit->builder, NULL);
    LLVMValueRef is_counted = constant(unit->i1, true);
    LLVMValueRef last = build_last_iteration(outer, &nest->exit, &is_counted);
    require(unit, &is_counted, compare_with(unit, LLVMIntULT, last, MOST_ITERATIONS));
    require(unit, &is_counted, compare_with(unit, LLVMIntUGE, last, fewest - 1));
    LLVMValueRef total = binary(unit, LLVMAdd, last, constant(unit->i64, !keeps_last));
    LLVMValueRef first =
        choose(unit, is_counted, constant(unit->i64, 0), constant(unit->i64, tries));

    j->exact = outer->header;
    split_before(unit, outer->instructions.items[j->phi_count]->value);
    outer->header = LLVMGetInsertBlock(unit->builder);
    LLVMValueRef iteration = LLVMBuildPhi(unit->builder, unit->i64, "iteration");
    add_incoming(iteration, first, outer->preheader);
    add_incoming(iteration, binary(unit, LLVMAdd, iteration, constant(unit->i64, 1)), outer->latch);
    go_on_if(j, compare_with(unit, LLVMIntULT, iteration, tries), j->exact, "try");
    j->left = binary(unit, LLVMSub, total, iteration);
    go_on_if(j, build_inspector(nest, j->left, width, j->exact), j->exact, "proven");

    compiler_barrier(unit); // a later access that faults must find all stores done
    run_batches(j, width);
    if (narrowest != width)
        run_batches(j, narrowest);
    compiler_barrier(unit);
    if (!keeps_last)
        go_on_if(j, compare_with(unit, LLVMIntNE, j->left, 0), exit_block(nest), "rest");
    LLVMBasicBlockRef rest = LLVMGetInsertBlock(unit->builder);
    for (size_t i = 0; i < j->phi_count; i++)
        add_incoming(outer->instructions.items[i]->value, j->state[i], rest);
    add_incoming(iteration, constant(unit->i64, tries), rest);
    LLVMBuildBr(unit->builder, outer->header);
}

static bool version_nest(Loop *outer, Loop *inner, size_t inner_count) {
    Nest nest = {.unit = outer->unit, .outer = outer, .inner = inner, .inner_count = inner_count};
    Joiner joiner = {.nest = &nest, .unit = outer->unit};
    Node **instructions = outer->instructions.items;
    for (; joiner.phi_count < MOST_PHIS && LLVMIsAPHINode(instructions[joiner.phi_count]->value);
         joiner.phi_count++)
        joiner.state[joiner.phi_count] = instructions[joiner.phi_count]->value;
    bool is_small = outer->instructions.count <= MOST_INSTRUCTIONS && joiner.phi_count < MOST_PHIS;
    unsigned width = 0;
    const char *reason = is_small ? analyse_lanes(&nest) : "it is too large";
    reason = reason ? reason : choose_width(&nest, &width);
    remark_on_nest(inner, reason ? 0 : width, nest.is_jammed, reason);
    if (reason || outer->unit->out_of_memory)
        return false;
    add_version(&joiner, width);
    return true;
}

bool version_nests(Unit *unit, LLVMValueRef function) {
    return !unit->options->no_loop_versioning && unit->module->memories.count &&
           memory_is_guarded(unit, 0) && for_each_nest(unit, function, version_nest);
}
