// A module's interface in C: the header, and the functions behind it.
#ifndef INGOT_EMIT_BINDINGS_H
#define INGOT_EMIT_BINDINGS_H

#include "frontend/module.h"

#define IDENTIFIER_BYTES "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"
// The functions of image.h start with this. A module must not use it as its prefix, because two of
// its generated names would then be the same as theirs.
#define RUNTIME_PREFIX "ingot_image"

// The text of ingot_runtime.h.
void write_runtime_header(Buffer *out);
// Writes the module's header, which includes no other header of ingot's. `prefix` is a C
// identifier.
void write_c_header(Buffer *out, const Module *module, const char *prefix);
// Whether the text holds such a header, from any release.
bool is_generated_header(Bytes text);

// These come after the header and image.h. The first defines `thunks`; the second uses IMAGE.
void write_import_thunks(Buffer *out, const Module *module, const char *prefix);
void write_c_functions(Buffer *out, const Module *module, const char *prefix);

// A string literal of printable ASCII, which is also safe in a line comment.
void write_c_string(Buffer *out, Bytes text);

#endif
