// Reads DWARF's encodings from untrusted bytes. A read past the end sets `failed`, moves to the end
// and gives zero, so every loop that reads something each time ends.
#ifndef INGOT_DWARF_CURSOR_H
#define INGOT_DWARF_CURSOR_H

#include "dwarf/constants.h"
#include "support/bytes.h"

typedef struct {
    Bytes rest;
    bool failed;
} Cursor;

// What is needed to know the size of an attribute.
typedef struct {
    unsigned version, address_size;
} DwarfFormat;

typedef struct {
    uint64_t form, number;
    Bytes text; // of a string or a block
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
FormValue cursor_form(Cursor *cursor, uint64_t form, DwarfFormat format);

#endif
