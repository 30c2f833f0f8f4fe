// Turns binaries and precompiled modules into Programs, on the tier that the engine is set to.
#ifndef INGOT_ENGINE_PROGRAMS_H
#define INGOT_ENGINE_PROGRAMS_H

#include "engine/engine.h"

// Decodes, validates and compiles a copy of the binary. The caller releases the program.
Program *engine_compile(Engine *engine, Bytes binary, Error *error);
// The same, with the name under which the cache lists the module. The name may be empty.
Program *engine_compile_named(Engine *engine, Bytes binary, const char *name, Error *error);
// As engine_compile_named, but takes the buffer's contents if it succeeds.
Program *engine_compile_owned(Engine *engine, Buffer *binary, const char *name, Error *error);

// Precompiled modules hold native code: load only those that you trust.
bool is_precompiled(Bytes bytes);
bool engine_precompile(Engine *engine, Bytes binary, Buffer *out, Error *error);
// Compiles the source module inside if the code does not suit this release, processor or engine.
Program *engine_load_precompiled(Engine *engine, Bytes precompiled, Error *error);

#endif
