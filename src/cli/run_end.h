// What `ingot run` does after its guest has ended: it writes the profile that was asked for, and
// finishes the optimisations that earlier runs have paid for.
#ifndef INGOT_CLI_RUN_END_H
#define INGOT_CLI_RUN_END_H

#include "cli/compiler.h"

// Call it after the run's last output: it closes standard output before it waits. `profile_path`
// may be NULL. If `deadline` is not 0, the process exits when the clock reaches it. The result is
// the exit status, which is `status` unless some writing fails.
int end_run(const Compiler *compiler, const char *profile_path, double deadline, int status);

#endif
