// Reads DWARF's encodings from untrusted bytes. A read past the end sets `failed`, moves to the end
// and gives zero, so every loop that reads something each time ends.
#ifndef INGOT_CODE_DEBUG_CURSOR_H
#define INGOT_CODE_DEBUG_CURSOR_H

#include "support/bytes.h"

typedef struct {
    Bytes rest;
    bool failed;
} Cursor;

// What is needed to know the size of an attribute.
typedef struct {
    unsigned version, address_size;
} UnitFormat;

// The forms that give more than a number.
enum {
    FORM_ADDRESS = 0x01,
    FORM_STRING = 0x08,
    FORM_STRP = 0x0e,
    FORM_LINE_STRP = 0x1f,
    FORM_IMPLICIT_CONST = 0x21,
};

typedef struct {
    uint64_t number;
    Bytes text; // for FORM_STRING
} FormValue;

static inline bool cursor_has_more(const Cursor *cursor) {
    return cursor->rest.size > 0;
}

Cursor cursor_at(Bytes section, uint64_t offset);
Bytes cursor_bytes(Cursor *cursor, uint64_t size);
// Little-endian; of a wider number, the low 8 bytes.
uint64_t cursor_fixed(Cursor *cursor, size_t size);
uint64_t cursor_unsigned(Cursor *cursor);
int64_t cursor_signed(Cursor *cursor);
Bytes cursor_string(Cursor *cursor);
// A unit of 32-bit DWARF, after its length.
Cursor cursor_unit(Cursor *section);
// An unknown form is a failure.
FormValue cursor_form(Cursor *cursor, uint64_t form, UnitFormat format);

#endif
