#include "engine/hot.h"

#include "engine/engine_private.h"
#include "engine/jobs.h"
#include "runtime/exec/activation.h"

// A budget counts calls and loop iterations. It grows with the function, as compile time does.
enum { SMALLEST_BUDGET = 20000, BUDGET_PER_BYTE = 16, LARGEST_BUDGET = 1 << 20 };
// A function with no more calls than this is hot because of its loops.
enum { FEW_CALLS = 8 };
// How many iterations in a row look for a loop entry that is ready, before a budget is spent again.
enum { SEARCH_LENGTH = 4096 };

static bool is_stressed(const Tiers *tiers) {
    return tiers->compiled->engine->config.tier == TIER_STRESS;
}

static size_t size_of(const Tiers *tiers, uint32_t function) {
    return tiers->compiled->program.module.functions.items[function].body.size;
}

// Under stress, a guest waits for a loop's entry, so that the call is sure to move. It waits for
// every second function too, and runs on while the code of the others arrives.
static void request(Tiers *tiers, Job job) {
    queue_job(tiers, job);
    while (is_stressed(tiers) && (job.loop || job.function % 2 == 0) &&
           tiers->functions[job.function].jobs_left)
        pthread_cond_wait(&tiers->has_finished_job, &tiers->lock);
}

static void request_function(Tiers *tiers, uint32_t index, bool can_wait) {
    TieredFunction *function = &tiers->functions[index];
    for (size_t i = 0; function->is_requested && !can_wait && i < tiers->jobs.count; i++)
        if (tiers->jobs.items[i].function == index)
            tiers->jobs.items[i].can_wait = false;
    if (function->is_requested || function->stage == STAGE_OPTIMIZED)
        return;
    function->is_requested = true;
    request(tiers, (Job){index, 0, can_wait});
}

static const LoopEntry *find_loop_entry(const TieredFunction *function, uint32_t loop) {
    const LoopEntry *entry = function->loop_entries;
    while (entry && entry->loop != loop)
        entry = entry->next;
    return entry;
}

static unsigned count_loop_entries(const TieredFunction *function, bool are_ready) {
    unsigned count = 0;
    for (const LoopEntry *entry = function->loop_entries; entry; entry = entry->next)
        count += (entry->code != NULL) == are_ready;
    return count;
}

// A function that is called often only needs its own optimised code. A call that stays in its loops
// needs an entry at one of them. Each entry costs a compilation of the function, so another is made
// only when the call has missed the ready ones for ever longer.
static void request_for_loop(Tiers *tiers, uint32_t index, uint32_t loop) {
    TieredFunction *function = &tiers->functions[index];
    bool is_called_often = tiers->counters[index].calls > FEW_CALLS;
    if (is_called_often)
        request_function(tiers, index, false);
    unsigned ready = count_loop_entries(function, true);
    bool is_compiling =
        is_called_often ? function->jobs_left > 0 : count_loop_entries(function, false) > 0;
    uint64_t misses_allowed = is_called_often + (((uint64_t)1 << (ready < 32 ? ready : 32)) - 1);
    if (!is_stressed(tiers) && (is_compiling || function->misses++ < misses_allowed))
        return;
    function->misses = 0;
    if (tiers_loop_entry(tiers, index, loop))
        request(tiers, (Job){index, loop, false});
    request_function(tiers, index, true);
}

static int32_t full_budget(const Tiers *tiers, uint32_t function) {
    size_t budget = SMALLEST_BUDGET + size_of(tiers, function) * BUDGET_PER_BYTE;
    return is_stressed(tiers) ? 0 : (int32_t)(budget < LARGEST_BUDGET ? budget : LARGEST_BUDGET);
}

static const void *note_heat(Tiers *tiers, uint32_t index, uint32_t loop) {
    TieredFunction *function = &tiers->functions[index];
    TierCounter *counter = &tiers->counters[index];
    const LoopEntry *entry = loop ? find_loop_entry(function, loop) : NULL;
    if (entry && entry->code) {
        counter->budget = 0; // another call may be waiting for it too
        return entry->code;
    }
    // The budget stays spent while the call may be about to reach a loop that has an entry.
    if (!is_stressed(tiers) && loop && counter->budget > -SEARCH_LENGTH &&
        count_loop_entries(function, true))
        return NULL;
    counter->budget = full_budget(tiers, index);
    function->heat++;
    if (!loop)
        request_function(tiers, index, false);
    else if (!entry)
        request_for_loop(tiers, index, loop);
    entry = loop ? find_loop_entry(function, loop) : NULL;
    return entry ? entry->code : NULL;
}

static const void *on_hot(TierCounter *counter, void *context, uint32_t loop,
                          uint32_t value_count) {
    Tiers *tiers = counter->owner;
    Store *store = context_instance(context)->store;
    enter_host(store);
    pthread_mutex_lock(&tiers->lock);
    const void *code = note_heat(tiers, (uint32_t)(counter - tiers->counters), loop);
    pthread_mutex_unlock(&tiers->lock);
    Value *values = code ? realloc(store->state.hand_over, value_count * sizeof(Value)) : NULL;
    if (values) {
        store->state.hand_over = values;
        tiers->compiled->engine->timings.events[EVENT_LOOP_ENTRY]++;
    }
    leave_host(store);
    return values ? code : NULL;
}

TierCounter *hot_start_counting(Tiers *tiers, uint32_t function) {
    const EngineConfig *config = &tiers->compiled->engine->config;
    if (config->tier == TIER_BASELINE || config->code.opt_level == 0)
        return NULL;
    TierCounter *counter = &tiers->counters[function];
    pthread_mutex_lock(&tiers->lock);
    if (!counter->owner)
        *counter =
            (TierCounter){.budget = full_budget(tiers, function), .on_hot = on_hot, .owner = tiers};
    pthread_mutex_unlock(&tiers->lock);
    return counter;
}
