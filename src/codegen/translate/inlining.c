// How readily LLVM inlines each direct call. The producer has already inlined what it thought worth
// the size, and every further copy costs compile time. So a call must be likely to run often.
#include "codegen/translate/translator.h"

// In LLVM's units, of which an instruction costs 5. Its own threshold is 225.
#define THRESHOLD_OF_RARE_CALL "25"

// Bytes of WebAssembly that hot calls may add to one function.
enum { HOT_INLINING_BUDGET = 4 << 10 };
// Each further copy needs a function of half the size.
enum { LARGEST_INLINED_INTO_ITSELF = 160, MOST_COPIES = 2, MOST_RECURSIVE_CALLS = 3 };
// The count that the summary below calls hot.
enum { HOT_COUNT = 1000 };

static LLVMMetadataRef text(const Unit *unit, const char *string) {
    return LLVMMDStringInContext2(unit->context, string, strlen(string));
}

static LLVMMetadataRef number(LLVMTypeRef type, uint64_t value) {
    return LLVMValueAsMetadata(constant(type, value));
}

static LLVMMetadataRef pair(const Unit *unit, const char *key, LLVMMetadataRef value) {
    return LLVMMDNodeInContext2(unit->context, (LLVMMetadataRef[]){text(unit, key), value}, 2);
}

static LLVMMetadataRef cutoff(const Unit *unit, uint64_t millionths, uint64_t count) {
    LLVMMetadataRef row[] = {number(unit->i32, millionths), number(unit->i64, count),
                             number(unit->i32, 1)};
    return LLVMMDNodeInContext2(unit->context, row, COUNT_OF(row));
}

// LLVM gives a call its threshold for hot calls only if the module has the summary of a sampled
// profile. No function gets an entry count, so LLVM takes none for cold and shrinks none.
static void add_profile_summary(Unit *unit) {
    enum { HOT_CUTOFF = 990000, COLD_CUTOFF = 999999 };
    static const char name[] = "ProfileSummary";
    if (unit->has_profile_summary)
        return;
    unit->has_profile_summary = true;
    LLVMMetadataRef cutoffs[] = {cutoff(unit, HOT_CUTOFF, HOT_COUNT), cutoff(unit, COLD_CUTOFF, 0)};
    LLVMMetadataRef one = number(unit->i64, 1);
    LLVMMetadataRef fields[] = {
        pair(unit, "ProfileFormat", text(unit, "SampleProfile")),
        pair(unit, "TotalCount", one),
        pair(unit, "MaxCount", one),
        pair(unit, "MaxInternalCount", one),
        pair(unit, "MaxFunctionCount", one),
        pair(unit, "NumCounts", one),
        pair(unit, "NumFunctions", one),
        pair(unit, "DetailedSummary", LLVMMDNodeInContext2(unit->context, cutoffs, 2))};
    LLVMAddModuleFlag(unit->llvm, LLVMModuleFlagBehaviorError, name, strlen(name),
                      LLVMMDNodeInContext2(unit->context, fields, COUNT_OF(fields)));
}

static void mark_hot(Unit *unit, LLVMValueRef call) {
    add_profile_summary(unit);
    LLVMMetadataRef weight[] = {text(unit, "branch_weights"), number(unit->i32, HOT_COUNT)};
    set_metadata(unit, call, "prof", weight, COUNT_OF(weight));
}

static void mark_rare(const Unit *unit, LLVMValueRef call) {
    static const char key[] = "function-inline-threshold";
    LLVMAddCallSiteAttribute(call, LLVMAttributeFunctionIndex,
                             LLVMCreateStringAttribute(unit->context, key, strlen(key),
                                                       THRESHOLD_OF_RARE_CALL,
                                                       strlen(THRESHOLD_OF_RARE_CALL)));
}

bool is_likely_to_repeat(const Translator *t) {
    return is_likely_to_repeat_at(t->which, t->instruction.offset,
                                  VECTOR_LAST(&t->frames).is_in_loop);
}

unsigned choose_copy(Translator *t, uint32_t callee) {
    const FunctionEntry *entry = &t->module->functions.items[callee];
    if (callee != t->which->index || !gets_full_passes(t->unit) || t->unit->request->source ||
        t->which->loop || (!t->copy && t->which->role == ROLE_INLINABLE) || entry->in_tail_call ||
        entry->body.size > (size_t)LARGEST_INLINED_INTO_ITSELF >> t->copy ||
        t->copy == MOST_COPIES || ++t->recursive_calls > MOST_RECURSIVE_CALLS)
        return 0;
    t->calls_next_copy = true;
    return t->copy + 1;
}

static void advise_on_recursion(const Translator *t, LLVMValueRef call) {
    bool is_to_original =
        LLVMGetCalledValue(call) ==
        unit_function(t->unit, t->which->index, 0, 0, function_signature(t->unit, t->which->index));
    LLVMAddCallSiteAttribute(call, LLVMAttributeFunctionIndex,
                             attribute(t->unit, is_to_original ? "noinline" : "alwaysinline", 0));
}

void advise_inliner(Translator *t, LLVMValueRef call, uint32_t callee) {
    if (!gets_full_passes(t->unit) || callee < t->module->imported[EXTERN_FUNC])
        return;
    size_t size = t->module->functions.items[callee].body.size;
    if (callee == t->which->index && !t->which->loop) {
        advise_on_recursion(t, call);
    } else if (is_hot_call(t->which->profile, t->instruction.offset) &&
               size <= LARGEST_INLINED_WHEN_HOT && t->inlined_bytes + size <= HOT_INLINING_BUDGET) {
        t->inlined_bytes += size;
        mark_hot(t->unit, call);
    } else if (!is_likely_to_repeat(t)) {
        mark_rare(t->unit, call);
    }
}
