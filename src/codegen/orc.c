#include "codegen/orc.h"

#include <llvm-c/LLJIT.h>
#include <stdio.h>

#include "codegen/target.h"

// The lookup reports the failure too; ORC's own reporter would print it.
static void ignore_error(void *data, LLVMErrorRef failure) {
    (void)data;
    LLVMConsumeError(failure);
}

static bool define_symbols(LLVMOrcLLJITRef jit, const char *(*symbol_name)(size_t),
                           const void *(*symbol)(const char *), Error *error) {
    size_t count = 0;
    while (symbol_name(count))
        count++;
    LLVMOrcCSymbolMapPair *pairs = calloc(count + 1, sizeof *pairs);
    if (!pairs)
        return fail_no_memory(error);
    LLVMJITSymbolFlags flags = {
        LLVMJITSymbolGenericFlagsExported | LLVMJITSymbolGenericFlagsCallable, 0};
    for (size_t i = 0; i < count; i++)
        pairs[i] = (LLVMOrcCSymbolMapPair){LLVMOrcLLJITMangleAndIntern(jit, symbol_name(i)),
                                           {(uintptr_t)symbol(symbol_name(i)), flags}};
    LLVMOrcMaterializationUnitRef definitions = LLVMOrcAbsoluteSymbols(pairs, count);
    free(pairs);
    if (check_llvm(LLVMOrcJITDylibDefine(LLVMOrcLLJITGetMainJITDylib(jit), definitions), "link",
                   error))
        return true;
    LLVMOrcDisposeMaterializationUnit(definitions);
    return false;
}

static bool add_objects(LLVMOrcLLJITRef jit, const Bytes *objects, size_t count,
                        const void **tables, Error *error) {
    for (size_t i = 0; i < count; i++) {
        LLVMMemoryBufferRef object = LLVMCreateMemoryBufferWithMemoryRange(
            (const char *)objects[i].data, objects[i].size, "", false);
        if (!check_llvm(LLVMOrcLLJITAddObjectFile(jit, LLVMOrcLLJITGetMainJITDylib(jit), object),
                        "link", error))
            return false;
    }
    for (size_t i = 0; i < count; i++) {
        char name[sizeof UNIT_TABLE_SYMBOL + 20];
        snprintf(name, sizeof name, UNIT_TABLE_SYMBOL "%zu", i);
        LLVMOrcExecutorAddress address;
        if (!check_llvm(LLVMOrcLLJITLookup(jit, &address, name), "link", error))
            return false;
        tables[i] = (const void *)(uintptr_t)address; // NOLINT(performance-no-int-to-ptr)
    }
    return true;
}

JitSession *orc_link(const Bytes *objects, size_t count, const void **tables,
                     const char *(*symbol_name)(size_t), const void *(*symbol)(const char *),
                     Error *error) {
    LLVMOrcLLJITRef jit;
    if (!check_llvm(LLVMOrcCreateLLJIT(&jit, NULL), "start ORC", error))
        return NULL;
    LLVMOrcExecutionSessionSetErrorReporter(LLVMOrcLLJITGetExecutionSession(jit), ignore_error,
                                            NULL);
    if (define_symbols(jit, symbol_name, symbol, error) &&
        add_objects(jit, objects, count, tables, error))
        return (JitSession *)jit;
    orc_unlink((JitSession *)jit);
    return NULL;
}

void orc_unlink(JitSession *session) {
    LLVMErrorRef failure = LLVMOrcDisposeLLJIT((LLVMOrcLLJITRef)session);
    if (failure)
        LLVMConsumeError(failure);
}
