#include "cli/input.h"

#include "cli/report.h"

Source input_source(const CommandLine *line, const char *path) {
    Source source = {.name = path, .options = {line->engine.features, DIALECT_AUTO}};
    Error error;
    if (line->dialect && !dialect_from_name(line->dialect, &source.options.dialect, &error))
        usage_error(line, "%s", error.message);
    return source;
}

bool input_load(Source *source, Buffer *contents, Error *error) {
    if (!source_load_buffer(source, contents, error))
        return false;
    if (source->fell_back) {
        Buffer note = {0};
        dialect_format_note(source->name, source->options.dialect, &note);
        report_buffer(&note);
    }
    return true;
}

int input_report(Source *source, const Error *error) {
    if (error->kind != ERROR_MALFORMED && error->kind != ERROR_INVALID &&
        error->kind != ERROR_UNLINKABLE && error->kind != ERROR_RESOURCE)
        return report_error(error);
    Buffer message = {0};
    source_format_error(source, error, &message);
    report_buffer(&message);
    return STATUS_FAILED;
}
