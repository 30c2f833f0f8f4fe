#include "codegen/orc.h"

#include <llvm-c/LLJIT.h>
#include <stdio.h>

#include "codegen/target.h"
#include "compile/symbols.h"

struct JitSession {
    LLVMOrcLLJITRef jit;
    unsigned library_count;
    const LinkRequest *request; // the one that is being linked
};

// The lookup reports the failure too; ORC's own reporter would print it.
static void ignore_error(void *data, LLVMErrorRef failure) {
    (void)data;
    LLVMConsumeError(failure);
}

// ORC asks for the symbols that an object needs and the library lacks. One without an address stays
// undefined, which fails the lookup.
static LLVMErrorRef define_imports(LLVMOrcDefinitionGeneratorRef generator, void *data,
                                   LLVMOrcLookupStateRef *state, LLVMOrcLookupKind kind,
                                   LLVMOrcJITDylibRef library, LLVMOrcJITDylibLookupFlags flags,
                                   LLVMOrcCLookupSet wanted, size_t count) {
    (void)generator, (void)state, (void)kind, (void)flags;
    const LinkRequest *request = ((const JitSession *)data)->request;
    for (size_t i = 0; i < count; i++) {
        LLVMOrcSymbolStringPoolEntryRef name = wanted[i].Name;
        const void *address =
            request->resolve(request->data, LLVMOrcSymbolStringPoolEntryStr(name));
        if (!address)
            continue;
        LLVMJITSymbolFlags symbol_flags = {
            LLVMJITSymbolGenericFlagsExported | LLVMJITSymbolGenericFlagsCallable, 0};
        LLVMOrcRetainSymbolStringPoolEntry(name);
        LLVMOrcMaterializationUnitRef definition = LLVMOrcAbsoluteSymbols(
            &(LLVMOrcCSymbolMapPair){name, {(uintptr_t)address, symbol_flags}}, 1);
        LLVMErrorRef failure = LLVMOrcJITDylibDefine(library, definition);
        if (failure) {
            LLVMOrcDisposeMaterializationUnit(definition);
            return failure;
        }
    }
    return NULL;
}

typedef struct {
    LLVMErrorRef failure;
    LLVMOrcExecutorAddress address;
} Lookup;

static void keep_address(LLVMErrorRef failure, LLVMOrcCSymbolMapPairs found, size_t count,
                         void *data) {
    *(Lookup *)data = (Lookup){failure, !failure && count ? found[0].Sym.Address : 0};
}

// This is what links the object. The JIT has no threads, so it is done when the call returns.
static bool find_table(LLVMOrcLLJITRef jit, LLVMOrcJITDylibRef library, size_t unit,
                       const UnitTable **table, Error *error) {
    char symbol[SYMBOL_SIZE];
    snprintf(symbol, sizeof symbol, UNIT_TABLE_SYMBOL "%zu", unit);
    LLVMOrcCJITDylibSearchOrderElement where = {library, LLVMOrcJITDylibLookupFlagsMatchAllSymbols};
    LLVMOrcCLookupSetElement what = {LLVMOrcLLJITMangleAndIntern(jit, symbol),
                                     LLVMOrcSymbolLookupFlagsRequiredSymbol};
    Lookup lookup = {0};
    LLVMOrcExecutionSessionLookup(LLVMOrcLLJITGetExecutionSession(jit), LLVMOrcLookupKindStatic,
                                  &where, 1, &what, 1, keep_address, &lookup);
    *table = (const UnitTable *)(uintptr_t)lookup.address; // NOLINT(performance-no-int-to-ptr)
    return check_llvm(lookup.failure, "link", error);
}

static bool link_library(JitSession *session, const LinkRequest *request, Error *error) {
    char name[32];
    snprintf(name, sizeof name, "library %u", session->library_count++);
    LLVMOrcJITDylibRef library = LLVMOrcExecutionSessionCreateBareJITDylib(
        LLVMOrcLLJITGetExecutionSession(session->jit), name);
    session->request = request;
    LLVMOrcJITDylibAddGenerator(
        library, LLVMOrcCreateCustomCAPIDefinitionGenerator(define_imports, session, NULL));
    for (size_t i = 0; i < request->count; i++) {
        LLVMMemoryBufferRef object = LLVMCreateMemoryBufferWithMemoryRange(
            (const char *)request->objects[i].data, request->objects[i].size, "", false);
        if (!check_llvm(LLVMOrcLLJITAddObjectFile(session->jit, library, object), "link", error))
            return false;
    }
    for (size_t i = 0; i < request->count; i++)
        if (!find_table(session->jit, library, i, &request->tables[i], error))
            return false;
    return true;
}

static JitSession *new_session(Error *error) {
    JitSession *session = calloc(1, sizeof *session);
    if (!session) {
        fail_no_memory(error);
        return NULL;
    }
    if (!check_llvm(LLVMOrcCreateLLJIT(&session->jit, NULL), "start ORC", error)) {
        free(session);
        return NULL;
    }
    LLVMOrcExecutionSessionSetErrorReporter(LLVMOrcLLJITGetExecutionSession(session->jit),
                                            ignore_error, NULL);
    return session;
}

bool orc_link(JitSession **session, const LinkRequest *request, Error *error) {
    return (*session || (*session = new_session(error))) && link_library(*session, request, error);
}

void orc_unlink(JitSession *session) {
    LLVMErrorRef failure = LLVMOrcDisposeLLJIT(session->jit);
    if (failure)
        LLVMConsumeError(failure);
    free(session);
}
