// The help text, on standard output.
#ifndef INGOT_CLI_HELP_H
#define INGOT_CLI_HELP_H

#include "cli/command.h"

void print_overview(void);
void print_command_help(const Command *command);

#endif
