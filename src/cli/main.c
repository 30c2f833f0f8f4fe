// The ingot program: finds the subcommand and runs it.
#include <stdio.h>
#include <unistd.h>

#include "cli/help.h"
#include "cli/report.h"
#include "engine/llvm_lifetime.h"
#include "runtime/exec/signals.h"
#include "support/file.h"

#define COMMAND(name) extern const Command name##_command;
#include "cli/commands.def"
#undef COMMAND

const Command *const commands[] = {
#define COMMAND(name) &name##_command,
#include "cli/commands.def"
#undef COMMAND
    NULL,
};

const Command *find_command(const char *name) {
    for (const Command *const *command = commands; *command; command++)
        if (strcmp((*command)->name, name) == 0)
            return *command;
    return NULL;
}

// Whether the first argument starts an implied `ingot run`. A bare word that names no file does
// not: it is more likely a misspelt command.
static bool is_for_run(const char *argument) {
    return argument[0] == '-' || strpbrk(argument, "./") || access(argument, F_OK) == 0;
}

static int dispatch(char **arguments) {
    const char *first = arguments[0];
    if (!first)
        usage_error(NULL, "name a command, or a module to run");
    if (choice_index("--help|-h", first) >= 0) {
        print_overview();
        return STATUS_OK;
    }
    if (choice_index("--version|-V", first) >= 0) {
        puts("ingot " INGOT_VERSION);
        return STATUS_OK;
    }
    CommandLine line = {
        .command = find_command(first), .rest = arguments + 1, .engine = engine_default_config()};
    if (!line.command && is_for_run(first)) {
        line.command = find_command("run");
        line.rest = arguments;
    }
    if (!line.command)
        usage_error(NULL, "\"%s\" is neither a command nor a file", first);
    int status = line.command->run(&line);
    command_line_free(&line);
    return status;
}

int main(int argc, char **argv) {
    reset_inherited_signals();
    occupy_closed_streams();
    int status = finish_output(dispatch(argv + (argc > 0)));
    if (has_background_work())
        _exit(status);
    return status;
}
