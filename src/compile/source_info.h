// A module's own DWARF, indexed by offsets in its binary, for code that a debugger should show as
// the guest's source. It points into the module, and any number of threads may read it.
#ifndef INGOT_COMPILE_SOURCE_INFO_H
#define INGOT_COMPILE_SOURCE_INFO_H

#include "dwarf/info.h"
#include "frontend/module.h"

// In the DWARF of generated code, a line is usually an offset in the module's binary. An object
// with this producer has the source's lines instead, and each offset as the line's discriminator.
#define SOURCE_LINES_PRODUCER "ingot, with source lines"

// It holds from its offset up to the next row's. A `line` of 0 stands for no place.
typedef struct {
    uint32_t offset, unit, file, line, column;
    bool ends_prologue;
} SourceRow;

// An entry, under the offset of its code or the address of its data.
typedef struct {
    uint64_t key;
    const Entry *entry;
} KeyedEntry;

typedef VECTOR(KeyedEntry) KeyedEntries;

typedef struct SourceInfo {
    Dwarf dwarf;
    size_t code_offset; // an address in the DWARF counts from here
    VECTOR(SourceRow) rows;
    KeyedEntries functions, globals;
    bool has_scoped_names; // such as a::b, which a debugger understands only as C++
} SourceInfo;

bool module_has_dwarf(const Module *module);
// The offset that the module's DWARF calls address 0.
size_t dwarf_code_offset(const Module *module);
DwarfSections module_dwarf_sections(const Module *module);

// False when out of memory. Call source_info_free afterwards, even after a failure.
bool source_info_open(SourceInfo *info, const Module *module);
void source_info_free(SourceInfo *info);

// The last row at or before the offset, or NULL.
const SourceRow *source_row_at(const SourceInfo *info, size_t offset);
// Appends the whole path of a file of that unit.
void source_file_path(const SourceInfo *info, uint32_t unit, uint32_t file, Buffer *out);
// The subprogram whose code starts at that offset, or the variable at that address; or NULL.
const Entry *find_keyed_entry(const KeyedEntries *entries, uint64_t key);

typedef enum { PLACE_UNKNOWN, PLACE_IN_FRAME, PLACE_IN_LOCAL, PLACE_AT_ADDRESS } SourcePlaceKind;

// Where a variable or a frame's base is, if that is one place for all of its life.
typedef struct {
    SourcePlaceKind kind;
    uint64_t number; // the offset from the frame's base, the local's index or the address
} SourcePlace;

SourcePlace source_place(const Dwarf *dwarf, const Entry *entry, uint64_t attribute);

#endif
