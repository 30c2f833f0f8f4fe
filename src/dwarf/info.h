// The tree of entries in .debug_info, versions 2 to 5. It may be untrusted: a fault only loses
// entries. Everything points into the sections, which must outlive it.
#ifndef INGOT_DWARF_INFO_H
#define INGOT_DWARF_INFO_H

#include "dwarf/cursor.h"
#include "dwarf/lines.h"
#include "support/vector.h"

// With their relocations applied. Any may be empty.
typedef struct {
    LineSections lines;
    Bytes info, abbreviations, ranges, range_lists, string_offsets, addresses;
} DwarfSections;

// Fills in each section by its name, such as ".debug_info".
DwarfSections dwarf_sections(Bytes (*find)(void *data, const char *name), void *data);

typedef struct {
    DwarfFormat format;
    uint32_t offset; // in .debug_info
    uint32_t root;   // the index of its first entry
    uint64_t base_address, string_base, address_base, range_base;
} DwarfUnit;

enum { NO_ENTRY = UINT32_MAX };

// The entries are in the order of the section, so the descendants of one follow it.
typedef struct {
    uint32_t offset;       // in .debug_info
    uint32_t abbreviation; // the offset of its list of attributes
    uint32_t unit, parent;
    uint32_t end; // the index after its last descendant
    uint32_t tag;
} Entry;

typedef struct {
    DwarfSections sections;
    VECTOR(DwarfUnit) units;
    VECTOR(Entry) entries;
} Dwarf;

// False when out of memory. Call dwarf_free afterwards, even after a failure.
bool dwarf_open(Dwarf *dwarf, const DwarfSections *sections);
void dwarf_free(Dwarf *dwarf);

#define FOR_EACH_CHILD(child, dwarf, parent)                                                       \
    for (const Entry *child = (parent) + 1; child < (dwarf)->entries.items + (parent)->end;        \
         child = (dwarf)->entries.items + child->end)

static inline const Entry *entry_parent(const Dwarf *dwarf, const Entry *entry) {
    return entry->parent == NO_ENTRY ? NULL : &dwarf->entries.items[entry->parent];
}

static inline const DwarfUnit *entry_unit(const Dwarf *dwarf, const Entry *entry) {
    return &dwarf->units.items[entry->unit];
}

// Strings and addresses are looked up in their tables. The `form` of an absent one is 0.
FormValue entry_attribute(const Dwarf *dwarf, const Entry *entry, uint64_t name);
// The entry that the attribute refers to, or NULL.
const Entry *entry_reference(const Dwarf *dwarf, const Entry *entry, uint64_t name);
// The entry that has the attribute: this one, or the declaration or abstract form that it
// completes.
const Entry *entry_with(const Dwarf *dwarf, const Entry *entry, uint64_t name);
// The address at that place in the unit's table.
uint64_t unit_address(const Dwarf *dwarf, const DwarfUnit *unit, uint64_t index);

// Goes through the ranges of addresses that an entry covers.
typedef struct {
    const Dwarf *dwarf;
    const DwarfUnit *unit;
    Cursor list;
    bool has_single;
    uint64_t base, start, end;
} Ranges;

Ranges entry_ranges(const Dwarf *dwarf, const Entry *entry);
// Sets `start` and `end`. False after the last.
bool ranges_next(Ranges *ranges);

#endif
