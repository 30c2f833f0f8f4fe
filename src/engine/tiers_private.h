// What tiers.c, which installs code, shares with hot.c, which decides what to optimise.
#ifndef INGOT_ENGINE_TIERS_PRIVATE_H
#define INGOT_ENGINE_TIERS_PRIVATE_H

#include <pthread.h>

#include "compile/plan.h"
#include "engine/tiers.h"
#include "runtime/machine/machine.h"

typedef enum { STAGE_NONE, STAGE_COMPILING, STAGE_BASELINE, STAGE_OPTIMIZED } Stage;

// An optimised variant of a function that starts at a loop.
typedef struct LoopEntry {
    uint32_t loop;
    const void *code; // NULL until it is compiled
    struct LoopEntry *next;
} LoopEntry;

// It lies near the stubs, which jump through it.
typedef struct {
    Jump jump; // first
    Tiers *tiers;
    Stage stage;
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

struct Tiers {
    Compiled *compiled;
    bool counts_heat;
    uint8_t *mapping;
    size_t mapping_size;
    TieredFunction *functions;
    TierCounter *counters;

    pthread_mutex_t lock; // for what follows, the functions, and the code of `compiled`
    pthread_cond_t has_compiled;
    Bytes *names; // made on first use
    CodeSpace space;
    Arena arena;
    VECTOR(Job) jobs;
    FunctionList expected; // to be called soon, the likeliest last
    unsigned workers;
    bool is_stopped;
};

// Compiles and installs a part. It is called with the lock, and releases it meanwhile.
bool tiers_add_code(Tiers *tiers, const Part *part, bool is_baseline, Error *error);
// Likewise, for a function that has no code yet.
bool tiers_add_baseline(Tiers *tiers, uint32_t index, Error *error);
// NULL when out of memory. It needs the lock.
LoopEntry *tiers_loop_entry(Tiers *tiers, uint32_t function, uint32_t loop);

// hot.c
void hot_reset_counter(Tiers *tiers, uint32_t function);
// Has idle processors compile what the function may call. It needs the lock.
void hot_expect_callees(Tiers *tiers, uint32_t function);

#endif
