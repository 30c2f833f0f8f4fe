// Names from a module, made safe to show.
#ifndef INGOT_SUPPORT_ESCAPE_H
#define INGOT_SUPPORT_ESCAPE_H

#include "support/buffer.h"

// Appends the text as it would stand inside a JSON string, so with no control characters.
// An ill-formed byte becomes U+FFFD.
void buffer_escaped(Buffer *out, Bytes text);
// The same between double quotes.
void buffer_quoted(Buffer *out, Bytes text);

#endif
