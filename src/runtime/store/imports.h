// Finds the items that a module imports, and checks that they have the types it asks for.
#ifndef INGOT_RUNTIME_STORE_IMPORTS_H
#define INGOT_RUNTIME_STORE_IMPORTS_H

#include "runtime/store/instance.h"

// Fills in one item for each import of the program. An import that is missing is reported before
// any whose type is wrong.
bool resolve_imports(const Program *program, ImportResolver resolver, Extern *items, Error *error);

// Fails with ERROR_UNLINKABLE, naming the import and both types.
bool check_import(const Program *program, const Import *import, Extern item, Error *error);

#endif
