// Wasmtime's groups of settings, such as `-W fuel=100`, translated to ingot's own options.
#ifndef INGOT_CLI_WASMTIME_H
#define INGOT_CLI_WASMTIME_H

#include "cli/command.h"

// Whether the program was started through a link named wasmtime.
bool stands_in_for_wasmtime(void);

// These add to the command line's translated options, and exit on a setting that is refused.
// `group` is the option's letter, and `settings` is KEY[=VALUE], separated by commas.
void translate_wasmtime_settings(CommandLine *line, char group, const char *settings);
void translate_wasmtime_file(CommandLine *line, const char *path);

#endif
