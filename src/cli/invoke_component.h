// `ingot run` for a component: a command, or a call such as --invoke 'add(1, 2)'.
#ifndef INGOT_CLI_INVOKE_COMPONENT_H
#define INGOT_CLI_INVOKE_COMPONENT_H

#include "process/components.h"

// The arena owns the arguments and the result. A zeroed one runs the component as a command.
typedef struct {
    const Member *interface; // NULL for a function that is exported by itself
    const Member *function;
    ComponentValue *args;
    Arena arena;
} ComponentInvocation;

// Finds the function and reads its arguments; or if `call` is NULL, checks that the component is a
// command. Prints what is wrong, and returns an exit status.
int component_invocation_prepare(ComponentInvocation *invocation, const ComponentProgram *program,
                                 const char *call);
// Prints the result of a call.
bool component_invocation_run(ComponentInvocation *invocation, Process *process,
                              const ComponentInstance *instance, Error *error);

#endif
