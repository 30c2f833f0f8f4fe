// The producer has optimised the code already, so this is much shorter than default<O3>. What is
// left to do is what it could not: undo the stack machine, inline across its libraries, and
// vectorise and unroll for the real processor.
#include "codegen/pipeline.h"

#include <llvm-c/Transforms/PassBuilder.h>

#include "codegen/dead_references.h"
#include "codegen/dispatch.h"
#include "codegen/lane_insertion.h"
#include "codegen/loops/loop.h"
#include "codegen/loops/remarks.h"
#include "codegen/loops/versioning.h"
#include "codegen/nests/nests.h"
#include "codegen/quiet_nans.h"
#include "codegen/rare_choices.h"

#define COMBINE "instcombine<no-verify-fixpoint>"
#define HOIST "loop-mssa(licm<allowspeculation>)"

// No pass before loop versioning may change the form of accesses and checks that bounds.c reads.
#define BUILD_SSA "function(mem2reg,early-cse,simplifycfg)"
#define INLINE "require<profile-summary>,cgscc(inline),elim-avail-extern,globaldce"
#define SHAPE_LOOPS                                                                                \
    "early-cse<memssa>,simplifycfg,"                                                               \
    "loop-mssa(loop-rotate,licm<allowspeculation>),early-cse,loop-simplify,lcssa"

#define RESTORE_FORMS "mem2reg,loop-simplify,lcssa"

#define SIMPLIFY "simplifycfg," COMBINE ",jump-threading,correlated-propagation," HOIST
#define FINISH "adce,div-rem-pairs,simplifycfg<switch-to-lookup;no-keep-loops>"
#define TIDY "early-cse," COMBINE ",jump-threading,div-rem-pairs,simplifycfg<switch-to-lookup>"
#define WITHOUT_VECTORS SIMPLIFY ",gvn,dse," FINISH
// Only loops with a constant count are unrolled. For the others the remainder loops cost a tenth
// more compile time and gain nothing: the producer has unrolled them, or the vectoriser does.
#define WITH_VECTORS                                                                               \
    SIMPLIFY ",loop(indvars,loop-idiom,loop-deletion),gvn,dse,loop-vectorize," COMBINE             \
             ",simplifycfg,slp-vectorizer,vector-combine,"                                         \
             "loop-unroll<O3;no-runtime;partial>," COMBINE "," HOIST "," FINISH

LLVMCodeGenOptLevel code_generation_level(const CodeOptions *options, Effort effort) {
    if (effort == EFFORT_NONE)
        return LLVMCodeGenLevelNone;
    if (effort == EFFORT_CHEAP || options->opt_level == 1)
        return LLVMCodeGenLevelLess;
    return options->opt_level == 2 ? LLVMCodeGenLevelDefault : LLVMCodeGenLevelAggressive;
}

// On the whole unit if `function` is NULL.
static bool run(Unit *unit, LLVMValueRef function, const char *passes, Error *error) {
    LLVMPassBuilderOptionsRef options = LLVMCreatePassBuilderOptions();
    LLVMTargetMachineRef machine = compiler_machine(
        unit->compiler, code_generation_level(unit->options, unit->request->effort));
    LLVMErrorRef failure = function ? LLVMRunPassesOnFunction(function, passes, machine, options)
                                    : LLVMRunPasses(unit->llvm, passes, machine, options);
    LLVMDisposePassBuilderOptions(options);
    return check_llvm(failure, "optimise", error);
}

// Where every access is volatile and nothing repeats, the longer pipelines find next to nothing
// that the producer has left.
static bool needs_only_tidying(Unit *unit, LLVMValueRef function) {
    return unit->may_fault && !(unit->module->used & FEATURE_GC) && !has_cycle(unit, function);
}

static bool shape_loops(Unit *unit, LLVMValueRef function, Error *error) {
    return needs_only_tidying(unit, function) || run(unit, function, SHAPE_LOOPS, error);
}

static bool optimize_function(Unit *unit, LLVMValueRef function, Error *error) {
    const char *passes = TIDY;
    if (!needs_only_tidying(unit, function)) {
        if (version_nests(unit, function) && !run(unit, function, RESTORE_FORMS, error))
            return false;
        passes = version_loops(unit, function) ? WITH_VECTORS : WITHOUT_VECTORS;
    }
    if (!run(unit, function, passes, error))
        return false;
    clamp_dispatch_indices(unit, function);
    if (unit->module->used & FEATURE_SIMD)
        keep_splats_whole(unit, function);
    return true;
}

static bool for_each_definition(Unit *unit, bool (*step)(Unit *, LLVMValueRef, Error *),
                                Error *error) {
    for (LLVMValueRef function = LLVMGetFirstFunction(unit->llvm); function;
         function = LLVMGetNextFunction(function))
        if (!LLVMIsDeclaration(function) && !step(unit, function, error))
            return false;
    return true;
}

static bool optimize_fully(Unit *unit, Error *error) {
    if (!run(unit, NULL, BUILD_SSA "," INLINE, error) ||
        !for_each_definition(unit, shape_loops, error))
        return false;
    bypass_quiet_marks(unit);
    return for_each_definition(unit, optimize_function, error);
}

bool optimize_unit(Unit *unit, Error *error) {
    bool ok = true;
    begin_remarks(unit);
    if (gets_full_passes(unit))
        ok = optimize_fully(unit, error);
    else if (unit->request->effort != EFFORT_NONE)
        ok = run(unit, NULL, BUILD_SSA, error);
    if (unit->request->effort == EFFORT_FULL)
        branch_on_rare_choices(unit);
    resolve_quiet_marks(unit);
    finish_remarks(unit);
    return ok;
}

static bool hide_in_function(Unit *unit, LLVMValueRef function, Error *error) {
    if (!keep_references_in_slots(unit, function))
        return true;
    if (unit->request->effort != EFFORT_NONE && !run(unit, function, "mem2reg", error))
        return false;
    pad_frame(unit, function);
    return true;
}

// Only structs and arrays can form the chains that make a dead reference costly.
bool hide_dead_references(Unit *unit, Error *error) {
    return !(unit->module->used & FEATURE_GC) || for_each_definition(unit, hide_in_function, error);
}
