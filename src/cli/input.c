#include "cli/input.h"

#include "cli/report.h"
#include "frontend/binary/decode.h"
#include "frontend/valid/validate.h"
#include "support/file.h"
#include "support/workers.h"

Source input_source(const CommandLine *line, const char *path) {
    Source source = {.name = path,
                     .options = {.features = line->engine.features, .dialect = DIALECT_AUTO}};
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

bool input_read(Source *source, Error *error) {
    Buffer contents = {0};
    bool ok = file_read(source->name, &contents, error) && input_load(source, &contents, error);
    buffer_free(&contents);
    return ok;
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

static bool check_module(CheckedModule *checked, const Source *source, const Runner *runner,
                         bool validates, Error *error) {
    Module *module = &checked->module;
    if (!module_decode(module, buffer_bytes(&source->binary), source->options.features, error))
        return false;
    if (!validates)
        return module_decode_bodies(module, error);
    return module_validate_declarations(module, checked->registry, error) &&
           module_validate_bodies(module, runner, error);
}

static bool check_component(CheckedModule *checked, const Source *source, const Runner *runner,
                            bool validates, Error *error) {
    Component *component = &checked->component;
    return component_decode(component, buffer_bytes(&source->binary), source->options.features,
                            error) &&
           component_check_modules(component, validates ? checked->registry : NULL, runner,
                                   error) &&
           (!validates || component_validate(component, checked->registry, error));
}

static bool check(CheckedModule *checked, const Source *source, bool validates, Error *error) {
    Workers *workers = workers_new(0);
    Runner runner = workers_runner(workers);
    checked->is_component = binary_is_component(buffer_bytes(&source->binary));
    bool ok = (checked->is_component ? check_component : check_module)(
        checked, source, workers ? &runner : NULL, validates, error);
    workers_free(workers);
    return ok;
}

int input_check(Source *source, bool validates, CheckedModule *checked) {
    *checked = (CheckedModule){.registry = registry_new()};
    Error error;
    bool ok = (checked->registry || fail_no_memory(&error)) && input_read(source, &error) &&
              check(checked, source, validates, &error);
    return ok ? STATUS_OK : input_report(source, &error);
}

void checked_module_free(CheckedModule *checked) {
    module_free(&checked->module);
    component_free(&checked->component);
    registry_free(checked->registry);
}
