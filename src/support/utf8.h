// Strict UTF-8: no overlong forms, no surrogates, nothing past U+10FFFF.
#ifndef INGOT_SUPPORT_UTF8_H
#define INGOT_SUPPORT_UTF8_H

#include "support/buffer.h"

// The length of the first character of `text`, or 0 if there is none or it is ill-formed.
size_t utf8_decode(Bytes text, uint32_t *code_point);
bool utf8_is_valid(Bytes text);
void utf8_encode(Buffer *out, uint32_t code_point);

#endif
