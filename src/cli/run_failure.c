#include "cli/run_failure.h"

#include "cli/report.h"
#include "code/backtrace.h"
#include "process/failure.h"

// A module that came as text has the better lines.
static void describe_frame(const ModuleFiles *files, const Backtrace *backtrace, size_t index,
                           Buffer *out) {
    const GuestFrame *frame = &backtrace->frames.items[index];
    Source *source = source_of_program(files, frame->program);
    TextPosition position;
    failure_describe_frame(out, index, frame->name, frame->function);
    buffer_printf(out, " (%s", source->name);
    size_t offset = frame->offset +
                    (files->component ? component_offset_of(files->component, frame->program) : 0);
    if (frame->offset && source_locate(source, offset, &position))
        buffer_printf(out, ":%zu:%zu", position.line, position.column);
    if (frame->offset)
        buffer_printf(out, ", offset 0x%zx", offset);
    buffer_text(out, ")\n");
    if (frame->location)
        buffer_printf(out, "        at %s\n", frame->location);
}

static bool repeats_previous(const Backtrace *backtrace, size_t index) {
    const GuestFrame *frame = backtrace->frames.items + index;
    return index > 0 && index < backtrace->frames.count && frame->program == frame[-1].program &&
           frame->function == frame[-1].function && frame->offset == frame[-1].offset;
}

static void describe_backtrace(const ModuleFiles *files, const Store *store, Buffer *out) {
    Backtrace backtrace;
    if (!backtrace_capture(&backtrace, store))
        out->failed = true;
    for (size_t i = 0, repeats = 0; i < backtrace.frames.count; i += 1 + repeats) {
        describe_frame(files, &backtrace, i, out);
        for (repeats = 0; repeats_previous(&backtrace, i + 1 + repeats);)
            repeats++;
        if (repeats)
            buffer_printf(out, "      and %zu more of the same\n", repeats);
    }
    if (backtrace.is_cut)
        buffer_text(out, "      ...\n");
    backtrace_free(&backtrace);
}

int report_run_failure(const ModuleFiles *files, const Process *process, const Error *error) {
    Buffer message = {0};
    if (error->kind != ERROR_TRAP && error->kind != ERROR_EXCEPTION) {
        int status = input_report(source_of_program(files, process_failed_program(process)), error);
        process_explain_failure(process, &message);
        report_buffer(&message);
        return status;
    }
    const Store *store = process_failed_store(process);
    buffer_text(&message, "ingot: ");
    failure_describe(&message, store, error);
    if (store)
        describe_backtrace(files, store, &message);
    report_buffer(&message);
    return error_status(error);
}
