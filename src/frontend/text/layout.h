// Lines of text with indentation and a greatest width. The caller owns `out` and appends to it.
#ifndef INGOT_FRONTEND_TEXT_LAYOUT_H
#define INGOT_FRONTEND_TEXT_LAYOUT_H

#include "support/buffer.h"

typedef struct {
    Buffer *out;
    size_t width;
    size_t line_start, indent; // of the current line
    Buffer scratch;
} Layout;

// Ends the current line, breaking it between tokens if it is too long, and starts another.
void layout_line(Layout *layout, size_t depth);
// Appends text that is laid out already, to the start of a line.
void layout_lines(Layout *layout, Bytes text);
// Ends the last line, without a newline, and frees the layout.
void layout_finish(Layout *layout);
// The columns that are left on the current line.
size_t layout_room(const Layout *layout);
// One string if it fits on the current line; otherwise one on each of several new lines.
void layout_strings(Layout *layout, size_t depth, Bytes bytes);

#endif
