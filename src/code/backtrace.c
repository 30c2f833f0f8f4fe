// The code's tables give offsets in the module's binary. An offset names the function, and is the
// address to look up in the module's own DWARF.
#include "code/backtrace.h"

#include "code/demangle.h"
#include "compile/source_info.h"
#include "runtime/exec/code.h"
#include "support/escape.h"

typedef struct {
    Backtrace *backtrace;
    bool out_of_memory;
    // Neighbouring frames mostly share these.
    const Program *named_program;
    Bytes *names;
} Unfolder;

// Appends "file:line:column" for that offset in the binary, safe to print. False, with nothing
// appended, if the module's DWARF does not say.
static bool describe_source_line(Buffer *out, const Module *module, size_t offset) {
    LineSections sections = module_dwarf_sections(module).lines;
    SourceLine line;
    if (!offset || !lines_find(&sections, offset - dwarf_code_offset(module), &line) ||
        !line.file.size)
        return false;
    buffer_escaped(out, line.directory);
    buffer_text(out, line.directory.size ? "/" : "");
    buffer_escaped(out, line.file);
    if (line.line)
        buffer_printf(out, ":%ju", (uintmax_t)line.line);
    if (line.line && line.column)
        buffer_printf(out, ":%ju", (uintmax_t)line.column);
    return true;
}

// Moves the text to the backtrace's arena.
static const char *keep(Unfolder *unfolder, Buffer *text) {
    const char *kept =
        text->failed ? NULL : arena_copy(&unfolder->backtrace->arena, text->data, text->size);
    unfolder->out_of_memory |= !kept;
    buffer_free(text);
    return kept;
}

static const char *describe_location(Unfolder *unfolder, const Module *module, size_t offset) {
    Buffer text = {0};
    return describe_source_line(&text, module, offset) ? keep(unfolder, &text) : NULL;
}

static Bytes readable_name(Unfolder *unfolder, Bytes name) {
    Buffer text = {0};
    const char *demangled = buffer_demangled(&text, name) ? keep(unfolder, &text) : NULL;
    buffer_free(&text);
    return demangled ? bytes_of(demangled) : name;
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
        .name = unfolder->names ? readable_name(unfolder, unfolder->names[function]) : (Bytes){0},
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
