// The options and the session that the commands for scripts share.
#ifndef INGOT_CLI_SCRIPTING_H
#define INGOT_CLI_SCRIPTING_H

#include "cli/compiler.h"
#include "script/session.h"

enum {
    OPTION_UNCHECKED = FIRST_OPTION_ID,
    OPTION_WIDTH,
    OPTION_FOLD,
    OPTION_NO_HARNESS,
    OPTION_TRACE,
    FIRST_SCRIPTING_ID,
};

// Rows for a table of options.
// clang-format off
#define UNCHECKED_OPTION \
    {OPTION_UNCHECKED, 'u', "unchecked", NULL, "Accept modules that do not validate"}
#define TRACE_OPTION {OPTION_TRACE, 't', "trace", NULL, "Print each command before it runs"}
#define LAYOUT_OPTIONS \
    {OPTION_WIDTH, 'w', "width", "N", "Write text in lines of N columns (default: 80)"}, \
    {OPTION_FOLD, 'f', "fold", NULL, "Write instructions as nested expressions"}
#define NO_HARNESS_OPTION(letter) \
    {OPTION_NO_HARNESS, letter, "no-harness", NULL, "Leave the test harness out of JavaScript"}
// clang-format on

// It must not move in memory between scripting_open and scripting_close.
typedef struct {
    SessionConfig config;
    Compiler compiler;
    Session *session;
} Scripting;

Scripting scripting_defaults(void);
// False if the option is not one of those above.
bool scripting_option(Scripting *scripting, const CommandLine *line, int id, const char *value);
// Makes the session, after all options are read. Prints the error and returns false on failure.
bool scripting_open(Scripting *scripting, CommandLine *line, bool is_dry);
void scripting_close(Scripting *scripting);

#endif
