// What goes into a native file beside the module's code.
#ifndef INGOT_EMIT_GLUE_H
#define INGOT_EMIT_GLUE_H

#include "emit/native.h"

#define OUTLINE_FILE "outline.wasm"

// The binary, less what only a compiler needs: bodies are empty, and custom sections are gone but
// for the names.
void write_outline(Buffer *out, const Module *module);

// The C file with the module's AotImage, and its `main` or its typed functions. It includes
// OUTLINE_FILE.
void write_glue(Buffer *out, const NativeRequest *request, size_t outline_size);

#endif
