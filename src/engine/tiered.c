#include "engine/tiered.h"

Tiers *tiers_new(Compiled *compiled) {
    Tiers *tiers = malloc(sizeof *tiers);
    if (!tiers)
        return NULL;
    *tiers = (Tiers){.compiled = compiled,
                     .holders = 1,
                     .lock = PTHREAD_MUTEX_INITIALIZER,
                     .has_finished_job = PTHREAD_COND_INITIALIZER,
                     .link_lock = PTHREAD_MUTEX_INITIALIZER,
                     .journal_id = compiled->stored.header.journal_id};
    size_t count = compiled->program.module.functions.count;
    tiers->jumps = ARENA_ARRAY(&tiers->arena, Jump, count);
    tiers->counters = ARENA_ARRAY(&tiers->arena, TierCounter, count);
    tiers->functions = ARENA_ARRAY(&tiers->arena, TieredFunction, count);
    if (tiers->jumps && tiers->counters && tiers->functions)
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
    VECTOR_FREE(&tiers->jobs);
    free(tiers);
}

static const void *best_address(const void *data, uint32_t function) {
    const Tiers *tiers = data;
    return tiers->functions[function].stage == STAGE_OPTIMIZED
               ? tiers->jumps[function].target
               : tiers->compiled->program.entries[function];
}

Callees tiers_callees(const Tiers *tiers) {
    return (Callees){tiers->compiled->program.module.functions.count, best_address, tiers};
}

LoopEntry *tiers_loop_entry(Tiers *tiers, uint32_t function, uint32_t loop) {
    LoopEntry **entry = &tiers->functions[function].loop_entries;
    while (*entry && (*entry)->loop != loop)
        entry = &(*entry)->next;
    if (!*entry && (*entry = ARENA_NEW(&tiers->arena, LoopEntry)))
        (*entry)->loop = loop;
    return *entry;
}

void tiers_install(Tiers *tiers, const Code *code, Stage stage) {
    for (uint32_t i = 0; i < code->entry_count; i++) {
        const struct UnitEntry *entry = &code->entries[i];
        TieredFunction *function = &tiers->functions[entry->function];
        if (entry->loop) {
            LoopEntry *loop_entry = tiers_loop_entry(tiers, entry->function, entry->loop);
            if (loop_entry)
                loop_entry->code = code_entry(code, i);
        } else if (function->stage < stage) {
            tiers->jumps[entry->function].target = code_entry(code, i);
            function->stage = stage;
        }
    }
}
