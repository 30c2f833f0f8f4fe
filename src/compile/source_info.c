#include "compile/source_info.h"

static Bytes custom_contents(void *module, const char *name) {
    const Section *section = module_find_custom(module, name);
    return section ? section->contents : (Bytes){0};
}

bool module_has_dwarf(const Module *module) {
    return module_find_custom(module, ".debug_info") && module_find_custom(module, ".debug_line");
}

DwarfSections module_dwarf_sections(const Module *module) {
    return dwarf_sections(custom_contents, (void *)module);
}

size_t dwarf_code_offset(const Module *module) {
    for (size_t i = 0; i < module->sections.count; i++)
        if (module->sections.items[i].id == SECTION_CODE)
            return module_offset(module, module->sections.items[i].contents.data);
    return 0;
}

static bool open_lines(const SourceInfo *info, uint32_t unit, LineTable *table) {
    const Dwarf *dwarf = &info->dwarf;
    const Entry *root = &dwarf->entries.items[dwarf->units.items[unit].root];
    FormValue offset = entry_attribute(dwarf, root, AT_STMT_LIST);
    Cursor section = cursor_at(dwarf->sections.lines.line, offset.number);
    return offset.form && line_table_open(table, cursor_unit(&section));
}

// A linker moves the rows of discarded code past the end. A row without a line is left out, so that
// the line before it goes on. `budget` keeps units that share one table from multiplying its size.
static bool add_rows(SourceInfo *info, uint32_t unit, size_t end, size_t *budget) {
    LineTable table;
    LineRow row;
    if (!open_lines(info, unit, &table) || table.program.rest.size > *budget)
        return true;
    *budget -= table.program.rest.size;
    for (bool starts = true, is_discarded = false; line_table_next(&table, &row);) {
        is_discarded = starts ? row.address == 0 || row.address > end : is_discarded;
        starts = row.ends_sequence;
        if (is_discarded || row.address > end || (!row.line && !row.ends_sequence))
            continue;
        SourceRow added = {(uint32_t)(row.address + info->code_offset),
                           unit,
                           (uint32_t)row.file,
                           row.ends_sequence ? 0 : (uint32_t)row.line,
                           (uint32_t)row.column,
                           row.ends_prologue};
        if (info->rows.count && VECTOR_LAST(&info->rows).offset == added.offset)
            added.ends_prologue |= info->rows.items[--info->rows.count].ends_prologue;
        if (!VECTOR_PUSH(&info->rows, added))
            return false;
    }
    return true;
}

SourcePlace source_place(const Dwarf *dwarf, const Entry *entry, uint64_t attribute) {
    const DwarfUnit *unit = entry_unit(dwarf, entry);
    Cursor expression = {.rest = entry_attribute(dwarf, entry, attribute).text};
    SourcePlace place = {PLACE_AT_ADDRESS, 0};
    switch (cursor_fixed(&expression, 1)) {
    case EXPR_ADDR: place.number = cursor_fixed(&expression, unit->format.address_size); break;
    case EXPR_ADDRX: place.number = unit_address(dwarf, unit, cursor_unsigned(&expression)); break;
    case EXPR_FBREG:
        place = (SourcePlace){PLACE_IN_FRAME, (uint64_t)cursor_signed(&expression)};
        break;
    case EXPR_WASM_LOCATION:
        place.kind = cursor_fixed(&expression, 1) == 0 ? PLACE_IN_LOCAL : PLACE_UNKNOWN;
        place.number = cursor_unsigned(&expression);
        expression.failed |= cursor_fixed(&expression, 1) != EXPR_STACK_VALUE;
        break;
    default: expression.failed = true;
    }
    return expression.failed || cursor_has_more(&expression) ? (SourcePlace){0} : place;
}

static bool add_entry(SourceInfo *info, const Entry *entry) {
    if (entry->tag == TAG_SUBPROGRAM) {
        const Entry *outer = entry_parent(&info->dwarf, entry);
        info->has_scoped_names |= outer && outer->parent != NO_ENTRY;
        FormValue start = entry_attribute(&info->dwarf, entry, AT_LOW_PC);
        return !start.form ||
               VECTOR_PUSH(&info->functions, (KeyedEntry){start.number + info->code_offset, entry});
    }
    if (entry->tag != TAG_VARIABLE)
        return true;
    SourcePlace place = source_place(&info->dwarf, entry, AT_LOCATION);
    // A linker moves a discarded variable to the last address.
    return place.kind != PLACE_AT_ADDRESS || place.number == UINT32_MAX ||
           VECTOR_PUSH(&info->globals, (KeyedEntry){place.number, entry});
}

// The end of one sequence comes before the start of another at the same offset.
static int compare_rows(const void *a, const void *b) {
    const SourceRow *first = a;
    const SourceRow *second = b;
    if (first->offset != second->offset)
        return first->offset < second->offset ? -1 : 1;
    return (first->line > second->line) - (first->line < second->line);
}

static int compare_keys(const void *a, const void *b) {
    uint64_t first = ((const KeyedEntry *)a)->key;
    uint64_t second = ((const KeyedEntry *)b)->key;
    return (first > second) - (first < second);
}

bool source_info_open(SourceInfo *info, const Module *module) {
    *info = (SourceInfo){.code_offset = dwarf_code_offset(module)};
    DwarfSections sections = module_dwarf_sections(module);
    size_t budget = sections.lines.line.size;
    bool ok = dwarf_open(&info->dwarf, &sections);
    for (uint32_t i = 0; ok && i < info->dwarf.units.count; i++)
        ok = add_rows(info, i, module->binary.size - info->code_offset, &budget);
    for (size_t i = 0; ok && i < info->dwarf.entries.count; i++)
        ok = add_entry(info, &info->dwarf.entries.items[i]);
    if (info->rows.count)
        qsort(info->rows.items, info->rows.count, sizeof(SourceRow), compare_rows);
    if (info->functions.count)
        qsort(info->functions.items, info->functions.count, sizeof(KeyedEntry), compare_keys);
    if (info->globals.count)
        qsort(info->globals.items, info->globals.count, sizeof(KeyedEntry), compare_keys);
    return ok;
}

void source_info_free(SourceInfo *info) {
    dwarf_free(&info->dwarf);
    VECTOR_FREE(&info->rows);
    VECTOR_FREE(&info->functions);
    VECTOR_FREE(&info->globals);
}

const SourceRow *source_row_at(const SourceInfo *info, size_t offset) {
    size_t low = 0;
    for (size_t high = info->rows.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (info->rows.items[middle].offset <= offset)
            low = middle + 1;
        else
            high = middle;
    }
    return low ? &info->rows.items[low - 1] : NULL;
}

void source_file_path(const SourceInfo *info, uint32_t unit, uint32_t file, Buffer *out) {
    const Dwarf *dwarf = &info->dwarf;
    LineTable table;
    if (!open_lines(info, unit, &table))
        return;
    SourceLine name = line_table_name(&dwarf->sections.lines, &table, (LineRow){.file = file});
    const Entry *root = &dwarf->entries.items[dwarf->units.items[unit].root];
    Bytes parts[] = {entry_attribute(dwarf, root, AT_COMP_DIR).text, name.directory, name.file};
    size_t start = out->size;
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        if (bytes_start_with(parts[i], bytes_of("/")))
            out->size = start;
        if (parts[i].size)
            buffer_printf(out, "%s%.*s", out->size > start ? "/" : "", BYTES_FORMAT(parts[i]));
    }
}

const Entry *find_keyed_entry(const KeyedEntries *entries, uint64_t key) {
    const KeyedEntry *found = entries->count ? bsearch(&(KeyedEntry){.key = key}, entries->items,
                                                       entries->count, sizeof *found, compare_keys)
                                             : NULL;
    return found ? found->entry : NULL;
}
