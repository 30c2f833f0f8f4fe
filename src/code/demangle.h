// The names of C++ and Rust functions as their programmers wrote them.
#ifndef INGOT_CODE_DEMANGLE_H
#define INGOT_CODE_DEMANGLE_H

#include "support/buffer.h"

// Appends the demangled form and returns true, or else appends the name as it is.
bool buffer_demangled(Buffer *out, Bytes name);

#endif
