// Strict UTF-8: no overlong forms, no surrogates, nothing past U+10FFFF.
#ifndef INGOT_SUPPORT_UTF8_H
#define INGOT_SUPPORT_UTF8_H

#include "support/buffer.h"

// The length of the first character of `text`, or 0 if there is none or it is ill-formed.
size_t utf8_decode(Bytes text, uint32_t *code_point);
bool utf8_is_valid(Bytes text);
// Gives the number of bytes, which is at most 4.
size_t utf8_write(uint8_t *out, uint32_t code_point);
void utf8_encode(Buffer *out, uint32_t code_point);

// The text after its byte order mark, if it has one.
static inline Bytes utf8_without_mark(Bytes text) {
    bool has_mark = bytes_start_with(text, bytes_of("\xef\xbb\xbf"));
    return has_mark ? (Bytes){text.data + 3, text.size - 3} : text;
}

#endif
