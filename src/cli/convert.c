// ingot convert: between the formats of modules, and of scripts.
#include "cli/input.h"
#include "cli/report.h"
#include "cli/scripting.h"
#include "support/file.h"

enum { OPTION_OUTPUT = FIRST_SCRIPTING_ID };

static bool write_text(const CheckedModule *checked, const WriteOptions *options, const char *path,
                       Error *error) {
    Buffer text = {0};
    bool ok =
        (checked->is_component ? write_component_text(&checked->component, options, &text, error)
                               : write_module_text(&checked->module, options, &text, error)) &&
        file_write(path, buffer_bytes(&text), DATA_MODE, error);
    buffer_free(&text);
    return ok;
}

static int convert_module(const CommandLine *line, const SessionConfig *config, const char *from,
                          const char *to, OutputFormat format) {
    Source source = input_source(line, from);
    CheckedModule checked;
    int status = input_check(&source, !config->is_unchecked, &checked);
    Error error;
    if (status == STATUS_OK &&
        !(format == FORMAT_WASM ? file_write(to, buffer_bytes(&source.binary), DATA_MODE, &error)
                                : write_text(&checked, &config->write, to, &error)))
        status = report_error(&error);
    checked_module_free(&checked);
    source_free(&source);
    return status;
}

static int convert_script(CommandLine *line, Scripting *scripting, const char *from,
                          const char *to) {
    scripting->config.ignores_outputs = true;
    bool ok = scripting_open(scripting, line, true);
    if (ok) {
        session_input(scripting->session, from);
        if (session_tally(scripting->session).failed == 0)
            session_output(scripting->session, strcmp(to, "-") == 0 ? NULL : to);
        ok = session_tally(scripting->session).failed == 0;
    }
    scripting_close(scripting);
    return ok ? STATUS_OK : STATUS_FAILED;
}

static int run_convert(CommandLine *line) {
    Scripting scripting = scripting_defaults();
    const char *from = NULL, *to = "-", *value = NULL;
    for (int id = 0; (id = next_argument(line, &value)) != ARGUMENT_END;) {
        if (id == OPTION_OUTPUT)
            to = value;
        else if (scripting_option(&scripting, line, id, value))
            continue;
        else if (from)
            usage_error(line, "name only one input; the output follows -o");
        else
            from = value;
    }
    if (!from)
        usage_error(line, "name a module or a script to convert");
    OutputFormat format = FORMAT_WAT;
    Error error;
    if (strcmp(to, "-") != 0 && !output_format_of(to, &format, &error))
        usage_error(line, "%s", error.message);
    if (format <= FORMAT_WAT && !path_ends_with(from, ".wast"))
        return convert_module(line, &scripting.config, from, to, format);
    return convert_script(line, &scripting, from, to);
}

const Command convert_command = {
    .name = "convert",
    .usage = "[options] IN [-o OUT]",
    .summary = "Convert between text and binary modules, scripts and JavaScript",
    .description =
        "OUT's extension chooses the format: .wat or .wasm for a module, or for the last "
        "module of a script; .wast, .bin.wast or .js for a script. Without OUT, the "
        "module's text goes to standard output. Nothing is run.",
    .options = (const Option[]){{OPTION_OUTPUT, 'o', "output", "OUT", "The file to write"},
                                UNCHECKED_OPTION,
                                LAYOUT_OPTIONS,
                                NO_HARNESS_OPTION(0),
                                {0}},
    .shares = SHARES_FEATURES | SHARES_DIALECT,
    .run = run_convert,
};
