#include "code/debug/inlines.h"

#include "code/debug/cursor.h"

enum { TAG_COMPILE_UNIT = 0x11, TAG_INLINED_SUBROUTINE = 0x1d };
enum { AT_LOW_PC = 0x11, AT_HIGH_PC = 0x12, AT_RANGES = 0x55, AT_CALL_LINE = 0x59 };

typedef struct {
    uint64_t tag;
    Cursor attributes;
} Abbreviation;

typedef struct {
    const InfoSections *sections;
    UnitFormat format;
    uint64_t base;                      // of its range lists
    VECTOR(Abbreviation) abbreviations; // LLVM numbers them from 1
} Unit;

typedef struct {
    uint64_t low, high, ranges, call_line;
    bool has_ranges, high_is_address;
} Entry;

static bool next_attribute(Cursor *attributes, uint64_t *name, uint64_t *form) {
    *name = cursor_unsigned(attributes);
    *form = cursor_unsigned(attributes);
    if (*form == FORM_IMPLICIT_CONST)
        cursor_signed(attributes);
    return *name != 0;
}

static bool read_abbreviations(Unit *unit, uint64_t offset) {
    Cursor table = cursor_at(unit->sections->abbreviations, offset);
    while (cursor_unsigned(&table) == unit->abbreviations.count + 1) {
        uint64_t tag = cursor_unsigned(&table);
        cursor_bytes(&table, 1); // whether it has children
        if (!VECTOR_PUSH(&unit->abbreviations, (Abbreviation){tag, table}))
            return false;
        for (uint64_t name = 0, form = 0; next_attribute(&table, &name, &form);)
            continue;
    }
    return true;
}

static Entry read_entry(const Unit *unit, Cursor attributes, Cursor *entries) {
    Entry entry = {0};
    for (uint64_t name = 0, form = 0; next_attribute(&attributes, &name, &form);) {
        uint64_t value = cursor_form(entries, form, unit->format).number;
        switch (name) {
        case AT_LOW_PC: entry.low = value; break;
        case AT_HIGH_PC:
            entry.high = value;
            entry.high_is_address = form == FORM_ADDRESS;
            break;
        case AT_RANGES:
            entry.ranges = value;
            entry.has_ranges = true;
            break;
        case AT_CALL_LINE: entry.call_line = value; break;
        default: break;
        }
    }
    return entry;
}

static bool covers(const Unit *unit, const Entry *entry, uint64_t address) {
    if (!entry->has_ranges)
        return entry->low <= address &&
               address < entry->high + (entry->high_is_address ? 0 : entry->low);
    Cursor list = cursor_at(unit->sections->ranges, entry->ranges);
    for (uint64_t base = unit->base;;) {
        uint64_t start = cursor_fixed(&list, unit->format.address_size);
        uint64_t end = cursor_fixed(&list, unit->format.address_size);
        if (start == 0 && end == 0)
            return false;
        if (start == UINT64_MAX)
            base = end;
        else if (base + start <= address && address < base + end)
            return true;
    }
}

// Entries come before their children, and siblings never overlap, so the order is the nesting.
static bool search_unit(Unit *unit, Cursor entries, uint64_t address, CallLines *lines) {
    while (cursor_has_more(&entries)) {
        uint64_t code = cursor_unsigned(&entries);
        if (code == 0)
            continue;
        if (code > unit->abbreviations.count)
            break;
        Abbreviation abbreviation = unit->abbreviations.items[code - 1];
        Entry entry = read_entry(unit, abbreviation.attributes, &entries);
        if (abbreviation.tag == TAG_COMPILE_UNIT)
            unit->base = entry.low;
        if (abbreviation.tag == TAG_INLINED_SUBROUTINE && covers(unit, &entry, address) &&
            !VECTOR_PUSH(lines, entry.call_line))
            return false;
    }
    return true;
}

bool inlines_find(const InfoSections *sections, uint64_t address, CallLines *lines) {
    bool ok = true;
    for (Cursor units = {.rest = sections->info}; ok && cursor_has_more(&units);) {
        Cursor entries = cursor_unit(&units);
        Unit unit = {.sections = sections, .format.version = (unsigned)cursor_fixed(&entries, 2)};
        uint64_t abbreviations = cursor_fixed(&entries, 4);
        unit.format.address_size = (unsigned)cursor_fixed(&entries, 1);
        if (unit.format.version <= 4)
            ok = read_abbreviations(&unit, abbreviations) &&
                 search_unit(&unit, entries, address, lines);
        VECTOR_FREE(&unit.abbreviations);
    }
    return ok;
}
