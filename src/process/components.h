// A component as a process: its imports come from WASI 0.2, and its time is limited.
#ifndef INGOT_PROCESS_COMPONENTS_H
#define INGOT_PROCESS_COMPONENTS_H

#include "component/instance.h"
#include "process/process.h"

// These take the place of process_instantiate, process_call and process_start.
ComponentInstance *process_instantiate_component(Process *process, ComponentProgram *program,
                                                 Error *error);
bool process_call_component(Process *process, const ComponentFunction *function,
                            const ComponentValue *args, Arena *arena, ComponentValue *result,
                            Error *error);
// Calls `run` of wasi:cli/run. If that gives an error, the process exits with the status 1.
bool process_start_component(Process *process, const ComponentInstance *instance, Error *error);

// Fails unless the component exports wasi:cli/run.
bool check_is_command(const ComponentProgram *program, Error *error);
// Fails unless a process can supply all that the component imports. It needs no code for this.
bool check_component_imports(ComponentProgram *program, UnknownImports policy, Error *error);

#endif
