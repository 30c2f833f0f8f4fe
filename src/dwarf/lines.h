// DWARF line tables, versions 2 to 5. They may be untrusted: a fault in one only loses lines.
//
// This folder reads DWARF itself, and not through libdw. Linking libdw and the four libraries that
// it needs makes the shortest run a fifth slower. Loading it at the first trap would avoid that,
// but libdw reads only ELF files, so a module's custom sections would have to be wrapped in one.
// And when memory runs out, libdw calls a handler that may not return and by default exits, which
// libingot must never do to its host.
#ifndef INGOT_DWARF_LINES_H
#define INGOT_DWARF_LINES_H

#include "dwarf/cursor.h"

// .debug_line, .debug_str and .debug_line_str. Any may be empty.
typedef struct {
    Bytes line, strings, line_strings;
} LineSections;

// The names point into the sections, and may be empty.
typedef struct {
    Bytes directory, file;
    uint64_t line, column, discriminator;
} SourceLine;

// The value's own text, or the string that it refers to.
Bytes form_text(const LineSections *sections, FormValue value);

typedef struct {
    uint64_t address, file, line, column, discriminator;
    bool ends_prologue, ends_sequence;
} LineRow;

// One unit's table, and how far it has been read.
typedef struct {
    DwarfFormat format;
    uint64_t instruction_size, line_range, opcode_base;
    int64_t line_base;
    Bytes operand_counts; // of the standard opcodes
    Cursor names;         // the directories, then the files
    Cursor program;
    LineRow state;
} LineTable;

// `unit` comes from cursor_unit. False if its header is bad.
bool line_table_open(LineTable *table, Cursor unit);
// False after the last row.
bool line_table_next(LineTable *table, LineRow *row);
SourceLine line_table_name(const LineSections *sections, const LineTable *table, LineRow row);

// False if no row covers the address. It takes time linear in the tables' size.
bool lines_find(const LineSections *sections, uint64_t address, SourceLine *found);

#endif
