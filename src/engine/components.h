// Turns components into ComponentPrograms. Each core module takes the path of any other module,
// with its own tiers and its own entry in the cache.
#ifndef INGOT_ENGINE_COMPONENTS_H
#define INGOT_ENGINE_COMPONENTS_H

#include "component/precompiled.h"
#include "component/program.h"
#include "engine/engine.h"

// Takes the buffer's contents if it succeeds. The cache lists the modules under `name`.
// The caller releases the program.
ComponentProgram *engine_compile_component(Engine *engine, Buffer *binary, const char *name,
                                           Error *error);

// As engine_precompile and engine_load_precompiled.
bool engine_precompile_component(Engine *engine, const ComponentProgram *program, Buffer *out,
                                 Error *error);
ComponentProgram *engine_load_precompiled_component(Engine *engine, Bytes precompiled,
                                                    Error *error);

#endif
