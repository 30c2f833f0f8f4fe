// Generated code has DWARF of its own, in which a line is an offset in the module's binary. That
// offset names the function, and is the address to look up in the module's DWARF.
#include "code/backtrace.h"

#include "code/debug/inlines.h"
#include "code/debug/lines.h"
#include "runtime/exec/trap.h"
#include "runtime/store/memory.h"
#include "support/elf.h"
#include "support/escape.h"

typedef struct {
    Backtrace *backtrace;
    Arena scratch;
    bool out_of_memory;
    // Neighbouring frames mostly share these.
    const uint8_t *object;
    LineSections lines;
    InfoSections info;
    const Program *named_program;
    Bytes *names;
} Unfolder;

static size_t relocation_size(const ElfObject *object, const Elf64_Rela *relocation) {
    uint64_t wide = object->header->e_machine == EM_X86_64 ? R_X86_64_64 : R_AARCH64_ABS64;
    return ELF64_R_TYPE(relocation->r_info) == wide ? sizeof(uint64_t) : sizeof(uint32_t);
}

// A copy of the section, relocated as if every section were at address 0.
static Bytes relocated_section(Unfolder *unfolder, const ElfObject *object, const char *name) {
    const Elf64_Shdr *section = elf_find_section(object, name);
    if (!section)
        return (Bytes){0};
    Bytes original = elf_section_bytes(object, section);
    uint8_t *copy = arena_copy(&unfolder->scratch, original.data, original.size);
    if (!copy) {
        unfolder->out_of_memory = true;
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

static bool read_object(Unfolder *unfolder, Bytes bytes) {
    ElfObject object;
    if (!elf_open(&object, bytes))
        return false;
    if (bytes.data == unfolder->object)
        return true;
    arena_free(&unfolder->scratch);
    unfolder->object = bytes.data;
    unfolder->lines = (LineSections){.line = relocated_section(unfolder, &object, ".debug_line")};
    unfolder->info = (InfoSections){relocated_section(unfolder, &object, ".debug_info"),
                                    relocated_section(unfolder, &object, ".debug_abbrev"),
                                    relocated_section(unfolder, &object, ".debug_ranges")};
    return true;
}

static Bytes custom_contents(const Module *module, const char *name) {
    const Section *section = module_find_custom(module, name);
    return section ? section->contents : (Bytes){0};
}

// An address in a module's DWARF counts from the start of the code section's contents.
static bool find_source_line(const Module *module, size_t offset, SourceLine *line) {
    LineSections sections = {custom_contents(module, ".debug_line"),
                             custom_contents(module, ".debug_str"),
                             custom_contents(module, ".debug_line_str")};
    for (size_t i = 0; i < module->sections.count; i++) {
        const Section *code = &module->sections.items[i];
        if (code->id == SECTION_CODE)
            return lines_find(&sections, offset - module_offset(module, code->contents.data),
                              line) &&
                   line->file.size > 0;
    }
    return false;
}

static const char *describe_location(Unfolder *unfolder, const Module *module, size_t offset) {
    SourceLine line;
    if (!offset || !find_source_line(module, offset, &line))
        return NULL;
    Buffer text = {0};
    buffer_escaped(&text, line.directory);
    buffer_text(&text, line.directory.size ? "/" : "");
    buffer_escaped(&text, line.file);
    if (line.line)
        buffer_printf(&text, ":%ju", (uintmax_t)line.line);
    if (line.line && line.column)
        buffer_printf(&text, ":%ju", (uintmax_t)line.column);
    const char *location =
        text.failed ? NULL : arena_copy(&unfolder->backtrace->arena, text.data, text.size);
    unfolder->out_of_memory |= !location;
    buffer_free(&text);
    return location;
}

static void add_frame(Unfolder *unfolder, const Program *program, uint32_t function,
                      size_t offset) {
    if (program != unfolder->named_program) {
        free(unfolder->names);
        unfolder->names = module_function_names(&program->module);
        unfolder->named_program = program;
    }
    Backtrace *backtrace = unfolder->backtrace;
    GuestFrame inner = backtrace->frames.count ? VECTOR_LAST(&backtrace->frames) : (GuestFrame){0};
    bool repeats = inner.program == program && inner.offset == offset;
    GuestFrame frame = {
        .program = program,
        .function = function,
        .offset = offset,
        .name = unfolder->names ? unfolder->names[function] : (Bytes){0},
        .location =
            repeats ? inner.location : describe_location(unfolder, &program->module, offset),
    };
    unfolder->out_of_memory |= !VECTOR_PUSH(&backtrace->frames, frame);
}

static void unfold(Unfolder *unfolder, const NativeFrame *native) {
    CallLines offsets = {0}; // outermost first
    SourceLine innermost = {0};
    if (read_object(unfolder, native->object)) {
        unfolder->out_of_memory |= !inlines_find(&unfolder->info, native->text_offset, &offsets);
        lines_find(&unfolder->lines, native->text_offset, &innermost);
    }
    unfolder->out_of_memory |= !VECTOR_PUSH(&offsets, innermost.line);
    // An instruction that LLVM made from several has no offset.
    for (size_t i = offsets.count; i-- > 0;) {
        uint32_t function = module_function_at(&native->program->module, offsets.items[i]);
        if (function != NO_INDEX)
            add_frame(unfolder, native->program, function, offsets.items[i]);
        else if (i == 0)
            add_frame(unfolder, native->program, native->function, 0);
    }
    VECTOR_FREE(&offsets);
}

bool backtrace_capture(Backtrace *backtrace, const Store *store) {
    size_t count = 0;
    const NativeFrame *frames = store_backtrace(store, &count);
    *backtrace = (Backtrace){.is_cut = count == MAX_BACKTRACE_FRAMES};
    Unfolder unfolder = {.backtrace = backtrace};
    for (size_t i = 0; i < count; i++)
        unfold(&unfolder, &frames[i]);
    arena_free(&unfolder.scratch);
    free(unfolder.names);
    return !unfolder.out_of_memory;
}

void backtrace_free(Backtrace *backtrace) {
    VECTOR_FREE(&backtrace->frames);
    arena_free(&backtrace->arena);
}
