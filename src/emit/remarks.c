#include "emit/remarks.h"

#include <fnmatch.h>

#include "code/demangle.h"
#include "compile/source_info.h"
#include "support/escape.h"

static bool is_chosen(Bytes name, uint32_t function, const char *const *patterns, size_t count) {
    Buffer forms[4] = {0};
    buffer_printf(&forms[0], "%u", function);
    buffer_printf(&forms[1], "%.*s", BYTES_FORMAT(name));
    buffer_demangled(&forms[2], name);
    const char *whole = buffer_string(&forms[2]);
    buffer_printf(&forms[3], "%.*s", (int)strcspn(whole, "("), whole);
    bool matches = count == 0;
    for (size_t form = 0; form < COUNT_OF(forms); form++) {
        for (size_t i = 0; i < count; i++)
            matches |= fnmatch(patterns[i], buffer_string(&forms[form]), 0) == 0;
        buffer_free(&forms[form]);
    }
    return matches;
}

static void append_escaped(Buffer *out, Buffer *text) {
    buffer_escaped(out, buffer_bytes(text));
    out->failed |= text->failed;
    buffer_free(text);
}

// The `loop` itself often has the line of the statement before it. Its last branch has the line of
// the loop's own statement.
static void describe_place(Buffer *out, const SourceInfo *source, const LoopRemark *loop) {
    const SourceRow *row = source_row_at(source, loop->end - 1);
    if (!row || !row->line)
        return;
    Buffer path = {0};
    source_file_path(source, row->unit, row->file, &path);
    append_escaped(out, &path);
    buffer_printf(out, ":%u: ", row->line);
}

static void describe_loop(Buffer *out, uint32_t function, Bytes name, const LoopRemark *loop) {
    buffer_printf(out, "function %u%s", function, name.size ? " $" : "");
    Buffer readable = {0};
    buffer_demangled(&readable, name);
    append_escaped(out, &readable);
    buffer_printf(out, ", loop at 0x%x: %sversioned, %svectorised", loop->offset,
                  loop->is_versioned ? "" : "not ", loop->is_vectorized ? "" : "not ");
    if (*loop->reason && !(loop->is_versioned && loop->is_vectorized))
        buffer_printf(out, ": %s", loop->reason);
    if (loop->lanes && loop->is_jammed)
        buffer_printf(out, ": %u iterations are jammed into one pass of their inner loops",
                      loop->lanes);
    else if (loop->lanes)
        buffer_printf(out, ": %u iterations run in lockstep, with their inner loops", loop->lanes);
    buffer_byte(out, '\n');
}

void describe_loops(Buffer *out, const Module *module, const Build *build,
                    const char *const *patterns, size_t pattern_count) {
    if (!build->remarks.count)
        return;
    SourceInfo source;
    Bytes *names = module_function_names(module);
    out->failed |= !source_info_open(&source, module) || !names;
    for (size_t i = 0; names && !out->failed && i < build->remarks.count; i++) {
        const LoopRemark *loop = &build->remarks.items[i];
        uint32_t function = module_function_at(module, loop->offset);
        Bytes name = function == NO_INDEX ? (Bytes){0} : names[function];
        if (!is_chosen(name, function, patterns, pattern_count))
            continue;
        describe_place(out, &source, loop);
        describe_loop(out, function, name, loop);
    }
    source_info_free(&source);
    free(names);
}
