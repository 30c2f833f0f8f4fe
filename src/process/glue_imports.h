// The few imports that AssemblyScript and standalone Emscripten expect their JavaScript to supply.
#ifndef INGOT_PROCESS_GLUE_IMPORTS_H
#define INGOT_PROCESS_GLUE_IMPORTS_H

#include "runtime/store/linker.h"

// Defines those that the module imports, with the expected type, and the linker lacks.
bool define_glue_imports(Linker *linker, const Module *module, Error *error);

#endif
