// A module's outline: its binary without the parts that only a compiler needs. The function bodies
// are empty, and the only custom sections are those that backtraces use.
#ifndef INGOT_EMIT_OUTLINE_H
#define INGOT_EMIT_OUTLINE_H

#include "emit/native.h"

void write_outline(Buffer *out, const NativeRequest *request, const NativeModule *native);

#endif
