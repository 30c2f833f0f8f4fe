// The text format of components. text_parse_module reads it, when a text starts with `(component`.
#ifndef INGOT_FRONTEND_TEXT_COMPONENT_H
#define INGOT_FRONTEND_TEXT_COMPONENT_H

#include "frontend/component/syntax.h"
#include "frontend/text/encode.h"
#include "frontend/text/print.h"

bool text_is_component(Bytes text, TextOptions options);
// Appends the binary to `out`. An error's offset is in `text`.
bool text_parse_component(Bytes text, TextOptions options, bool wants_marks, Output *out,
                          Error *error);

// Appends the component, with no newline at the end. It need not be valid, but must have passed
// component_check_modules. Fails only when out of memory.
bool text_print_component(const Component *component, const PrintOptions *options, Buffer *out,
                          Error *error);

#endif
