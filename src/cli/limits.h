// The options that limit what a guest may use and import.
#ifndef INGOT_CLI_LIMITS_H
#define INGOT_CLI_LIMITS_H

#include "cli/command.h"
#include "process/process.h"

// A command's other option ids start at LIMIT_OPTIONS_END.
enum {
    OPTION_MAX_MEMORY = FIRST_OPTION_ID,
    OPTION_MAX_STACK,
    OPTION_MAX_HEAP,
    OPTION_TIMEOUT,
    OPTION_FUEL,
    OPTION_UNKNOWN_IMPORTS,
    LIMIT_OPTIONS_END,
};

// False if `id` is none of these. Exits on a bad value.
bool read_limit(CommandLine *line, int id, const char *value, ProcessConfig *config);

#endif
