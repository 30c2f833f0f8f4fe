// The text of `ingot compile --remarks`.
#ifndef INGOT_EMIT_REMARKS_H
#define INGOT_EMIT_REMARKS_H

#include "engine/build.h"

// Appends a line for each loop. Unless there are no `patterns`, a loop's function must match one of
// those shell patterns, by its name, its demangled name or its index.
void describe_loops(Buffer *out, const Module *module, const Build *build,
                    const char *const *patterns, size_t pattern_count);

#endif
