// The way into the code generator: loads its library on first use, and runs each call on a
// compiler and a large stack from the engine's pool. Any thread may call these, on any stack.
#ifndef INGOT_ENGINE_BACKEND_H
#define INGOT_ENGINE_BACKEND_H

#include "codegen/compiler.h"
#include "engine/engine.h"
#include "runtime/abi.h"

bool backend_target(Engine *engine, CodeTarget *target, Error *error);
// Fails unless this processor can run the engine's code.
bool backend_check_host(Engine *engine, CodeTarget *target, Error *error);

// The caller frees the result, even after a failure.
bool backend_compile(Engine *engine, const UnitRequest *request, UnitResult *result, Error *error);
void unit_result_free(UnitResult *result);

// As Codegen.link and Codegen.unlink.
JitSession *backend_link(Engine *engine, const Bytes *objects, size_t count,
                         const UnitTable **tables, Error *error);
void backend_unlink(JitSession *session);

void backends_free(Engine *engine);

#endif
