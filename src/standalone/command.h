// What a standalone executable does from start to exit.
#ifndef INGOT_STANDALONE_COMMAND_H
#define INGOT_STANDALONE_COMMAND_H

#include "process/process.h"
#include "standalone/context.h"

// Instantiates and runs the guest. The executable's modules are the process's preloads, and last
// its program.
typedef bool GuestStarter(const void *data, Process *process, Error *error);

// Gives the exit status. An executable holds only the starter that it names, so one that runs a
// module has no code for components.
int run_executable(const AotExecutable *executable, char **arguments, GuestStarter *start,
                   const void *data);

#endif
