#include "code/object_code.h"

#include "code/debug/inlines.h"
#include "code/debug/lines.h"
#include "compile/symbols.h"
#include "runtime/exec/unit_code.h"
#include "support/elf.h"

const void *resolve_symbol(const void *callees, const char *symbol) {
    const Callees *known = callees;
    struct UnitEntry entry;
    if (!read_function_symbol(symbol, &entry))
        return runtime_symbol(symbol);
    return entry.function < known->function_count ? known->address_of(known->data, entry.function)
                                                  : NULL;
}

typedef struct {
    ElfObject object;
    Arena arena;
    bool out_of_memory;
} DebugSections;

static size_t relocation_size(const ElfObject *object, const Elf64_Rela *relocation) {
    uint64_t wide = object->header->e_machine == EM_X86_64 ? R_X86_64_64 : R_AARCH64_ABS64;
    return ELF64_R_TYPE(relocation->r_info) == wide ? sizeof(uint64_t) : sizeof(uint32_t);
}

// A copy of the section, relocated as if every section were at address 0.
static Bytes relocated_section(DebugSections *sections, const char *name) {
    const ElfObject *object = &sections->object;
    const Elf64_Shdr *section = elf_find_section(object, name);
    if (!section)
        return (Bytes){0};
    Bytes original = elf_section_bytes(object, section);
    uint8_t *copy = arena_copy(&sections->arena, original.data, original.size);
    if (!copy) {
        sections->out_of_memory = true;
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

static bool locate(const Code *code, size_t offset, ModuleOffsets *offsets) {
    DebugSections sections = {0};
    if (!elf_open(&sections.object, code->debug_object))
        return true;
    LineSections lines = {.line = relocated_section(&sections, ".debug_line")};
    InfoSections info = {relocated_section(&sections, ".debug_info"),
                         relocated_section(&sections, ".debug_abbrev"),
                         relocated_section(&sections, ".debug_ranges")};
    CallLines calls = {0};
    SourceLine innermost = {0};
    lines_find(&lines, offset, &innermost);
    bool ok = !sections.out_of_memory && inlines_find(&info, offset, &calls);
    for (size_t i = 0; ok && i < calls.count; i++)
        ok = VECTOR_PUSH(offsets, (uint32_t)calls.items[i]);
    VECTOR_FREE(&calls);
    arena_free(&sections.arena);
    return ok && VECTOR_PUSH(offsets, (uint32_t)innermost.line);
}

Code *new_object_code(const Program *program, const UnitTable *table, Bytes object,
                      Bytes eh_frame) {
    static const CodeTables tables = {.frame_rule = unit_frame_rule, .locate = locate};
    Code *code = new_unit_code(program, table, eh_frame);
    if (code) {
        code->tables = &tables;
        code->debug_object = object;
    }
    return code;
}
