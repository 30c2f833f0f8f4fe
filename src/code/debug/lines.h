// DWARF line tables, versions 2 to 5. They may be untrusted: a fault in one only loses lines.
#ifndef INGOT_CODE_DEBUG_LINES_H
#define INGOT_CODE_DEBUG_LINES_H

#include "support/bytes.h"

// .debug_line, .debug_str and .debug_line_str. Any may be empty.
typedef struct {
    Bytes line, strings, line_strings;
} LineSections;

// The names point into the sections, and may be empty.
typedef struct {
    Bytes directory, file;
    uint64_t line, column;
} SourceLine;

// False if no row covers the address. It takes time linear in the tables' size.
bool lines_find(const LineSections *sections, uint64_t address, SourceLine *found);

#endif
