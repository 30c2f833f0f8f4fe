// The text format, from a decoded module to text.
#ifndef INGOT_FRONTEND_TEXT_PRINT_H
#define INGOT_FRONTEND_TEXT_PRINT_H

#include "frontend/module.h"

enum { DEFAULT_TEXT_WIDTH = 80 };

typedef struct {
    size_t width; // only a single token or a very deep nest passes it
    bool is_folded;
    // For a module in a script, which has the identifier `id`, or none if that is empty:
    bool is_in_script, is_definition;
    unsigned depth; // of indentation
    Bytes id;
} PrintOptions;

// Appends the module, with no newline at the end. It need not be valid, but must pass
// module_decode_bodies. Fails only when out of memory.
bool text_print_module(const Module *module, const PrintOptions *options, Buffer *out,
                       Error *error);

// With its quotes.
void format_string(Buffer *out, Bytes bytes);
// As format_string for as much as fits in `room` columns, but at least a byte. Returns the rest.
Bytes format_string_part(Buffer *out, Bytes bytes, size_t room);
// With its dollar sign.
void format_id(Buffer *out, Bytes name);

#endif
