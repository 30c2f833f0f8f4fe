// Whether what the host supplies matches what a module imports.
#ifndef INGOT_RUNTIME_STORE_IMPORTS_H
#define INGOT_RUNTIME_STORE_IMPORTS_H

#include "runtime/store/instance.h"

// Fails with ERROR_UNLINKABLE, naming the import and both types.
bool check_import(const Program *program, const Import *import, Extern item, Error *error);

#endif
