#include "dwarf/cursor.h"

Cursor cursor_at(Bytes section, uint64_t offset) {
    Cursor cursor = {.rest = section};
    cursor_bytes(&cursor, offset);
    return cursor;
}

Bytes cursor_bytes(Cursor *cursor, uint64_t size) {
    if (size > cursor->rest.size)
        *cursor = (Cursor){.failed = true};
    if (size == 0 || cursor->failed)
        return (Bytes){0};
    Bytes taken = {cursor->rest.data, size};
    cursor->rest = (Bytes){taken.data + size, cursor->rest.size - size};
    return taken;
}

uint64_t cursor_fixed(Cursor *cursor, size_t size) {
    Bytes bytes = cursor_bytes(cursor, size);
    uint64_t value = 0;
    for (size_t i = 0; i < bytes.size && i < sizeof value; i++)
        value |= (uint64_t)bytes.data[i] << 8 * i;
    return value;
}

static uint64_t read_leb128(Cursor *cursor, bool is_signed) {
    uint64_t value = 0;
    uint64_t byte = 0;
    size_t shift = 0;
    do {
        byte = cursor_fixed(cursor, 1);
        if (shift < 64)
            value |= (byte & 0x7f) << shift;
        shift += 7;
    } while (byte & 0x80);
    return is_signed && (byte & 0x40) && shift < 64 ? value | UINT64_MAX << shift : value;
}

uint64_t cursor_unsigned(Cursor *cursor) {
    return read_leb128(cursor, false);
}

int64_t cursor_signed(Cursor *cursor) {
    return (int64_t)read_leb128(cursor, true);
}

Bytes cursor_string(Cursor *cursor) {
    size_t size =
        cursor->rest.size ? strnlen((const char *)cursor->rest.data, cursor->rest.size) : 0;
    Bytes text = cursor_bytes(cursor, size);
    cursor_bytes(cursor, 1);
    return text;
}

Cursor cursor_unit(Cursor *section) {
    Bytes contents = cursor_bytes(section, cursor_fixed(section, 4));
    return (Cursor){contents, section->failed};
}

// How each form is encoded: a size in bytes, or one of these.
enum { UNKNOWN, EMPTY = 32, ADDRESS, UNSIGNED, SIGNED, STRING, BLOCK, BLOCK1, BLOCK2, BLOCK4 };

static const uint8_t form_encodings[] = {
    [0x01] = ADDRESS,  [0x03] = BLOCK2, [0x04] = BLOCK4, [0x05] = 2,        [0x06] = 4,
    [0x07] = 8,        [0x08] = STRING, [0x09] = BLOCK,  [0x0a] = BLOCK1,   [0x0b] = 1,
    [0x0c] = 1,        [0x0d] = SIGNED, [0x0e] = 4,      [0x0f] = UNSIGNED, [0x10] = 4,
    [0x11] = 1,        [0x12] = 2,      [0x13] = 4,      [0x14] = 8,        [0x15] = UNSIGNED,
    [0x17] = 4,        [0x18] = BLOCK,  [0x19] = EMPTY,  [0x1a] = UNSIGNED, [0x1b] = UNSIGNED,
    [0x1e] = 16,       [0x1f] = 4,      [0x20] = 8,      [0x21] = EMPTY,    [0x22] = UNSIGNED,
    [0x23] = UNSIGNED, [0x25] = 1,      [0x26] = 2,      [0x27] = 3,        [0x28] = 4,
    [0x29] = 1,        [0x2a] = 2,      [0x2b] = 3,      [0x2c] = 4,
};

FormValue cursor_form(Cursor *cursor, uint64_t form, DwarfFormat format) {
    unsigned encoding = form < COUNT_OF(form_encodings) ? form_encodings[form] : UNKNOWN;
    FormValue value = {.form = form};
    switch (encoding) {
    case UNKNOWN: *cursor = (Cursor){.failed = true}; break;
    case EMPTY: break;
    case ADDRESS: value.number = cursor_fixed(cursor, format.address_size); break;
    case UNSIGNED: value.number = cursor_unsigned(cursor); break;
    case SIGNED: value.number = (uint64_t)cursor_signed(cursor); break;
    case STRING: value.text = cursor_string(cursor); break;
    case BLOCK: value.text = cursor_bytes(cursor, cursor_unsigned(cursor)); break;
    case BLOCK1:
    case BLOCK2:
    case BLOCK4:
        value.text = cursor_bytes(cursor, cursor_fixed(cursor, 1U << (encoding - BLOCK1)));
        break;
    default: value.number = cursor_fixed(cursor, encoding);
    }
    return value;
}
