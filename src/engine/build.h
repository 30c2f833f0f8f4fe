// Compiles a whole validated module on all of the engine's threads.
#ifndef INGOT_ENGINE_BUILD_H
#define INGOT_ENGINE_BUILD_H

#include "codegen/compiler.h"
#include "engine/engine.h"

typedef struct {
    const Module *module;
    const ContextLayout *layout; // made for the engine's `explicit_bounds`
    const char *prefix;          // of every symbol; see UnitRequest
    UnitFormat format;           // text always comes as one unit
    bool wants_remarks;
} BuildRequest;

// Unit i has the number i. There is none if no function of the module can be reached.
typedef struct {
    VECTOR(Buffer) units;
    VECTOR(LoopRemark) remarks; // in the order of their offsets
    CodeTarget target;
} Build;

// Call build_free afterwards, even after a failure.
bool build_module(Engine *engine, const BuildRequest *request, Build *build, Error *error);
void build_free(Build *build);

#endif
