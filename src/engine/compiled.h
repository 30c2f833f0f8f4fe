// A Program as the engine makes it: the module, its objects, and the memory that they run in.
#ifndef INGOT_ENGINE_COMPILED_H
#define INGOT_ENGINE_COMPILED_H

#include "code/image.h"
#include "code/loader.h"
#include "engine/build.h"

// An object that is runnable.
typedef struct {
    Bytes object;
    const UnitTable *table;
    bool is_baseline;
} LoadedUnit;

typedef struct {
    Program program; // first
    Engine *engine;
    atomic_size_t holders; // the program as a whole, and each thread that compiles for it
    Buffer binary;
    CodeTarget target;
    Image stored;         // what came from the cache or a precompiled module
    VECTOR(Buffer) fresh; // the objects that were compiled here
    VECTOR(LoadedUnit) units;
    VECTOR(CodeBlock) blocks;
    JitSession *session;
    struct Tiers *tiers; // NULL if the whole module is compiled
} Compiled;

// Decodes the module and validates its declarations. `binary` must outlive the result.
Compiled *compiled_new(Engine *engine, Bytes binary, Features features, Error *error);
void compiled_drop_holder(Compiled *compiled);

// One of these two comes next: validation of the bodies, or its results from `stored`.
bool compiled_validate(Compiled *compiled, Error *error);
bool compiled_restore(Compiled *compiled, Error *error);

// These fill in `fresh`. The second takes the units of a build that has no prefix.
bool compiled_build(Compiled *compiled, Error *error);
bool compiled_adopt(Compiled *compiled, Build *build, Error *error);
// Compiles the whole module and links it with ORC.
bool compiled_build_whole(Compiled *compiled, Error *error);
// Loads the whole module from `stored`.
bool compiled_load_whole(Compiled *compiled, Error *error);

// Loads the objects of the request, and adds them to `units`.
bool compiled_load(Compiled *compiled, const ImageUnit *units, LoadRequest request, Error *error);
// As compiled_load, for all of `stored`. Calls go straight to its optimised functions, which also
// become the program's entries.
bool compiled_load_stored(Compiled *compiled, LoadRequest request, Error *error);

bool compiled_write_image(const Compiled *compiled, Buffer *out, Error *error);

static inline const void *unit_entry_code(const UnitTable *table, uint32_t entry) {
    return table->text + table->entries[entry].offset;
}

#endif
