// Component values as text, in the notation that Wasmtime uses, WAVE: `{name: "a", tags: [1, 2]}`.
#ifndef INGOT_SCRIPT_WAVE_H
#define INGOT_SCRIPT_WAVE_H

#include "component/value.h"

void wave_format(Buffer *out, const ComponentType *type, ComponentValue value);

// Reads "(a, b)" as the arguments of a function. Their parts go into `arena`. An error is an
// ERROR_USAGE whose offset is in `text`.
bool wave_parse_arguments(Bytes text, const ComponentType *function, Arena *arena,
                          ComponentValue **args, Error *error);

#endif
