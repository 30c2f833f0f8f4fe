#include "code/object_dwarf.h"

#include "compile/source_info.h"

static size_t relocation_size(const ElfObject *object, const Elf64_Rela *relocation) {
    uint64_t wide = object->header->e_machine == EM_X86_64 ? R_X86_64_64 : R_AARCH64_ABS64;
    return ELF64_R_TYPE(relocation->r_info) == wide ? sizeof(uint64_t) : sizeof(uint32_t);
}

// A copy of the section, relocated as if every section were at address 0.
static Bytes relocated_section(void *data, const char *name) {
    ObjectDwarf *debug = data;
    const ElfObject *object = &debug->object;
    const Elf64_Shdr *section = elf_find_section(object, name);
    if (!section)
        return (Bytes){0};
    Bytes original = elf_section_bytes(object, section);
    uint8_t *copy = arena_copy(&debug->arena, original.data, original.size);
    if (!copy) {
        debug->out_of_memory = true;
        return (Bytes){0};
    }
    size_t count = 0;
    const Elf64_Rela *relocations = elf_relocations(object, section, &count);
    for (const Elf64_Rela *at = relocations; count > 0; at++, count--) {
        size_t size = relocation_size(object, at);
        size_t symbol = ELF64_R_SYM(at->r_info);
        if (symbol >= object->symbol_count || !range_fits(at->r_offset, size, original.size))
            continue;
        uint64_t value = object->symbols[symbol].st_value + (uint64_t)at->r_addend;
        memcpy(copy + at->r_offset, &value, size);
    }
    return (Bytes){copy, original.size};
}

bool object_dwarf_open(ObjectDwarf *debug, Bytes object) {
    *debug = (ObjectDwarf){0};
    if (!elf_open(&debug->object, object))
        return true;
    DwarfSections sections = dwarf_sections(relocated_section, debug);
    return dwarf_open(&debug->dwarf, &sections) && !debug->out_of_memory;
}

void object_dwarf_free(ObjectDwarf *debug) {
    dwarf_free(&debug->dwarf);
    arena_free(&debug->arena);
}

static bool covers(const Dwarf *dwarf, const Entry *entry, uint64_t address) {
    for (Ranges ranges = entry_ranges(dwarf, entry); ranges_next(&ranges);)
        if (ranges.start <= address && address < ranges.end)
            return true;
    return false;
}

// Entries come before their children, and siblings never overlap, so the order is the nesting.
bool object_dwarf_locate(const ObjectDwarf *debug, size_t address, ModuleOffsets *offsets) {
    const Dwarf *dwarf = &debug->dwarf;
    if (!dwarf->entries.count)
        return true;
    Bytes producer = entry_attribute(dwarf, dwarf->entries.items, AT_PRODUCER).text;
    bool has_source_lines = bytes_are(producer, SOURCE_LINES_PRODUCER);
    for (size_t i = 0; i < dwarf->entries.count; i++) {
        const Entry *entry = &dwarf->entries.items[i];
        if (entry->tag != TAG_INLINED_SUBROUTINE || !covers(dwarf, entry, address))
            continue;
        // A call that the module's own compiler has inlined has no offset, and no frame.
        FormValue call =
            entry_attribute(dwarf, entry, has_source_lines ? AT_GNU_DISCRIMINATOR : AT_CALL_LINE);
        if ((call.form || !has_source_lines) && !VECTOR_PUSH(offsets, (uint32_t)call.number))
            return false;
    }
    SourceLine innermost = {0};
    lines_find(&dwarf->sections.lines, address, &innermost);
    return VECTOR_PUSH(offsets,
                       (uint32_t)(has_source_lines ? innermost.discriminator : innermost.line));
}
