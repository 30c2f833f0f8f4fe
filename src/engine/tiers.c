#include "engine/tiers.h"

#include "support/clock.h"

Tiers *tiers_new(Compiled *compiled) {
    Tiers *tiers = malloc(sizeof *tiers);
    if (!tiers)
        return NULL;
    *tiers = (Tiers){.compiled = compiled,
                     .holders = 1,
                     .start = seconds_now(),
                     .baseline_lock = PTHREAD_MUTEX_INITIALIZER,
                     .schedule_lock = PTHREAD_MUTEX_INITIALIZER,
                     .lock = PTHREAD_MUTEX_INITIALIZER,
                     .has_finished_job = PTHREAD_COND_INITIALIZER,
                     .link_lock = PTHREAD_MUTEX_INITIALIZER,
                     .journal_id = compiled->stored.header.journal_id};
    size_t count = compiled->program.module.functions.count;
    tiers->jumps = ARENA_ARRAY(&tiers->arena, Jump, count);
    tiers->stages = ARENA_ARRAY(&tiers->arena, _Atomic uint8_t, count);
    tiers->warm = ARENA_ARRAY(&tiers->arena, WarmFunction * _Atomic, count);
    if (tiers->jumps && tiers->stages && tiers->warm)
        return tiers;
    arena_free(&tiers->arena);
    free(tiers);
    return NULL;
}

void tiers_drop_hold(Tiers *tiers) {
    if (--tiers->holders)
        return;
    release_chunks(&tiers->chunks);
    compiled_free(tiers->compiled);
    free(tiers->names);
    arena_free(&tiers->arena);
    arena_free(&tiers->earlier.arena);
    for (size_t i = 0; i < tiers->budget_blocks.count; i++)
        free(tiers->budget_blocks.items[i]);
    VECTOR_FREE(&tiers->budget_blocks);
    free(tiers);
}

static const void *best_address(const void *data, uint32_t function) {
    const Tiers *tiers = data;
    return tiers->stages[function] == STAGE_OPTIMIZED ? tiers->jumps[function].target
                                                      : tiers->compiled->program.entries[function];
}

Callees tiers_callees(const Tiers *tiers) {
    return (Callees){tiers->compiled->program.module.functions.count, best_address, tiers};
}

WarmFunction *tiers_warm_function(Tiers *tiers, uint32_t index) {
    WarmFunction *function = tiers->warm[index];
    if (function || !(function = ARENA_NEW(&tiers->arena, WarmFunction)))
        return function;
    function->index = index;
    function->next = tiers->first_warm;
    tiers->first_warm = tiers->warm[index] = function;
    return function;
}

LoopEntry *find_loop_entry(const WarmFunction *function, uint32_t loop) {
    LoopEntry *entry = function->loop_entries;
    while (entry && entry->loop != loop)
        entry = entry->next;
    return entry;
}

LoopEntry *tiers_loop_entry(Tiers *tiers, uint32_t index, uint32_t loop) {
    WarmFunction *function = tiers_warm_function(tiers, index);
    LoopEntry *entry = function ? find_loop_entry(function, loop) : NULL;
    if (!function || entry || !(entry = ARENA_NEW(&tiers->arena, LoopEntry)))
        return entry;
    entry->loop = loop;
    entry->next = function->loop_entries;
    return function->loop_entries = entry;
}

void tiers_install(Tiers *tiers, const Code *code, Stage stage) {
    for (uint32_t i = 0; i < code->entry_count; i++) {
        const struct UnitEntry *entry = &code->entries[i];
        LoopEntry *at_loop =
            entry->loop ? tiers_loop_entry(tiers, entry->function, entry->loop) : NULL;
        if (at_loop) {
            at_loop->code = code_entry(code, i);
            at_loop->job = JOB_FINISHED;
        } else if (!entry->loop && tiers->stages[entry->function] < stage) {
            tiers->jumps[entry->function].target = code_entry(code, i);
            tiers->stages[entry->function] = (uint8_t)stage;
        }
    }
}
