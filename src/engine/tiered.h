// The functions of a program that runs before it is optimised, and the code that each has so far.
// Every call goes through the callee's Jump, so installing better code is one store.
#ifndef INGOT_ENGINE_TIERED_H
#define INGOT_ENGINE_TIERED_H

#include <pthread.h>

#include "code/executable_memory.h"
#include "compile/profile.h"
#include "engine/compiled.h"
#include "runtime/machine/machine.h"

typedef enum { STAGE_NONE, STAGE_BASELINE, STAGE_OPTIMIZED } Stage;

// An optimised variant of a function that starts at a loop.
typedef struct LoopEntry {
    uint32_t loop;
    const void *code; // NULL until it is compiled
    struct LoopEntry *next;
} LoopEntry;

typedef struct {
    _Atomic Stage stage;
    bool is_requested;  // its optimised code
    uint32_t heat;      // how often its budget was spent
    uint32_t misses;    // how often that was in a loop without an entry, since the last request
    unsigned jobs_left; // requested and not yet finished
    LoopEntry *loop_entries;
} TieredFunction;

typedef struct {
    uint32_t function, loop;
    bool can_wait; // only a later run gains from it
} Job;

typedef struct Tiers {
    Compiled *compiled;
    atomic_size_t holders; // the program, and each job
    // These three have an item for each function of the module.
    Jump *jumps;
    TierCounter *counters;
    TieredFunction *functions;

    // For the functions, the jobs and the code of `compiled`. A guest takes it, so it is never held
    // during slow work.
    pthread_mutex_t lock;
    pthread_cond_t has_finished_job;
    ChunkList chunks;
    Arena arena;
    VECTOR(Job) jobs;
    bool is_stopped; // the program is gone

    // For the work of a job that comes after the compilation.
    pthread_mutex_t link_lock;
    Bytes *names; // of the functions; made on first use
    uint64_t journal_id;
} Tiers;

// The program has one hold on it. NULL when out of memory.
Tiers *tiers_new(Compiled *compiled);
// The last one also frees `compiled`.
void tiers_drop_hold(Tiers *tiers);

// Where optimised code should call each function: its optimised code, or else its jump stub.
Callees tiers_callees(const Tiers *tiers);

// These two need the lock.
// Sends calls to the code, unless the function has better code already.
void tiers_install(Tiers *tiers, const Code *code, Stage stage);
// Finds or adds the entry. NULL when out of memory.
LoopEntry *tiers_loop_entry(Tiers *tiers, uint32_t function, uint32_t loop);

#endif
