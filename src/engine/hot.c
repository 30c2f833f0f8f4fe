// Decides what is compiled in the background, and in which order, and runs the threads that do it.
#include "engine/background.h"
#include "engine/engine_private.h"
#include "engine/thread.h"
#include "engine/tiers_private.h"
#include "runtime/exec/activation.h"

// A budget counts calls and loop iterations. It grows with the function, as compile time does.
enum { SMALLEST_BUDGET = 20000, BUDGET_PER_BYTE = 16, LARGEST_BUDGET = 1 << 20 };
// A function with no more calls than this is hot because of its loops.
enum { FEW_CALLS = 8 };
// How many iterations in a row look for a loop entry that is ready, before a budget is spent again.
enum { SEARCH_LENGTH = 4096 };
// A larger function that is compiled on a guess would hold up hot ones, and the end of the process.
enum { LARGEST_EXPECTED = 64 << 10 };

static bool is_stressed(const Tiers *tiers) {
    return tiers->compiled->engine->config.tier == TIER_STRESS;
}

static size_t size_of(const Tiers *tiers, uint32_t function) {
    return tiers->compiled->program.module.functions.items[function].body.size;
}

static void run_job(Tiers *tiers, Job job) {
    Part part;
    Error ignored; // the baseline code goes on
    if (plan_hot_function(&tiers->compiled->program.module, job.function, job.loop, &part) &&
        part.effort != EFFORT_NONE)
        tiers_add_code(tiers, &part, false, &ignored);
    VECTOR_FREE(&part.functions);
    tiers->functions[job.function].jobs_left--;
}

// Each unit of heat is a budget spent, which is in step with what the job will cost.
static uint32_t urgency(const Tiers *tiers, Job job) {
    return job.can_wait ? 0 : tiers->functions[job.function].heat;
}

static Job take_most_urgent(Tiers *tiers) {
    Job *best = tiers->jobs.items;
    for (size_t i = 1; i < tiers->jobs.count; i++)
        if (urgency(tiers, tiers->jobs.items[i]) > urgency(tiers, *best))
            best = &tiers->jobs.items[i];
    Job job = *best;
    *best = tiers->jobs.items[--tiers->jobs.count];
    return job;
}

static void compile_expected(Tiers *tiers) {
    Error ignored; // its first call tries again
    uint32_t function = tiers->expected.items[--tiers->expected.count];
    if (tiers->functions[function].stage == STAGE_NONE)
        tiers_add_baseline(tiers, function, &ignored);
}

static void *work(void *data) {
    Tiers *tiers = data;
    pthread_mutex_lock(&tiers->lock);
    while ((tiers->jobs.count || tiers->expected.count) && !tiers->is_stopped &&
           !process_is_exiting()) {
        if (tiers->jobs.count)
            run_job(tiers, take_most_urgent(tiers));
        else
            compile_expected(tiers);
    }
    tiers->workers--;
    pthread_mutex_unlock(&tiers->lock);
    compiled_drop_holder(tiers->compiled);
    background_work_end();
    return NULL;
}

// One processor is left to the guest.
static void add_worker(Tiers *tiers) {
    if ((tiers->workers && tiers->workers + 1 >= tiers->compiled->engine->config.jobs) ||
        !background_work_begin())
        return;
    pthread_t thread;
    tiers->compiled->holders++;
    if (start_compiler_thread(&thread, work, tiers)) {
        pthread_detach(thread);
        tiers->workers++;
    } else {
        tiers->compiled->holders--;
        background_work_end();
    }
}

void hot_expect_callees(Tiers *tiers, uint32_t function) {
    if (tiers->compiled->engine->config.jobs == 1 || is_stressed(tiers))
        return;
    FunctionList callees = {0};
    bool ok = list_callees(&tiers->compiled->program.module, function, &callees);
    while (ok && callees.count) {
        uint32_t callee = callees.items[--callees.count];
        ok = callee == function || tiers->functions[callee].stage != STAGE_NONE ||
             size_of(tiers, callee) > LARGEST_EXPECTED || VECTOR_PUSH(&tiers->expected, callee);
    }
    VECTOR_FREE(&callees);
    if (tiers->expected.count)
        add_worker(tiers);
}

static void request(Tiers *tiers, Job job) {
    if (is_stressed(tiers)) {
        tiers->functions[job.function].jobs_left++;
        run_job(tiers, job);
    } else if (VECTOR_PUSH(&tiers->jobs, job)) {
        tiers->functions[job.function].jobs_left++;
        add_worker(tiers);
    }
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
    uint64_t patience = is_called_often + (((uint64_t)1 << (ready < 32 ? ready : 32)) - 1);
    if (!is_stressed(tiers) && (is_compiling || function->misses++ < patience))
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
    Value *values =
        code ? realloc(store->state.hand_over, (value_count + 1) * sizeof(Value)) : NULL;
    if (values)
        store->state.hand_over = values;
    leave_host(store);
    return values ? code : NULL;
}

void hot_reset_counter(Tiers *tiers, uint32_t function) {
    tiers->counters[function] =
        (TierCounter){.budget = full_budget(tiers, function), .on_hot = on_hot, .owner = tiers};
}
