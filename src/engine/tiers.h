// The functions of a program that runs before it is optimised, and the code that each has so far.
// Every call goes through the callee's Jump, so installing better code is one store.
#ifndef INGOT_ENGINE_TIERS_H
#define INGOT_ENGINE_TIERS_H

#include <pthread.h>

#include "code/executable_memory.h"
#include "compile/counters.h"
#include "compile/profile.h"
#include "engine/compiled.h"
#include "runtime/machine/machine.h"

typedef enum { STAGE_NONE, STAGE_BASELINE, STAGE_OPTIMIZED } Stage;

// How far a job has got with a function. A job that fails also finishes.
typedef enum { JOB_NONE, JOB_RUNNING, JOB_FINISHED } JobState;

// An optimised variant of a function that starts at a loop. The list only grows.
typedef struct LoopEntry {
    uint32_t loop;
    const void *_Atomic code; // NULL until it is compiled
    _Atomic JobState job;
    struct LoopEntry *next;
} LoopEntry;

// A function that has run in baseline code, in this run or an earlier one. The list only grows.
typedef struct WarmFunction {
    Counters counters;       // first
    atomic_bool is_counting; // the counters are complete
    uint32_t index;
    _Atomic JobState job;
    LoopEntry *_Atomic loop_entries;
    _Atomic uint32_t hot_loop; // the last loop to spend its budget, and when it did
    _Atomic double hot_at;
    struct WarmFunction *next;

    // These need the schedule lock.
    double cost; // 0 until the body has been studied
    double recent_loss, surveyed_loss;
    uint64_t surveyed_calls;
    double loss_before_call; // when the latest call began, or when the last loop entry was ready
    bool is_due;
} WarmFunction;

typedef struct Tiers {
    Compiled *compiled;
    atomic_size_t holders; // the program, and each task in the pool
    double start;          // of this run, on the clock
    Profile earlier;       // from the cache
    // These three have an item for each function of the module.
    Jump *jumps;
    _Atomic uint8_t *stages;
    WarmFunction *_Atomic *warm; // or NULL
    WarmFunction *_Atomic first_warm;

    // Baseline code holds the addresses of its budgets before their number is known, so one thread
    // at a time compiles, and takes what it has used from `spare_budgets`.
    pthread_mutex_t baseline_lock;
    _Atomic int64_t *spare_budgets;
    size_t spare_budget_count;
    VECTOR(void *) budget_blocks;

    // For the arena, the lists and the code of `compiled`. A guest takes it, so it is never held
    // during slow work.
    pthread_mutex_t lock;
    pthread_cond_t has_finished_job;
    ChunkList chunks;
    Arena arena;
    atomic_bool is_stopped; // the program is gone

    // For the choice of the next job.
    pthread_mutex_t schedule_lock;
    atomic_uint background_tasks;
    _Atomic double next_survey;
    double last_survey, last_save;
    double cost_of_module; // 0 until the first survey
    atomic_bool is_ending; // the guest has ended, so new code only goes to the cache
    bool has_due_work;

    // For the work of a job that comes after the compilation.
    pthread_mutex_t link_lock;
    Bytes *names; // of the functions; made on first use
    uint64_t journal_id;
    atomic_bool cache_is_full;
} Tiers;

// The program has one hold on it. NULL when out of memory.
Tiers *tiers_new(Compiled *compiled);
// The last one also frees `compiled`.
void tiers_drop_hold(Tiers *tiers);

// Where optimised code should call each function: its optimised code, or else its jump stub.
Callees tiers_callees(const Tiers *tiers);

LoopEntry *find_loop_entry(const WarmFunction *function, uint32_t loop);

// These three need the lock.
// Sends calls to the code, unless the function has better code already.
void tiers_install(Tiers *tiers, const Code *code, Stage stage);
// Each finds or adds the item. NULL when out of memory.
WarmFunction *tiers_warm_function(Tiers *tiers, uint32_t index);
LoopEntry *tiers_loop_entry(Tiers *tiers, uint32_t index, uint32_t loop);

#endif
