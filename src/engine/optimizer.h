// The way into the LLVM compiler. It loads that library on first use, and runs each call on a
// compiler and a large stack from a pool. Any thread may call these, on any stack.
#ifndef INGOT_ENGINE_OPTIMIZER_H
#define INGOT_ENGINE_OPTIMIZER_H

#include "codegen/compiler.h"
#include "engine/timings.h"

typedef struct Optimizer Optimizer;

// Both arguments must outlive it. NULL when out of memory.
Optimizer *optimizer_new(const CodeOptions *options, Timings *timings);
void optimizer_free(Optimizer *optimizer);

// Loads LLVM, which any other call would do first.
bool optimizer_load(Optimizer *optimizer, Error *error);
bool optimizer_is_loaded(void);

// The processor that the options name.
bool optimizer_target(Optimizer *optimizer, CodeTarget *target, Error *error);

// The caller frees the result, even after a failure.
bool optimizer_compile(Optimizer *optimizer, const UnitRequest *request, UnitResult *result,
                       Error *error);
void unit_result_free(UnitResult *result);

// As Codegen.link and Codegen.unlink.
bool optimizer_link(Optimizer *optimizer, JitSession **session, const LinkRequest *request,
                    Error *error);
void optimizer_unlink(JitSession *session);

#endif
