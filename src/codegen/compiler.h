// The interface of the code generator. It is a library of its own, loaded on first use, so that a
// run from the cache does not pay for loading LLVM. No LLVM in here.
#ifndef INGOT_CODEGEN_COMPILER_H
#define INGOT_CODEGEN_COMPILER_H

#include "compile/request.h"
#include "runtime/abi.h"

// One thread uses a Compiler at a time, on a stack of at least COMPILER_STACK_SIZE.
typedef struct Compiler Compiler;
typedef struct JitSession JitSession;

enum { COMPILER_STACK_SIZE = 64 << 20 };

typedef struct {
    const Bytes *objects; // object i must be unit i, with no prefix
    size_t count;
    // Gives the address for a symbol that no object defines, or NULL.
    const void *(*resolve)(const void *data, const char *symbol);
    const void *data;
    const UnitTable **tables; // gets one for each object
} LinkRequest;

typedef struct {
    const char *build; // the two libraries must come from one build
    // Must succeed once for the process, on one thread, before any other is called.
    bool (*start)(Error *error);
    // Runs `work`, which makes the calls below. False if LLVM gave up in one of them: its Compiler
    // or JitSession must then be neither used nor freed.
    bool (*attempt)(void (*work)(void *), void *data, Error *error);

    // `options` must outlive the compiler.
    Compiler *(*create)(const CodeOptions *options, Error *error);
    void (*destroy)(Compiler *compiler);
    CodeTarget (*target)(const Compiler *compiler);
    bool (*compile)(Compiler *compiler, const UnitRequest *request, UnitResult *result,
                    Error *error);

    // Links objects with ORC, into `*session`, which it makes if that is NULL. Each call has its
    // own namespace of symbols. One thread uses a session at a time.
    bool (*link)(JitSession **session, const LinkRequest *request, Error *error);
    void (*unlink)(JitSession *session);
} Codegen;

#define CODEGEN_SYMBOL "ingot_codegen"

#endif
