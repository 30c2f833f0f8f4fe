// The LLVM module that a unit's functions are translated into, and the shorthand for building IR
// in it. Its LLVM context owns all values and types.
#ifndef INGOT_CODEGEN_UNIT_H
#define INGOT_CODEGEN_UNIT_H

#include <llvm-c/DebugInfo.h>

#include "codegen/target.h"
#include "runtime/abi.h"

// Kinds of storage. Accesses to two different ones never overlap, with one exception.
typedef enum {
    REGION_MEMORY,
    REGION_FIRST_MEMORY, // within REGION_MEMORY: an unshared memory 0, which loops can prove
    REGION_MEMORY_STATE, // a Memory's base and size
    REGION_GLOBAL,
    REGION_TABLE,
    REGION_TABLE_STATE,
    REGION_STORE_STATE,
    REGION_OBJECT_HEADER,
    REGION_ELEMENT,     // of an array of numbers
    REGION_REF_ELEMENT, // of an array of references
    REGION_FIELD,       // the first of FIELD_REGIONS, which a field's index chooses from
    FIELD_REGIONS = 8,
    REGION_COUNT = REGION_FIELD + FIELD_REGIONS,
} Region;

typedef struct {
    Compiler *compiler;
    const CodeOptions *options;
    const UnitRequest *request;
    const Module *module;
    const ContextLayout *layout;
    UnitResult *result;
    bool out_of_memory;
    Error llvm_error;
    // Some access relies on a fault for its trap. LLVM does not know that it may end the function,
    // so every store that can be seen afterwards must be volatile, to keep its place.
    bool may_fault;

    LLVMContextRef context;
    LLVMModuleRef llvm;
    LLVMBuilderRef builder, spare_builder;
    LLVMDIBuilderRef debug;
    LLVMMetadataRef debug_file, debug_type;
    LLVMMetadataRef *source_memos; // these two belong to debug/source.c
    Map source_files;
    LLVMTypeRef none, i1, i8, i16, i32, i64, f32, f64, v128, ptr;
    LLVMValueRef regions[REGION_COUNT];
    unsigned region_kind, weights_kind; // the ids of !tbaa and !prof
    bool has_profile_summary;
    struct StaticTable *static_table;
    Arena arena;
} Unit;

void unit_open(Unit *unit, Compiler *compiler, const UnitRequest *request, UnitResult *result,
               LLVMCodeGenOptLevel level);
void unit_close(Unit *unit);

// Adds the UnitTable. Call it last: it lists the functions that optimisation left.
void unit_add_table(Unit *unit);

// The function with this symbol's name, declared if it is new. `copy` is as in Translator.
LLVMValueRef unit_function(Unit *unit, uint32_t index, uint32_t loop, unsigned copy,
                           LLVMTypeRef type);
// Gives a function its linkage, attributes and debug scope.
LLVMMetadataRef unit_define(Unit *unit, LLVMValueRef function, const UnitFunction *which);
// An entry point of abi.h, declared with the types of these arguments.
LLVMValueRef unit_runtime_call(Unit *unit, const char *name, LLVMTypeRef result, LLVMValueRef *args,
                               unsigned count);

LLVMTypeRef llvm_type(const Unit *unit, ValType type);
LLVMAttributeRef attribute(const Unit *unit, const char *name, uint64_t value);
void set_metadata(const Unit *unit, LLVMValueRef instruction, const char *kind,
                  LLVMMetadataRef *operands, size_t count);
void set_likely(const Unit *unit, LLVMValueRef branch, bool is_taken);
// Gives a branch a count for each successor. Every edge keeps a small chance, as a profile may miss
// it.
void set_weights(Unit *unit, LLVMValueRef branch, const uint64_t *counts, size_t count);
// Reads up to `most` of the weights of a branch or a choice, and gives their number.
size_t get_weights(const Unit *unit, LLVMValueRef branch, uint64_t *weights, size_t most);
Region region_of(const Unit *unit, LLVMValueRef access); // REGION_COUNT if it has none

// Expands to an array of values and its length, as two arguments.
#define VALUES(...)                                                                                \
    (LLVMValueRef[]){__VA_ARGS__}, sizeof((LLVMValueRef[]){__VA_ARGS__}) / sizeof(LLVMValueRef)

// A vector type gets the value in every lane.
LLVMValueRef constant(LLVMTypeRef type, uint64_t value);
LLVMValueRef float_constant(LLVMTypeRef type, double value);
// The type of `element`s with the lanes of `like`.
LLVMTypeRef shaped_like(LLVMTypeRef element, LLVMTypeRef like);
LLVMTypeRef element_type(LLVMTypeRef type);
bool is_vector(LLVMTypeRef type);
LLVMValueRef splat(Unit *unit, LLVMValueRef lane, LLVMTypeRef vector);

// An intrinsic that is overloaded on one type, or on none if `overload` is NULL.
LLVMValueRef intrinsic(Unit *unit, const char *name, LLVMTypeRef overload, LLVMValueRef *args,
                       unsigned count);
bool is_intrinsic(LLVMValueRef value, const char *name);

// NULL if it has no use, or several.
LLVMValueRef only_user(LLVMValueRef value);
// It stops at `most`, as a block may have very many.
unsigned count_predecessors(LLVMBasicBlockRef block, unsigned most);

LLVMValueRef offset_pointer(Unit *unit, LLVMValueRef pointer, int64_t offset);
LLVMValueRef index_pointer(Unit *unit, LLVMTypeRef type, LLVMValueRef pointer, LLVMValueRef index);
LLVMValueRef load_from(Unit *unit, Region region, LLVMTypeRef type, LLVMValueRef pointer);
LLVMValueRef store_to(Unit *unit, Region region, LLVMValueRef value, LLVMValueRef pointer);
// For what never changes once the instance runs.
LLVMValueRef load_fixed(Unit *unit, LLVMTypeRef type, LLVMValueRef pointer, int64_t offset);
// llvm.memmove, or llvm.memset if `source` is a byte.
void move_bytes(Unit *unit, LLVMValueRef to, LLVMValueRef source, LLVMValueRef size,
                bool is_volatile);
// Keeps LLVM from moving any access across this point. It costs no instruction.
void compiler_barrier(Unit *unit);
// Moves what precedes the instruction to a new block, which takes over the old one's predecessors.
// The builder is left at its end, to add the branch.
void split_before(Unit *unit, LLVMValueRef instruction);

static inline bool gets_full_passes(const Unit *unit) {
    return unit->request->effort == EFFORT_FULL && unit->options->opt_level > 1;
}

static inline LLVMValueRef binary(Unit *unit, LLVMOpcode opcode, LLVMValueRef a, LLVMValueRef b) {
    return LLVMBuildBinOp(unit->builder, opcode, a, b, "");
}

static inline LLVMValueRef compare(Unit *unit, LLVMIntPredicate how, LLVMValueRef a,
                                   LLVMValueRef b) {
    return LLVMBuildICmp(unit->builder, how, a, b, "");
}

static inline LLVMValueRef compare_with(Unit *unit, LLVMIntPredicate how, LLVMValueRef a,
                                        uint64_t b) {
    return compare(unit, how, a, constant(LLVMTypeOf(a), b));
}

static inline LLVMValueRef choose(Unit *unit, LLVMValueRef condition, LLVMValueRef a,
                                  LLVMValueRef b) {
    return LLVMBuildSelect(unit->builder, condition, a, b, "");
}

// Truncates or extends an integer or each lane of a vector.
static inline LLVMValueRef resize(Unit *unit, LLVMValueRef value, LLVMTypeRef type,
                                  bool is_signed) {
    return LLVMBuildIntCast2(unit->builder, value, type, is_signed, "");
}

static inline LLVMValueRef widen(Unit *unit, LLVMValueRef value) {
    return resize(unit, value, unit->i64, false);
}

static inline void add_incoming(LLVMValueRef phi, LLVMValueRef value, LLVMBasicBlockRef from) {
    LLVMAddIncoming(phi, &value, &from, 1);
}

static inline LLVMValueRef incoming_from(LLVMValueRef phi, LLVMBasicBlockRef block) {
    for (unsigned i = 0; i < LLVMCountIncoming(phi); i++)
        if (LLVMGetIncomingBlock(phi, i) == block)
            return LLVMGetIncomingValue(phi, i);
    return NULL;
}

static inline LLVMValueRef reinterpret(Unit *unit, LLVMValueRef value, LLVMTypeRef type) {
    return LLVMTypeOf(value) == type ? value : LLVMBuildBitCast(unit->builder, value, type, "");
}

#endif
