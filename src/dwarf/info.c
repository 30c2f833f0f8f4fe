#include "dwarf/info.h"

// Attributes may take no bytes, so only this bounds the time that an entry takes to read.
enum { MOST_ATTRIBUTES = 64, MOST_INDIRECTIONS = 4, OFFSET_SIZE = 4 };
enum { UNIT_COMPILE = 1, UNIT_PARTIAL = 3 };

enum {
    RANGE_END_OF_LIST,
    RANGE_BASE_ADDRESSX,
    RANGE_STARTX_ENDX,
    RANGE_STARTX_LENGTH,
    RANGE_OFFSET_PAIR,
    RANGE_BASE_ADDRESS,
    RANGE_START_END,
    RANGE_START_LENGTH,
};

DwarfSections dwarf_sections(Bytes (*find)(void *data, const char *name), void *data) {
    return (DwarfSections){.lines = {find(data, ".debug_line"), find(data, ".debug_str"),
                                     find(data, ".debug_line_str")},
                           .info = find(data, ".debug_info"),
                           .abbreviations = find(data, ".debug_abbrev"),
                           .ranges = find(data, ".debug_ranges"),
                           .range_lists = find(data, ".debug_rnglists"),
                           .string_offsets = find(data, ".debug_str_offsets"),
                           .addresses = find(data, ".debug_addr")};
}

typedef struct {
    uint64_t name, form, constant;
} AttributeShape;

static bool next_shape(Cursor *list, AttributeShape *shape) {
    shape->name = cursor_unsigned(list);
    shape->form = cursor_unsigned(list);
    shape->constant = shape->form == FORM_IMPLICIT_CONST ? (uint64_t)cursor_signed(list) : 0;
    return shape->name != 0;
}

typedef struct {
    uint32_t tag, attributes;
    bool has_children;
} Abbreviation;

// Compilers number the abbreviations of a unit from 1. They are read as far as the entries need.
typedef struct {
    Bytes section;
    Cursor rest;
    VECTOR(Abbreviation) known;
    size_t budget; // of all units together, as they may share one long table
    bool out_of_memory;
} Abbreviations;

static const Abbreviation *find_abbreviation(Abbreviations *table, uint64_t code) {
    while (table->known.count < code) {
        if (!table->budget || cursor_unsigned(&table->rest) != table->known.count + 1)
            return NULL;
        table->budget--;
        Abbreviation next = {.tag = (uint32_t)cursor_unsigned(&table->rest)};
        next.has_children = cursor_fixed(&table->rest, 1);
        next.attributes = (uint32_t)(table->section.size - table->rest.rest.size);
        AttributeShape shape;
        for (unsigned count = 0; next_shape(&table->rest, &shape); count++)
            if (count == MOST_ATTRIBUTES)
                return NULL;
        table->out_of_memory |= !VECTOR_PUSH(&table->known, next);
        if (table->out_of_memory)
            return NULL;
    }
    return &table->known.items[code - 1];
}

static bool read_entries(Dwarf *dwarf, Cursor bytes, Abbreviations *table) {
    uint32_t unit = (uint32_t)dwarf->units.count - 1;
    uint32_t parent = NO_ENTRY;
    while (cursor_has_more(&bytes)) {
        uint32_t offset = (uint32_t)(bytes.rest.data - dwarf->sections.info.data);
        uint32_t index = (uint32_t)dwarf->entries.count;
        uint64_t code = cursor_unsigned(&bytes);
        if (code == 0 && parent != NO_ENTRY) {
            dwarf->entries.items[parent].end = index;
            parent = dwarf->entries.items[parent].parent;
        }
        if (code == 0)
            continue;
        const Abbreviation *form = find_abbreviation(table, code);
        if (!form)
            break;
        if (!VECTOR_PUSH(&dwarf->entries,
                         (Entry){offset, form->attributes, unit, parent, index + 1, form->tag}))
            return false;
        Cursor list = cursor_at(table->section, form->attributes);
        for (AttributeShape shape; next_shape(&list, &shape);)
            cursor_form(&bytes, shape.form, dwarf->units.items[unit].format);
        parent = form->has_children ? index : parent;
    }
    for (; parent != NO_ENTRY; parent = dwarf->entries.items[parent].parent)
        dwarf->entries.items[parent].end = (uint32_t)dwarf->entries.count;
    return !table->out_of_memory;
}

static bool read_unit(Dwarf *dwarf, uint32_t offset, Cursor bytes, Abbreviations *table) {
    DwarfUnit unit = {.offset = offset, .root = (uint32_t)dwarf->entries.count};
    unit.format.version = (unsigned)cursor_fixed(&bytes, 2);
    uint64_t kind = unit.format.version >= 5 ? cursor_fixed(&bytes, 1) : UNIT_COMPILE;
    if (unit.format.version >= 5)
        unit.format.address_size = (unsigned)cursor_fixed(&bytes, 1);
    table->rest = cursor_at(table->section, cursor_fixed(&bytes, OFFSET_SIZE));
    table->known.count = 0;
    if (unit.format.version < 5)
        unit.format.address_size = (unsigned)cursor_fixed(&bytes, 1);
    if (unit.format.version > 5 || (kind != UNIT_COMPILE && kind != UNIT_PARTIAL) ||
        (unit.format.address_size != 4 && unit.format.address_size != 8))
        return true;
    if (!VECTOR_PUSH(&dwarf->units, unit) || !read_entries(dwarf, bytes, table))
        return false;
    if (unit.root == dwarf->entries.count) {
        dwarf->units.count--;
        return true;
    }
    DwarfUnit *added = &VECTOR_LAST(&dwarf->units);
    const Entry *root = &dwarf->entries.items[unit.root];
    added->string_base = entry_attribute(dwarf, root, AT_STR_OFFSETS_BASE).number;
    added->address_base = entry_attribute(dwarf, root, AT_ADDR_BASE).number;
    added->range_base = entry_attribute(dwarf, root, AT_RNGLISTS_BASE).number;
    added->base_address = entry_attribute(dwarf, root, AT_LOW_PC).number;
    return true;
}

bool dwarf_open(Dwarf *dwarf, const DwarfSections *sections) {
    *dwarf = (Dwarf){.sections = *sections};
    Abbreviations table = {.section = sections->abbreviations,
                           .budget = sections->info.size + sections->abbreviations.size};
    bool ok = true;
    for (Cursor units = {.rest = sections->info}; ok && cursor_has_more(&units);) {
        uint32_t offset = (uint32_t)(sections->info.size - units.rest.size);
        ok = read_unit(dwarf, offset, cursor_unit(&units), &table);
    }
    VECTOR_FREE(&table.known);
    return ok;
}

void dwarf_free(Dwarf *dwarf) {
    VECTOR_FREE(&dwarf->units);
    VECTOR_FREE(&dwarf->entries);
}

static uint64_t table_item(Bytes section, uint64_t base, uint64_t index, size_t size) {
    Cursor item = cursor_at(section, base + index * size);
    return cursor_fixed(&item, size);
}

uint64_t unit_address(const Dwarf *dwarf, const DwarfUnit *unit, uint64_t index) {
    return table_item(dwarf->sections.addresses, unit->address_base, index,
                      unit->format.address_size);
}

static FormValue look_up(const Dwarf *dwarf, const DwarfUnit *unit, FormValue value) {
    const DwarfSections *sections = &dwarf->sections;
    if (value.form == FORM_ADDRX || (value.form >= FORM_ADDRX1 && value.form <= FORM_ADDRX4))
        return (FormValue){FORM_ADDRESS, unit_address(dwarf, unit, value.number), {0}};
    if (value.form == FORM_STRX || (value.form >= FORM_STRX1 && value.form <= FORM_STRX4)) {
        value.form = FORM_STRP;
        value.number =
            table_item(sections->string_offsets, unit->string_base, value.number, OFFSET_SIZE);
    }
    if (value.form == FORM_RNGLISTX)
        value.number = unit->range_base + table_item(sections->range_lists, unit->range_base,
                                                     value.number, OFFSET_SIZE);
    value.text = form_text(&sections->lines, value);
    return value;
}

FormValue entry_attribute(const Dwarf *dwarf, const Entry *entry, uint64_t name) {
    const DwarfUnit *unit = entry_unit(dwarf, entry);
    Cursor bytes = cursor_at(dwarf->sections.info, entry->offset);
    cursor_unsigned(&bytes);
    Cursor list = cursor_at(dwarf->sections.abbreviations, entry->abbreviation);
    for (AttributeShape shape; next_shape(&list, &shape);) {
        FormValue value = cursor_form(&bytes, shape.form, unit->format);
        value.number += shape.constant;
        if (shape.name == name && !bytes.failed)
            return look_up(dwarf, unit, value);
    }
    return (FormValue){0};
}

static int compare_offsets(const void *wanted, const void *entry) {
    uint64_t offset = *(const uint64_t *)wanted;
    return (offset > ((const Entry *)entry)->offset) - (offset < ((const Entry *)entry)->offset);
}

const Entry *entry_reference(const Dwarf *dwarf, const Entry *entry, uint64_t name) {
    FormValue value = entry_attribute(dwarf, entry, name);
    if (value.form >= FORM_REF1 && value.form <= FORM_REF_UDATA)
        value.number += entry_unit(dwarf, entry)->offset;
    else if (value.form != FORM_REF_ADDR)
        return NULL;
    return bsearch(&value.number, dwarf->entries.items, dwarf->entries.count, sizeof *entry,
                   compare_offsets);
}

const Entry *entry_with(const Dwarf *dwarf, const Entry *entry, uint64_t name) {
    for (unsigned i = 0; i < MOST_INDIRECTIONS && !entry_attribute(dwarf, entry, name).form; i++) {
        const Entry *next = entry_reference(dwarf, entry, AT_ABSTRACT_ORIGIN);
        next = next ? next : entry_reference(dwarf, entry, AT_SPECIFICATION);
        if (!next)
            break;
        entry = next;
    }
    return entry;
}

Ranges entry_ranges(const Dwarf *dwarf, const Entry *entry) {
    const DwarfUnit *unit = entry_unit(dwarf, entry);
    Ranges ranges = {.dwarf = dwarf, .unit = unit, .base = unit->base_address};
    FormValue low = entry_attribute(dwarf, entry, AT_LOW_PC);
    FormValue high = entry_attribute(dwarf, entry, AT_HIGH_PC);
    FormValue list = entry_attribute(dwarf, entry, AT_RANGES);
    if (list.form)
        ranges.list = cursor_at(unit->format.version >= 5 ? dwarf->sections.range_lists
                                                          : dwarf->sections.ranges,
                                list.number);
    ranges.has_single = !list.form && low.form && high.form;
    ranges.start = low.number;
    ranges.end = high.number + (high.form == FORM_ADDRESS ? 0 : low.number);
    return ranges;
}

static bool next_before_5(Ranges *ranges) {
    unsigned size = ranges->unit->format.address_size;
    for (;;) {
        uint64_t start = cursor_fixed(&ranges->list, size);
        uint64_t end = cursor_fixed(&ranges->list, size);
        ranges->start = ranges->base + start;
        ranges->end = ranges->base + end;
        if (start != UINT64_MAX >> (64 - 8 * size))
            return start || end;
        ranges->base = end;
    }
}

static uint64_t read_address(Ranges *ranges, bool is_index) {
    return is_index ? unit_address(ranges->dwarf, ranges->unit, cursor_unsigned(&ranges->list))
                    : cursor_fixed(&ranges->list, ranges->unit->format.address_size);
}

static bool next_of_5(Ranges *ranges) {
    for (;;) {
        uint64_t kind = cursor_fixed(&ranges->list, 1);
        bool is_index = kind < RANGE_OFFSET_PAIR;
        switch (kind) {
        case RANGE_BASE_ADDRESSX:
        case RANGE_BASE_ADDRESS: ranges->base = read_address(ranges, is_index); continue;
        case RANGE_STARTX_ENDX:
        case RANGE_START_END:
            ranges->start = read_address(ranges, is_index);
            ranges->end = read_address(ranges, is_index);
            return true;
        case RANGE_STARTX_LENGTH:
        case RANGE_START_LENGTH:
            ranges->start = read_address(ranges, is_index);
            ranges->end = ranges->start + cursor_unsigned(&ranges->list);
            return true;
        case RANGE_OFFSET_PAIR:
            ranges->start = ranges->base + cursor_unsigned(&ranges->list);
            ranges->end = ranges->base + cursor_unsigned(&ranges->list);
            return true;
        default: return false;
        }
    }
}

bool ranges_next(Ranges *ranges) {
    if (ranges->has_single) {
        ranges->has_single = false;
        return true;
    }
    return ranges->unit->format.version >= 5 ? next_of_5(ranges) : next_before_5(ranges);
}
