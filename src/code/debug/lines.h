// DWARF line tables, versions 2 to 5. They may be untrusted: a fault in one only loses lines.
//
// This folder reads DWARF itself, and not through libdw. Linking libdw and the four libraries that
// it needs makes the shortest run a fifth slower. Loading it at the first trap would avoid that,
// but libdw reads only ELF files, so a module's custom sections would have to be wrapped in one.
// And when memory runs out, libdw calls a handler that may not return and by default exits, which
// libingot must never do to its host.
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
