// The producer has optimised the code already, so this is much shorter than default<O3>. What is
// left to do is what it could not: undo the stack machine, inline across its libraries, and
// vectorise and unroll for the real processor.
#include "codegen/pipeline.h"

#include <llvm-c/Transforms/PassBuilder.h>

#include "codegen/dead_references.h"
#include "codegen/dispatch.h"
#include "codegen/loops/remarks.h"
#include "codegen/loops/versioning.h"
#include "codegen/quiet_nans.h"
#include "codegen/rare_choices.h"

#define COMBINE "instcombine<no-verify-fixpoint>"
#define HOIST "loop-mssa(licm<allowspeculation>)"

// No pass before loop versioning may change the form of accesses and checks that bounds.c reads.
#define BUILD_SSA "function(mem2reg,early-cse,simplifycfg)"
#define INLINE "cgscc(inline),elim-avail-extern,globaldce"
#define SHAPE_LOOPS                                                                                \
    "function(early-cse<memssa>,simplifycfg,"                                                      \
    "loop-mssa(loop-rotate,licm<allowspeculation>),early-cse,loop-simplify,lcssa)"

#define SIMPLIFY "simplifycfg," COMBINE ",jump-threading,correlated-propagation," HOIST
#define FINISH "adce,div-rem-pairs,simplifycfg<switch-to-lookup;no-keep-loops>"
#define WITHOUT_VECTORS SIMPLIFY ",gvn,dse," FINISH
// The producer has unrolled scalar loops, and the vectoriser unrolls its own.
#define WITH_VECTORS                                                                               \
    SIMPLIFY ",loop(indvars,loop-idiom,loop-deletion),gvn,dse,loop-vectorize," COMBINE             \
             ",simplifycfg,slp-vectorizer,vector-combine,"                                         \
             "loop-unroll<O3;no-runtime;no-partial>," COMBINE "," HOIST "," FINISH

enum { INLINE_THRESHOLD = 150 };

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
    LLVMPassBuilderOptionsSetInlinerThreshold(options, INLINE_THRESHOLD);
    LLVMTargetMachineRef machine = compiler_machine(
        unit->compiler, code_generation_level(unit->options, unit->request->effort));
    LLVMErrorRef failure = function ? LLVMRunPassesOnFunction(function, passes, machine, options)
                                    : LLVMRunPasses(unit->llvm, passes, machine, options);
    LLVMDisposePassBuilderOptions(options);
    return check_llvm(failure, "optimise", error);
}

static bool optimize_fully(Unit *unit, Error *error) {
    if (!run(unit, NULL, BUILD_SSA "," INLINE "," SHAPE_LOOPS, error))
        return false;
    bypass_quiet_marks(unit);
    for (LLVMValueRef function = LLVMGetFirstFunction(unit->llvm); function;
         function = LLVMGetNextFunction(function)) {
        if (LLVMIsDeclaration(function))
            continue;
        if (!run(unit, function, version_loops(unit, function) ? WITH_VECTORS : WITHOUT_VECTORS,
                 error))
            return false;
        clamp_dispatch_indices(unit, function);
    }
    return true;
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

// Only structs and arrays can form the chains that make a dead reference costly.
bool hide_dead_references(Unit *unit, Error *error) {
    if (!(unit->module->used & FEATURE_GC))
        return true;
    for (LLVMValueRef function = LLVMGetFirstFunction(unit->llvm); function;
         function = LLVMGetNextFunction(function)) {
        if (LLVMIsDeclaration(function) || !keep_references_in_slots(unit, function))
            continue;
        if (unit->request->effort != EFFORT_NONE && !run(unit, function, "mem2reg", error))
            return false;
        pad_frame(unit, function);
    }
    return true;
}
