// The state of a process, and the steps of linking that its check shares with it.
#ifndef INGOT_PROCESS_PROCESS_PRIVATE_H
#define INGOT_PROCESS_PROCESS_PRIVATE_H

#include <pthread.h>

#include "process/process.h"

typedef struct Thread {
    Process *process;
    Store *store;
    Instance *instance;
    const Program *linking;
    uint64_t first_fuel;
    Value start_args[2]; // the thread's id, and the guest's argument
    struct Thread *next, **link_to_this;
} Thread;

typedef struct {
    const Import *import;
    Memory *memory;
} SharedMemory;

struct Process {
    ProcessConfig config;
    Thread main;
    VECTOR(SharedMemory) memories; // complete before any guest code runs
    Buffer explanation;            // of the main thread's failure to link
    uint64_t deadline;             // on the monotonic clock; UINT64_MAX for none

    pthread_mutex_t lock; // for all below
    pthread_cond_t changed;
    Thread *running;
    size_t spawned_count; // of threads that are not yet freed
    uint32_t last_id;
    uint64_t spent_fuel; // by the threads that have ended
    bool has_supervisor, has_ended;
    pthread_t supervisor;
    Error outcome; // of the thread that ended the process
    Store *failed_store;
};

// The exported function with that many i32 parameters and no results, or NULL.
const Export *find_entry_export(const Module *module, const char *name, uint32_t params);
bool fail_without_start(Error *error);
bool is_shared_memory(const Module *module, const Import *import);

// Defines "wasi" "thread-spawn".
bool define_spawn(Process *process, Linker *linker, Error *error);
// Defines what the module imports from WASI and from its toolchain's glue.
bool define_built_in(Process *process, Linker *linker, const Module *module, Error *error);

#endif
