// What goes into a native file beside the module's code.
#ifndef INGOT_EMIT_GLUE_H
#define INGOT_EMIT_GLUE_H

#include "emit/native.h"

#define OUTLINE_FILE "outline.wasm"

// Writes the module's outline: its binary without the parts that only a compiler needs. The
// function bodies are empty, and the name section is the only custom section.
void write_outline(Buffer *out, const Module *module);

// The C file with the module's AotImage, and its `main` or its typed functions. It includes
// OUTLINE_FILE.
void write_glue(Buffer *out, const NativeRequest *request, size_t outline_size);

#endif
