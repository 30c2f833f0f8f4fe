// ingot validate: whether modules are well-formed and valid.
#include "cli/input.h"
#include "cli/report.h"

static int validate_file(const CommandLine *line, const char *path) {
    Source source = input_source(line, path);
    CheckedModule checked;
    int status = input_check(&source, true, &checked);
    checked_module_free(&checked);
    source_free(&source);
    return status;
}

static int run_validate(CommandLine *line) {
    // An option holds for every file, wherever it stands.
    CommandLine files = *line;
    const char *path = NULL;
    size_t count = 0;
    while (next_argument(line, &path) != ARGUMENT_END)
        count++;
    if (count == 0)
        usage_error(line, "name a module to validate");
    int status = STATUS_OK;
    while (next_argument(&files, &path) != ARGUMENT_END)
        if (validate_file(line, path) != STATUS_OK)
            status = STATUS_FAILED;
    return status;
}

const Command validate_command = {
    .name = "validate",
    .usage = "[options] FILE...",
    .summary = "Check that modules and components are valid",
    .description = "Prints nothing for a valid module, and the first error of any other. The file "
                   "- is standard input.",
    .shares = SHARES_FEATURES | SHARES_DIALECT,
    .run = run_validate,
};
