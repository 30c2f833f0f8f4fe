#include "support/utf8.h"

size_t utf8_decode(Bytes text, uint32_t *code_point) {
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    if (text.size == 0)
        return 0;
    uint8_t lead = text.data[0];
    if (lead < 0x80) {
        *code_point = lead;
        return 1;
    }
    size_t length = lead >= 0xf8 ? 0 : lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : lead >= 0xc0 ? 2 : 0;
    if (length == 0 || length > text.size)
        return 0;
    uint32_t value = lead & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text.data[i] & 0xc0) != 0x80)
            return 0;
        value = value << 6 | (text.data[i] & 0x3fU);
    }
    if (value < smallest[length] || value > 0x10ffff || (value >= 0xd800 && value < 0xe000))
        return 0;
    *code_point = value;
    return length;
}

static bool starts_with_ascii_word(Bytes text) {
    uint64_t word;
    if (text.size < sizeof word)
        return false;
    memcpy(&word, text.data, sizeof word);
    return !(word & 0x8080808080808080U);
}

bool utf8_is_valid(Bytes text) {
    while (text.size) {
        uint32_t code_point;
        size_t length =
            starts_with_ascii_word(text) ? sizeof(uint64_t) : utf8_decode(text, &code_point);
        if (length == 0)
            return false;
        text = (Bytes){text.data + length, text.size - length};
    }
    return true;
}

size_t utf8_write(uint8_t *out, uint32_t code_point) {
    if (code_point < 0x80) {
        out[0] = (uint8_t)code_point;
        return 1;
    }
    unsigned trailing = code_point < 0x800 ? 1 : code_point < 0x10000 ? 2 : 3;
    out[0] = (uint8_t)(0xff80U >> trailing | code_point >> 6 * trailing);
    for (unsigned i = 1; i <= trailing; i++)
        out[i] = (uint8_t)(0x80 | (code_point >> 6 * (trailing - i) & 0x3f));
    return trailing + 1;
}

void utf8_encode(Buffer *out, uint32_t code_point) {
    uint8_t bytes[4];
    buffer_append(out, bytes, utf8_write(bytes, code_point));
}
