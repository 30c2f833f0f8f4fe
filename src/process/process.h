// A WASI program at work: its main instance, the threads that it spawns and its time limit.
// An exit, a trap or an uncaught exception in any thread ends them all, and the process with them.
#ifndef INGOT_PROCESS_PROCESS_H
#define INGOT_PROCESS_PROCESS_H

#include "process/unknown_imports.h"
#include "runtime/store/store.h"
#include "wasi/host/wasi.h"

// A module whose exports the later ones may import under `name`.
typedef struct {
    Bytes name;
    Program *program;
} Preload;

// All that it points to must outlive the process.
typedef struct {
    Wasi *wasi;
    TypeRegistry *registry;
    Program *program; // NULL for a component, for which the caller sets `store.explicit_bounds`
    const Preload *preloads;
    size_t preload_count;
    StoreConfig store; // the process sets `explicit_bounds` to suit its programs
    UnknownImports unknown_imports;
    unsigned network; // NetworkSettings, for a component
    bool limits_fuel;
    uint64_t fuel; // for each thread
    // For all threads together; each is 0 for no limit of its own.
    uint64_t total_fuel, max_total_memory, max_instances, max_threads;
    double timeout;    // in seconds from process_instantiate; 0 for none
    double time_spent; // of that limit before then, such as on compiling
} ProcessConfig;

typedef struct Process Process;

// NULL when out of memory.
Process *process_new(const ProcessConfig *config);
// Stops the threads that still run.
void process_free(Process *process);

// Links WASI, makes the shared memories that are imported, instantiates the modules and calls a
// reactor's _initialize. The process owns the instance.
Instance *process_instantiate(Process *process, Error *error);
// Calls a function of that instance. When it returns, the process has ended.
bool process_call(Process *process, const Function *function, const Value *args, Value *results,
                  Error *error);
// As process_call, for the export _start.
bool process_start(Process *process, Error *error);

// For a guest that is not a core module: starts the clock, and gives the store for the guest.
Store *process_begin(Process *process, Error *error);
// Ends the process with that outcome. Fails if it has ended in failure, now or earlier.
bool process_end(Process *process, bool succeeded, Error *error);
const ProcessConfig *process_config(const Process *process);

// Fails unless a process can supply all that the programs import, and the main one has a _start.
// The programs need no code for this. Call it in place of process_instantiate.
bool process_check_command(Process *process, Error *error);

// After a failure to instantiate: appends lines on all the imports that nothing supplies, if any.
void process_explain_failure(const Process *process, Buffer *out);
// After a failure: the store that has its backtrace and its exception, or NULL.
const Store *process_failed_store(const Process *process);
// After a failure of process_instantiate: the module that it was working on.
const Program *process_failed_program(const Process *process);

#endif
