#include "codegen/debug/source.h"

enum { DEEPEST_NAME = 16, DEEPEST_SCOPE = 200, MOST_RANGES = 10000 };

LLVMMetadataRef *source_memo(Unit *unit, const Entry *entry) {
    return &unit->source_memos[entry - unit->request->source->dwarf.entries.items];
}

static void append_name(Buffer *out, const Dwarf *dwarf, const Entry *entry, unsigned depth) {
    const Entry *outer = entry_parent(dwarf, entry);
    if (outer && depth < DEEPEST_NAME &&
        (outer->tag == TAG_NAMESPACE || outer->tag == TAG_STRUCTURE_TYPE ||
         outer->tag == TAG_CLASS_TYPE || outer->tag == TAG_UNION_TYPE))
        append_name(out, dwarf, outer, depth + 1);
    Bytes name = entry_attribute(dwarf, entry, AT_NAME).text;
    if (name.size)
        buffer_printf(out, "%.*s%s", BYTES_FORMAT(name), depth ? "::" : "");
    else if (!depth)
        out->size = 0;
}

static Bytes keep(Unit *unit, Buffer *text) {
    Bytes kept = {arena_copy(&unit->arena, text->size ? text->data : (const void *)"", text->size),
                  text->size};
    unit->out_of_memory |= !kept.data || text->failed;
    buffer_free(text);
    return kept.data ? kept : bytes_of("");
}

Bytes source_name(Unit *unit, const Entry *entry) {
    const Dwarf *dwarf = &unit->request->source->dwarf;
    Buffer name = {0};
    append_name(&name, dwarf, entry_with(dwarf, entry, AT_NAME), 0);
    return keep(unit, &name);
}

static LLVMMetadataRef source_file(Unit *unit, uint32_t dwarf_unit, uint32_t file) {
    uint32_t numbers[] = {dwarf_unit, file};
    Bytes key = {(const uint8_t *)numbers, sizeof numbers};
    const uintptr_t *known = map_find(&unit->source_files, key);
    if (known)
        return (LLVMMetadataRef)*known; // NOLINT(performance-no-int-to-ptr)
    Buffer text = {0};
    source_file_path(unit->request->source, dwarf_unit, file, &text);
    Bytes path = keep(unit, &text);
    LLVMMetadataRef made =
        path.size ? LLVMDIBuilderCreateFile(unit->debug, (const char *)path.data, path.size, "", 0)
                  : unit->debug_file;
    key.data = arena_copy(&unit->arena, key.data, key.size);
    unit->out_of_memory |= !key.data || !map_put(&unit->source_files, key, (uintptr_t)made);
    return made;
}

// A function's first row may come after the declarations of its locals. NULL if there is none.
static const SourceRow *row_from(const SourceInfo *info, size_t offset) {
    if (!info->rows.items)
        return NULL;
    const SourceRow *row = source_row_at(info, offset);
    if (row && row->line)
        return row;
    row = row ? row + 1 : info->rows.items;
    return row < info->rows.items + info->rows.count ? row : NULL;
}

// It gets no linkage name, which a debugger would show in place of the source's name.
static LLVMMetadataRef new_subprogram(Unit *unit, const Entry *entry, size_t offset) {
    const SourceRow *row = row_from(unit->request->source, offset);
    LLVMMetadataRef file = row ? source_file(unit, row->unit, row->file) : unit->debug_file;
    unsigned line = row ? row->line : 0;
    Bytes name = source_name(unit, entry);
    return LLVMDIBuilderCreateFunction(unit->debug, file, (const char *)name.data, name.size, "", 0,
                                       file, line, unit->debug_type, false, true, line,
                                       LLVMDIFlagZero, unit->options->opt_level > 0);
}

static LLVMMetadataRef place(Unit *unit, const SourceScope *scope, LLVMMetadataRef file,
                             unsigned line, unsigned column, uint32_t offset) {
    LLVMMetadataRef in_file =
        LLVMDIBuilderCreateLexicalBlockFile(unit->debug, scope->scope, file, offset);
    return LLVMDIBuilderCreateDebugLocation(unit->context, line, column, in_file,
                                            scope->inlined_at);
}

static SourceScope inlined_scope(Unit *unit, const Entry *entry, const SourceScope *outer) {
    const SourceInfo *info = unit->request->source;
    const Dwarf *dwarf = &info->dwarf;
    const Entry *origin = entry_reference(dwarf, entry, AT_ABSTRACT_ORIGIN);
    if (!origin || origin->tag != TAG_SUBPROGRAM)
        return (SourceScope){entry, outer->scope, outer->inlined_at};
    Ranges ranges = entry_ranges(dwarf, entry);
    ranges_next(&ranges);
    LLVMMetadataRef *callee = source_memo(unit, origin);
    if (!*callee)
        *callee = new_subprogram(unit, origin, ranges.start + info->code_offset);
    uint32_t file = (uint32_t)entry_attribute(dwarf, entry, AT_CALL_FILE).number;
    return (SourceScope){entry, *callee,
                         place(unit, outer, source_file(unit, entry->unit, file),
                               (unsigned)entry_attribute(dwarf, entry, AT_CALL_LINE).number,
                               (unsigned)entry_attribute(dwarf, entry, AT_CALL_COLUMN).number, 0)};
}

// A scope takes only bytes that its parent has, so each byte changes hands once for each level.
static void claim_ranges(SourceFunction *function, const Entry *entry, uint32_t outer) {
    Ranges ranges = entry_ranges(&function->info->dwarf, entry);
    size_t base = function->start - function->info->code_offset;
    for (size_t i = 0; i < MOST_RANGES && ranges_next(&ranges); i++)
        for (uint64_t at = ranges.start - base;
             at < function->size && at < ranges.end - base && function->scope_at[at] == outer; at++)
            function->scope_at[at] = (uint32_t)function->scope_count;
}

static void add_inner_scopes(SourceFunction *function, uint32_t outer, unsigned depth) {
    Unit *unit = function->unit;
    const SourceScope *parent = &function->scopes[outer];
    FOR_EACH_CHILD (child, &function->info->dwarf, parent->entry) {
        if (child->tag != TAG_LEXICAL_BLOCK && child->tag != TAG_INLINED_SUBROUTINE)
            continue;
        claim_ranges(function, child, outer);
        uint32_t index = (uint32_t)function->scope_count++;
        function->scopes[index] =
            child->tag == TAG_INLINED_SUBROUTINE
                ? inlined_scope(unit, child, parent)
                : (SourceScope){child,
                                LLVMDIBuilderCreateLexicalBlock(unit->debug, parent->scope,
                                                                unit->debug_file, 0, 0),
                                parent->inlined_at};
        if (depth < DEEPEST_SCOPE)
            add_inner_scopes(function, index, depth + 1);
    }
}

static size_t find_prologue_end(const SourceFunction *function) {
    const SourceInfo *info = function->info;
    const SourceRow *end = info->rows.items + info->rows.count;
    for (const SourceRow *row = row_from(info, function->start);
         row && row < end && row->offset < function->start + function->size; row++)
        if (row->ends_prologue)
            return row->offset;
    return function->start;
}

SourceFunction *source_function_new(Unit *unit, uint32_t index, LLVMValueRef function,
                                    LLVMMetadataRef fallback) {
    const SourceInfo *info = unit->request->source;
    Bytes body = unit->module->functions.items[index].body;
    SourceFunction *source = ARENA_NEW(&unit->arena, SourceFunction);
    if (!source)
        return NULL;
    *source = (SourceFunction){.unit = unit,
                               .info = info,
                               .start = module_offset(unit->module, body.data),
                               .size = body.size,
                               .subprogram = fallback};
    const Entry *entry = find_keyed_entry(&info->functions, source->start);
    const SourceRow *row = row_from(info, source->start);
    if (!entry || !row || row->offset >= source->start + body.size)
        return source;
    size_t most_scopes = entry->end - (size_t)(entry - info->dwarf.entries.items);
    source->scopes = ARENA_ARRAY(&unit->arena, SourceScope, most_scopes);
    source->scope_at = ARENA_ARRAY(&unit->arena, uint32_t, body.size);
    if (!source->scopes || !source->scope_at)
        return NULL;
    source->subprogram = new_subprogram(unit, entry, source->start);
    LLVMSetSubprogram(function, source->subprogram);
    source->scopes[source->scope_count++] = (SourceScope){entry, source->subprogram, NULL};
    // GDB steps over a prologue only if it sets up a frame pointer.
    if (unit->options->opt_level == 0)
        LLVMAddTargetDependentFunctionAttr(function, "frame-pointer", "all");
    source->prologue_end = find_prologue_end(source);
    add_inner_scopes(source, 0, 0);
    return source;
}

LLVMMetadataRef source_location(const SourceFunction *function, uint32_t offset, bool is_plain) {
    Unit *unit = function->unit;
    if (!function->scopes)
        return place(unit, &(SourceScope){.scope = function->subprogram}, unit->debug_file, offset,
                     0, offset);
    // LLVM ends its prologue at the first line, and a debugger stops there. With line 0 before it,
    // that is where the module's own prologue has stored the parameters.
    const SourceRow *row = row_from(function->info, offset);
    row = row ? row : row_from(function->info, function->start);
    return place(unit, &function->scopes[function->scope_at[offset - function->start]],
                 source_file(unit, row->unit, row->file),
                 offset < function->prologue_end ? 0 : row->line, row->column,
                 is_plain ? 0 : offset);
}
