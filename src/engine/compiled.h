// A Program as the engine makes it: the module, and all of its machine code.
#ifndef INGOT_ENGINE_COMPILED_H
#define INGOT_ENGINE_COMPILED_H

#include "code/image.h"
#include "code/loader.h"
#include "codegen/compiler.h"
#include "engine/engine.h"
#include "runtime/exec/code_map.h"

typedef VECTOR(Buffer) Objects;

typedef struct {
    Program program; // first
    Engine *engine;
    Buffer binary;
    Hash source_hash;           // of the binary, if the cache is used
    char name[IMAGE_NAME_SIZE]; // for the list of the cache's entries
    Image stored;               // what came from the cache or a precompiled module
    CodeBlock block;            // where that was loaded
    Objects objects;            // those that LLVM made in this process
    JitSession *session;
    CodeList codes;
    struct Tiers *tiers; // NULL if the whole module is compiled at once
} Compiled;

// Decodes the module and validates its declarations. `binary` must outlive the result. Releasing
// the program frees it.
Compiled *compiled_new(Engine *engine, Bytes binary, Features features, Error *error);
// The two steps of freeing it, for a program with another `destroy`.
void compiled_withdraw_code(Compiled *compiled);
void compiled_free(Compiled *compiled);

// One of these two comes next: validation of the bodies, or its results from `stored`.
bool compiled_validate(Compiled *compiled, Error *error);
bool compiled_restore(Compiled *compiled, Error *error);

// Takes the code, which may be NULL for a lack of memory, and makes it known to the runtime.
bool compiled_add_code(Compiled *compiled, Code *code, Error *error);
// Adds the code of all objects in `stored`. `others` has the functions that are not among them.
bool compiled_load_stored(Compiled *compiled, Callees others, Error *error);

#endif
