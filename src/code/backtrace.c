// The code's tables give offsets in the module's binary. An offset names the function, and is the
// address to look up in the module's own DWARF.
#include "code/backtrace.h"

#include "code/debug/lines.h"
#include "runtime/exec/code.h"
#include "support/escape.h"

typedef struct {
    Backtrace *backtrace;
    bool out_of_memory;
    // Neighbouring frames mostly share these.
    const Program *named_program;
    Bytes *names;
} Unfolder;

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
    const Code *code = native->code;
    ModuleOffsets offsets = {0};
    if (code->tables->locate)
        unfolder->out_of_memory |= !code->tables->locate(code, native->offset, &offsets);
    if (!offsets.count)
        unfolder->out_of_memory |= !VECTOR_PUSH(&offsets, 0);
    // An instruction that the optimiser made from several has no offset.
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
    free(unfolder.names);
    return !unfolder.out_of_memory;
}

void backtrace_free(Backtrace *backtrace) {
    VECTOR_FREE(&backtrace->frames);
    arena_free(&backtrace->arena);
}
