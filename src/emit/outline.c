#include "emit/outline.h"

#include "code/demangle.h"
#include "code/object_dwarf.h"
#include "compile/symbols.h"
#include "frontend/text/encode.h"
#include "standalone/inlined_calls.h"

enum { NAMES_OF_FUNCTIONS = 1 };

static void write_and_free(Buffer *out, Buffer *contents) {
    write_sized(out, buffer_bytes(contents));
    out->failed |= contents->failed;
    buffer_free(contents);
}

static void write_empty_bodies(Buffer *out, const Module *module) {
    static const uint8_t body[] = {0, 0x0b}; // no locals, then `end`
    size_t count = module->functions.count - module->imported[EXTERN_FUNC];
    Buffer contents = {0};
    write_unsigned(&contents, count);
    for (size_t i = 0; i < count; i++)
        write_sized(&contents, (Bytes){body, sizeof body});
    write_and_free(out, &contents);
}

// The names are demangled here, so that the runtime needs no library for that.
static void write_names(Buffer *out, const Module *module, const Bytes *names) {
    Buffer list = {0};
    write_unsigned(&list, module->functions.count);
    for (size_t i = 0; i < module->functions.count; i++) {
        Buffer name = {0};
        buffer_demangled(&name, names[i]);
        write_unsigned(&list, i);
        write_and_free(&list, &name);
    }
    Buffer section = {0};
    write_sized(&section, bytes_of("name"));
    buffer_byte(&section, NAMES_OF_FUNCTIONS);
    write_and_free(&section, &list);
    buffer_byte(out, SECTION_CUSTOM);
    write_and_free(out, &section);
}

typedef struct {
    const Module *module;
    const Bytes *names;
    Buffer calls, texts;
} InlineTable;

// The DWARF has a function's symbol, or else its name in the source.
static uint32_t add_name(InlineTable *table, Bytes known_as) {
    uint32_t offset = (uint32_t)table->texts.size;
    struct UnitEntry entry;
    if (!known_as.size || !read_function_symbol((const char *)known_as.data, &entry) ||
        entry.function >= table->module->functions.count)
        buffer_demangled(&table->texts, known_as);
    else if (table->names[entry.function].size)
        buffer_demangled(&table->texts, table->names[entry.function]);
    else
        buffer_printf(&table->texts, "function %u", entry.function);
    buffer_byte(&table->texts, 0);
    return offset;
}

static bool add_calls(InlineTable *table, const Dwarf *dwarf, InlinedCall call) {
    uint32_t *names = calloc(dwarf->entries.count + 1, sizeof *names); // offsets, plus one
    for (size_t i = 0; names && i < dwarf->entries.count; i++) {
        const Entry *entry = &dwarf->entries.items[i];
        if (entry->tag != TAG_INLINED_SUBROUTINE)
            continue;
        const Entry *callee = entry_with(dwarf, entry, AT_NAME);
        uint32_t *name = &names[callee - dwarf->entries.items];
        if (!*name)
            *name = 1 + add_name(table, entry_attribute(dwarf, callee, AT_NAME).text);
        call.name = *name - 1;
        for (Ranges ranges = entry_ranges(dwarf, entry); ranges_next(&ranges);) {
            call.start = (uint32_t)ranges.start;
            call.end = (uint32_t)ranges.end;
            buffer_append(&table->calls, &call, sizeof call);
        }
    }
    bool ok = names != NULL;
    free(names);
    return ok;
}

static void write_inlined_calls(Buffer *out, const NativeRequest *request,
                                const NativeModule *native, const Bytes *names) {
    InlineTable table = {.module = &native->program->module, .names = names};
    for (size_t version = 0; version < request->version_count; version++) {
        const Build *build = &native->versions[version].build;
        for (size_t unit = 0; unit < build->units.count; unit++) {
            ObjectDwarf debug;
            InlinedCall call = {.version = (uint32_t)version, .unit = (uint32_t)unit};
            out->failed |= !object_dwarf_open(&debug, buffer_bytes(&build->units.items[unit])) ||
                           !add_calls(&table, &debug.dwarf, call);
            object_dwarf_free(&debug);
        }
    }
    write_custom_section(out, bytes_of(INLINED_CALLS_SECTION), buffer_bytes(&table.calls));
    write_custom_section(out, bytes_of(INLINED_NAMES_SECTION), buffer_bytes(&table.texts));
    out->failed |= table.calls.failed || table.texts.failed;
    buffer_free(&table.calls);
    buffer_free(&table.texts);
}

void write_outline(Buffer *out, const NativeRequest *request, const NativeModule *native) {
    const Module *module = &native->program->module;
    write_header(out);
    for (size_t i = 0; i < module->sections.count; i++) {
        const Section *section = &module->sections.items[i];
        if (section->id == SECTION_CUSTOM)
            continue;
        buffer_byte(out, (uint8_t)section->id);
        if (section->id == SECTION_CODE)
            write_empty_bodies(out, module);
        else
            write_sized(out, section->contents);
    }
    Bytes *names = module_function_names(module);
    out->failed |= !names;
    if (names)
        write_names(out, module, names);
    if (names && native_is_executable(request->kind))
        write_inlined_calls(out, request, native, names);
    free(names);
}
