#include "engine/hot.h"

#include "engine/background.h"
#include "engine/engine_private.h"
#include "engine/jobs.h"
#include "runtime/exec/activation.h"
#include "support/clock.h"

// Each budget is as large as all before it, up to the limit.
enum { FIRST_BUDGET = 512, LARGEST_BUDGET = 16384 };
enum { BUDGETS_AT_ONCE = 2048 };

static const EngineConfig *config_of(const Tiers *tiers) {
    return &tiers->compiled->engine->config;
}

typedef struct {
    Tiers *tiers;
    Job job;
} StressTask;

static void run_stress_task(void *data) {
    StressTask *task = data;
    run_job(task->tiers, &task->job);
    end_background_task(task->tiers);
    free(task);
}

// It needs the lock.
static void request_under_stress(Tiers *tiers, WarmFunction *function, LoopEntry *entry,
                                 bool waits) {
    _Atomic JobState *state = entry ? &entry->job : &function->job;
    StressTask *task = *state == JOB_NONE ? malloc(sizeof *task) : NULL;
    if (task) {
        *task = (StressTask){tiers, {.loop_entry = entry}};
        *state = JOB_RUNNING;
        if (!VECTOR_PUSH(&task->job.functions, function->index) ||
            !begin_background_task(tiers, run_stress_task, task)) {
            *state = JOB_FINISHED;
            VECTOR_FREE(&task->job.functions);
            free(task);
        }
    }
    while (waits && *state == JOB_RUNNING)
        pthread_cond_wait(&tiers->has_finished_job, &tiers->lock);
}

// The guest waits for a loop's entry, so that the call is sure to move. It waits for every second
// function too, and runs on while the code of the others arrives.
static void change_tier_at_once(Tiers *tiers, WarmFunction *function, uint32_t loop) {
    pthread_mutex_lock(&tiers->lock);
    LoopEntry *entry = loop ? tiers_loop_entry(tiers, function->index, loop) : NULL;
    if (entry || !loop)
        request_under_stress(tiers, function, entry, loop || function->index % 2 == 0);
    pthread_mutex_unlock(&tiers->lock);
}

static void renew_budget(Counters *counters, uint32_t block) {
    int64_t granted = counters->blocks[block].granted;
    int64_t more = granted < LARGEST_BUDGET ? granted + FIRST_BUDGET : LARGEST_BUDGET;
    counters->blocks[block].granted += more;
    counters->budgets[block] += more;
}

static const void *code_for_loop(const WarmFunction *function, uint32_t loop) {
    const LoopEntry *entry = loop ? find_loop_entry(function, loop) : NULL;
    return entry ? entry->code : NULL;
}

// The budget of a loop that has an entry stays spent, so that every call moves when it gets there.
static const void *note_heat(Tiers *tiers, WarmFunction *function, uint32_t block, uint32_t loop) {
    Tier tier = config_of(tiers)->tier;
    if (tier == TIER_STRESS)
        change_tier_at_once(tiers, function, loop);
    const void *code = code_for_loop(function, loop);
    if (code)
        return code;
    renew_budget(&function->counters, block);
    if (tier != TIER_AUTO)
        return NULL;
    double now = seconds_now();
    if (loop) {
        function->hot_loop = loop;
        function->hot_at = now;
    }
    look_for_work_soon(tiers, now);
    return NULL;
}

static const void *on_hot(Counters *counters, void *context, uint32_t block, uint32_t value_count) {
    Tiers *tiers = counters->owner;
    Store *store = context_instance(context)->store;
    enter_host(store);
    const void *code = note_heat(tiers, (WarmFunction *)counters, block,
                                 value_count ? counters->blocks[block].offset : 0);
    Value *values = code ? realloc(store->state.hand_over, value_count * sizeof(Value)) : NULL;
    if (values) {
        store->state.hand_over = values;
        tiers->compiled->engine->timings.events[EVENT_LOOP_ENTRY]++;
    }
    leave_host(store);
    return values ? code : NULL;
}

bool counts_in_baseline_code(const Tiers *tiers) {
    const EngineConfig *config = config_of(tiers);
    return config->records_profile || (config->tier != TIER_BASELINE && config->code.opt_level > 0);
}

// Most of the room for a large function is never touched, and so takes no memory.
static bool reserve_budgets(Tiers *tiers, size_t count) {
    if (count <= tiers->spare_budget_count)
        return true;
    count = 2 * count + BUDGETS_AT_ONCE;
    void *budgets = malloc(count * sizeof *tiers->spare_budgets);
    if (!budgets || !VECTOR_PUSH(&tiers->budget_blocks, budgets)) {
        free(budgets);
        return false;
    }
    tiers->spare_budgets = budgets;
    tiers->spare_budget_count = count;
    return true;
}

Counters *prepare_counters(Tiers *tiers, uint32_t index) {
    size_t size = tiers->compiled->program.module.functions.items[index].body.size;
    pthread_mutex_lock(&tiers->lock);
    WarmFunction *function = tiers_warm_function(tiers, index);
    pthread_mutex_unlock(&tiers->lock);
    if (!function || !reserve_budgets(tiers, most_counted_blocks(size)))
        return NULL;
    function->is_counting = false; // an earlier attempt may have run out of memory half way
    function->counters = (Counters){.budgets = tiers->spare_budgets, .owner = tiers};
    return &function->counters;
}

bool start_counting(Tiers *tiers, Counters *counters) {
    pthread_mutex_lock(&tiers->lock);
    counters->blocks =
        arena_copy(&tiers->arena, counters->blocks, counters->block_count * sizeof(CountedBlock));
    pthread_mutex_unlock(&tiers->lock);
    if (!counters->blocks)
        return false;
    int64_t budget = config_of(tiers)->tier == TIER_STRESS ? 0 : FIRST_BUDGET;
    for (uint32_t i = 0; i < counters->block_count; i++) {
        atomic_init(&counters->blocks[i].granted, budget);
        atomic_init(&counters->budgets[i], budget);
    }
    counters->on_hot = on_hot;
    tiers->spare_budgets += counters->block_count;
    tiers->spare_budget_count -= counters->block_count;
    ((WarmFunction *)counters)->is_counting = true;
    return true;
}
