// Script commands from standard input, each run as soon as it is whole.
#ifndef INGOT_SCRIPT_REPL_H
#define INGOT_SCRIPT_REPL_H

#include "script/session.h"

// Returns at the end of the input. Until then it handles SIGINT, which stops the running command.
void repl_run(Session *session);

#endif
