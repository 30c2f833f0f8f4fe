// Resolves imports by name, within one store. A linker copies the names that it is given.
#ifndef INGOT_RUNTIME_STORE_LINKER_H
#define INGOT_RUNTIME_STORE_LINKER_H

#include "runtime/store/instance.h"

// Start with `Linker linker = {.store = store}`.
typedef struct {
    Store *store;
    Arena arena;
    Map modules;
    VECTOR(Map) fields;
} Linker;

void linker_free(Linker *linker);

// A later definition of a name replaces the earlier one.
bool linker_define(Linker *linker, Bytes module, Bytes name, Extern item, Error *error);
// Makes the instance's exports the whole of `module`.
bool linker_define_instance(Linker *linker, Bytes module, const Instance *instance, Error *error);
bool linker_find(const Linker *linker, Bytes module, Bytes name, Extern *found);
// As linker_find, but fails with a message that names the import.
bool linker_resolve(const Linker *linker, const Import *import, Extern *found, Error *error);

// Resolves each import with linker_resolve.
ImportResolver linker_resolver(const Linker *linker);
Instance *linker_instantiate(const Linker *linker, Program *program, Error *error);

#endif
