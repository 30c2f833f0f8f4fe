// The C file that goes into a native file beside the modules' code.
#ifndef INGOT_EMIT_GLUE_H
#define INGOT_EMIT_GLUE_H

#include "emit/native.h"

// With the module's place in the request.
#define OUTLINE_FILE "outline%zu.wasm"

// It has each module's AotImages, and a `main` or the typed functions. It includes each
// OUTLINE_FILE, whose sizes are given.
void write_glue(Buffer *out, const NativeRequest *request, const size_t *outline_sizes);

#endif
