#include "codegen/unit.h"

#include <stdio.h>

#include "compile/source_info.h"
#include "compile/symbols.h"

enum { MOST_RUNTIME_ARGUMENTS = 6, ASYNC_UNWIND_TABLE = 2 };
enum { CACHE_LINE_SIZE = 64 };

static LLVMMetadataRef text_node(const Unit *unit, const char *text) {
    return LLVMMDStringInContext2(unit->context, text, strlen(text));
}

static void create_regions(Unit *unit) {
    LLVMMetadataRef zero = LLVMValueAsMetadata(constant(unit->i64, 0));
    LLVMMetadataRef root_name = text_node(unit, "ingot");
    LLVMMetadataRef root = LLVMMDNodeInContext2(unit->context, &root_name, 1);
    LLVMMetadataRef types[REGION_COUNT];
    for (Region region = 0; region < REGION_COUNT; region++) {
        char name[16];
        snprintf(name, sizeof name, "region %u", region);
        LLVMMetadataRef parent = region == REGION_FIRST_MEMORY ? types[REGION_MEMORY] : root;
        LLVMMetadataRef type[] = {text_node(unit, name), parent, zero};
        types[region] = LLVMMDNodeInContext2(unit->context, type, COUNT_OF(type));
        LLVMMetadataRef tag[] = {types[region], types[region], zero};
        unit->regions[region] = LLVMMetadataAsValue(
            unit->context, LLVMMDNodeInContext2(unit->context, tag, COUNT_OF(tag)));
    }
    unit->region_kind = LLVMGetMDKindIDInContext(unit->context, "tbaa", strlen("tbaa"));
}

static void add_module_flag(Unit *unit, const char *name, unsigned value) {
    LLVMAddModuleFlag(unit->llvm, LLVMModuleFlagBehaviorWarning, name, strlen(name),
                      LLVMValueAsMetadata(constant(unit->i32, value)));
}

// Backtraces come from DWARF line tables, in which a line is an offset in the module's binary, or
// else its discriminator is.
static void create_debug_info(Unit *unit) {
    const SourceInfo *source = unit->request->source;
    const char *producer = source ? SOURCE_LINES_PRODUCER : "ingot";
    unit->debug = source ? LLVMCreateDIBuilder(unit->llvm)
                         : LLVMCreateDIBuilderDisallowUnresolved(unit->llvm);
    unit->debug_file = LLVMDIBuilderCreateFile(unit->debug, "wasm", strlen("wasm"), "", 0);
    LLVMDIBuilderCreateCompileUnit(
        unit->debug,
        source && source->has_scoped_names ? LLVMDWARFSourceLanguageC_plus_plus
                                           : LLVMDWARFSourceLanguageC,
        unit->debug_file, producer, strlen(producer), true, "", 0, 0, "", 0,
        source ? LLVMDWARFEmissionFull : LLVMDWARFEmissionLineTablesOnly, 0, false, false, "", 0,
        "", 0);
    if (source) {
        unit->source_memos =
            (LLVMMetadataRef *)calloc(source->dwarf.entries.count, sizeof(LLVMMetadataRef));
        unit->out_of_memory |= !unit->source_memos;
    }
    unit->debug_type =
        LLVMDIBuilderCreateSubroutineType(unit->debug, unit->debug_file, NULL, 0, LLVMDIFlagZero);
    add_module_flag(unit, "Debug Info Version", LLVMDebugMetadataVersion());
    add_module_flag(unit, "Dwarf Version", 4);
}

void unit_open(Unit *unit, Compiler *compiler, const UnitRequest *request, UnitResult *result,
               LLVMCodeGenOptLevel level) {
    LLVMContextRef context = LLVMContextCreate();
    *unit = (Unit){.compiler = compiler,
                   .options = compiler->options,
                   .request = request,
                   .module = request->module,
                   .layout = request->layout,
                   .result = result,
                   .context = context,
                   .llvm = compiler_new_module(compiler, context, level),
                   .builder = LLVMCreateBuilderInContext(context),
                   .spare_builder = LLVMCreateBuilderInContext(context),
                   .none = LLVMVoidTypeInContext(context),
                   .i1 = LLVMInt1TypeInContext(context),
                   .i8 = LLVMInt8TypeInContext(context),
                   .i16 = LLVMInt16TypeInContext(context),
                   .i32 = LLVMInt32TypeInContext(context),
                   .i64 = LLVMInt64TypeInContext(context),
                   .f32 = LLVMFloatTypeInContext(context),
                   .f64 = LLVMDoubleTypeInContext(context),
                   .v128 = LLVMVectorType(LLVMInt64TypeInContext(context), 2),
                   .ptr = LLVMPointerTypeInContext(context, 0)};
    unit->weights_kind = LLVMGetMDKindIDInContext(context, "prof", strlen("prof"));
    LLVMContextSetDiscardValueNames(context, request->format != FORMAT_LLVM);
    for (size_t i = 0; i < unit->module->memories.count; i++)
        unit->may_fault |= memory_type_is_guarded(unit->module->memories.items[i].type,
                                                  unit->options->explicit_bounds);
    if (request->effort != EFFORT_NONE)
        create_regions(unit);
    create_debug_info(unit);
}

void unit_close(Unit *unit) {
    LLVMDisposeDIBuilder(unit->debug);
    LLVMDisposeBuilder(unit->builder);
    LLVMDisposeBuilder(unit->spare_builder);
    LLVMDisposeModule(unit->llvm);
    LLVMContextDispose(unit->context);
    free((void *)unit->source_memos);
    map_free(&unit->source_files);
    arena_free(&unit->arena);
}

static LLVMValueRef named_function(Unit *unit, const char *symbol, LLVMTypeRef type) {
    LLVMValueRef function = LLVMGetNamedFunction(unit->llvm, symbol);
    if (!function) {
        function = LLVMAddFunction(unit->llvm, symbol, type);
        LLVMSetVisibility(function, LLVMHiddenVisibility);
    }
    return function;
}

LLVMValueRef unit_function(Unit *unit, uint32_t index, uint32_t loop, unsigned copy,
                           LLVMTypeRef type) {
    char symbol[SYMBOL_SIZE];
    char prefix_of_copy[32];
    snprintf(prefix_of_copy, sizeof prefix_of_copy, "copy%u.", copy);
    write_function_symbol(symbol, copy ? prefix_of_copy : unit->request->prefix,
                          unit->request->names[index], index, loop);
    return named_function(unit, symbol, type);
}

LLVMMetadataRef unit_define(Unit *unit, LLVMValueRef function, const UnitFunction *which) {
    if (which->role == ROLE_PRIVATE)
        LLVMSetLinkage(function, LLVMInternalLinkage);
    if (which->role == ROLE_INLINABLE)
        LLVMSetLinkage(function, LLVMAvailableExternallyLinkage);
    LLVMAddAttributeAtIndex(function, LLVMAttributeFunctionIndex,
                            attribute(unit, "uwtable", ASYNC_UNWIND_TABLE));
    // A loop's speed depends on its place in a cache line, which must not depend on the linker.
    if (unit->request->effort == EFFORT_FULL)
        LLVMSetAlignment(function, CACHE_LINE_SIZE);
    // Without a frame pointer, a frame with scalable vectors needs unwind tables that compute.
    if (unit->compiler->target.architecture == ARCHITECTURE_AARCH64)
        LLVMAddTargetDependentFunctionAttr(function, "frame-pointer", "non-leaf");
    // A large frame must not step over the stack's guard.
    LLVMAddTargetDependentFunctionAttr(function, "probe-stack", "inline-asm");
    // The runtime supplies only the C functions in its symbols.c.
    static const char *const unavailable[] = {"no-builtin-strlen", "no-builtin-wcslen",
                                              "no-builtin-memcmp", "no-builtin-bcmp"};
    for (size_t i = 0; i < COUNT_OF(unavailable) && unit->request->effort == EFFORT_FULL; i++)
        LLVMAddTargetDependentFunctionAttr(function, unavailable[i], "");

    size_t length;
    const char *name = LLVMGetValueName2(function, &length);
    unsigned line = (unsigned)module_offset(unit->module,
                                            unit->module->functions.items[which->index].body.data);
    LLVMMetadataRef scope = LLVMDIBuilderCreateFunction(
        unit->debug, unit->debug_file, name, length, "", 0, unit->debug_file, line,
        unit->debug_type, false, true, line, LLVMDIFlagZero, true);
    LLVMSetSubprogram(function, scope);
    return scope;
}

LLVMValueRef unit_runtime_call(Unit *unit, const char *name, LLVMTypeRef result, LLVMValueRef *args,
                               unsigned count) {
    char symbol[SYMBOL_SIZE];
    snprintf(symbol, sizeof symbol, "ingot_rt_%s", name);
    LLVMValueRef function = LLVMGetNamedFunction(unit->llvm, symbol);
    if (!function) {
        LLVMTypeRef params[MOST_RUNTIME_ARGUMENTS];
        for (unsigned i = 0; i < count; i++)
            params[i] = LLVMTypeOf(args[i]);
        function =
            LLVMAddFunction(unit->llvm, symbol, LLVMFunctionType(result, params, count, false));
        if (strcmp(name, "throw") != 0)
            LLVMAddAttributeAtIndex(function, LLVMAttributeFunctionIndex,
                                    attribute(unit, "nounwind", 0));
        // Merged calls would lose their places in backtraces.
        static const char *const of_trap[] = {"noreturn", "cold", "nomerge"};
        for (size_t i = 0; i < COUNT_OF(of_trap) && strcmp(name, "trap") == 0; i++)
            LLVMAddAttributeAtIndex(function, LLVMAttributeFunctionIndex,
                                    attribute(unit, of_trap[i], 0));
    }
    return LLVMBuildCall2(unit->builder, LLVMGlobalGetValueType(function), function, args, count,
                          "");
}

static LLVMValueRef distance(const Unit *unit, LLVMValueRef from, LLVMValueRef to) {
    return LLVMConstTrunc(
        LLVMConstSub(LLVMConstPtrToInt(to, unit->i64), LLVMConstPtrToInt(from, unit->i64)),
        unit->i32);
}

// Functions are emitted in order, so an empty last one marks the end of the code.
static LLVMValueRef add_end_marker(Unit *unit) {
    LLVMValueRef marker =
        LLVMAddFunction(unit->llvm, "end", LLVMFunctionType(unit->none, NULL, 0, false));
    LLVMSetLinkage(marker, LLVMPrivateLinkage);
    LLVMAddAttributeAtIndex(marker, LLVMAttributeFunctionIndex, attribute(unit, "nounwind", 0));
    LLVMPositionBuilderAtEnd(unit->builder,
                             LLVMAppendBasicBlockInContext(unit->context, marker, ""));
    LLVMSetCurrentDebugLocation2(unit->builder, NULL);
    LLVMBuildRetVoid(unit->builder);
    return marker;
}

static LLVMValueRef table_entry(const Unit *unit, LLVMValueRef first, LLVMValueRef function) {
    size_t length;
    struct UnitEntry entry = {0};
    read_function_symbol(LLVMGetValueName2(function, &length), &entry);
    return LLVMConstArray2(unit->i32, VALUES(constant(unit->i32, entry.function),
                                             constant(unit->i32, entry.loop),
                                             distance(unit, first, function)));
}

void unit_add_table(Unit *unit) {
    VECTOR(LLVMValueRef) entries = {0};
    LLVMValueRef end = add_end_marker(unit);
    LLVMValueRef first = NULL;
    for (LLVMValueRef function = LLVMGetFirstFunction(unit->llvm); function != end;
         function = LLVMGetNextFunction(function)) {
        if (LLVMIsDeclaration(function) ||
            LLVMGetLinkage(function) == LLVMAvailableExternallyLinkage)
            continue;
        first = first ? first : function;
        // LLVM would give a function with hot calls a section of its own.
        if (unit->has_profile_summary)
            LLVMSetSection(function, ".text");
        unit->out_of_memory |= !VECTOR_PUSH(&entries, table_entry(unit, first, function));
    }
    first = first ? first : end;
    LLVMValueRef table = LLVMConstStructInContext(
        unit->context,
        VALUES(first, distance(unit, first, end), constant(unit->i32, entries.count),
               LLVMConstArray2(LLVMArrayType2(unit->i32, 3), entries.items, entries.count)),
        false);
    VECTOR_FREE(&entries);
    char symbol[SYMBOL_SIZE];
    snprintf(symbol, sizeof symbol, "%s" UNIT_TABLE_SYMBOL "%u", unit->request->prefix,
             unit->request->number);
    LLVMValueRef global = LLVMAddGlobal(unit->llvm, LLVMTypeOf(table), symbol);
    LLVMSetInitializer(global, table);
    LLVMSetGlobalConstant(global, true);
    LLVMSetVisibility(global, LLVMHiddenVisibility);
}
