#include "support/escape.h"

#include "support/utf8.h"

void buffer_escaped(Buffer *out, Bytes text) {
    while (text.size > 0) {
        uint32_t character = 0;
        size_t size = utf8_decode(text, &character);
        if (size == 0) {
            buffer_text(out, "\\ufffd");
            size = 1;
        } else if (character < 0x20 || (character >= 0x7f && character < 0xa0)) {
            buffer_printf(out, "\\u%04x", character);
        } else {
            if (character == '"' || character == '\\')
                buffer_byte(out, '\\');
            buffer_append(out, text.data, size);
        }
        text = (Bytes){text.data + size, text.size - size};
    }
}

void buffer_quoted(Buffer *out, Bytes text) {
    buffer_byte(out, '"');
    buffer_escaped(out, text);
    buffer_byte(out, '"');
}
