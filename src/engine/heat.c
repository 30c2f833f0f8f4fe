#include "engine/heat.h"

#include "support/clock.h"

// What baseline code takes beyond optimised code, and what it takes to make. These are from the
// same processor as the costs in compile/effort.c; only the ratios between the two matter much.
static const double loss_per_instruction = 0.09e-9;
static const double loss_per_call = 2e-9;
static const double loss_per_compiled_byte = 35e-9;
static const double loss_per_compiled_function = 2e-6;

static uint64_t block_count(const Counters *counters, uint32_t block) {
    int64_t count = atomic_load_explicit(&counters->blocks[block].granted, memory_order_relaxed) -
                    atomic_load_explicit(&counters->budgets[block], memory_order_relaxed);
    return count > 0 ? (uint64_t)count : 0;
}

uint64_t calls_in_this_run(const WarmFunction *function) {
    return function->is_counting ? block_count(&function->counters, 0) : 0;
}

static uint64_t instructions_in_this_run(const WarmFunction *function) {
    const Counters *counters = &function->counters;
    uint64_t instructions = 0;
    for (uint32_t i = 0; i < counters->block_count; i++)
        instructions += block_count(counters, i) * counters->blocks[i].instructions;
    return instructions;
}

static double loss_of(const Tiers *tiers, uint32_t function, uint64_t instructions, uint64_t calls,
                      uint32_t runs) {
    size_t size = tiers->compiled->program.module.functions.items[function].body.size;
    return (double)instructions * loss_per_instruction + (double)calls * loss_per_call +
           runs * ((double)size * loss_per_compiled_byte + loss_per_compiled_function);
}

double loss_in_this_run(const Tiers *tiers, const WarmFunction *function) {
    return function->is_counting
               ? loss_of(tiers, function->index, instructions_in_this_run(function),
                         calls_in_this_run(function), 1)
               : 0;
}

double loss_in_earlier_runs(const Tiers *tiers, const WarmFunction *function) {
    const FunctionProfile *earlier = profile_of_function(&tiers->earlier, function->index);
    return earlier ? loss_of(tiers, function->index, earlier->instructions, count_calls(earlier),
                             earlier->runs)
                   : 0;
}

const FunctionProfile *summed_function_profile(const Tiers *tiers, uint32_t index, Arena *arena) {
    const FunctionProfile *earlier = profile_of_function(&tiers->earlier, index);
    const WarmFunction *function = tiers->warm[index];
    if (!function || !function->is_counting)
        return earlier;
    const Counters *counters = &function->counters;
    FunctionProfile *sum = ARENA_NEW(arena, FunctionProfile);
    BlockCount *blocks = ARENA_ARRAY(arena, BlockCount, counters->block_count);
    if (!sum || !blocks)
        return NULL;
    if (earlier && earlier->block_count != counters->block_count)
        earlier = NULL;
    *sum = earlier ? *earlier : (FunctionProfile){.block_count = counters->block_count};
    sum->blocks = blocks;
    sum->runs++;
    for (uint32_t i = 0; i < counters->block_count; i++) {
        uint64_t count = block_count(counters, i);
        blocks[i] = (BlockCount){counters->blocks[i].offset,
                                 count + (earlier ? earlier->blocks[i].count : 0)};
        sum->instructions += count * counters->blocks[i].instructions;
    }
    return sum;
}

bool summed_profile(const Tiers *tiers, Profile *profile) {
    size_t count = tiers->compiled->program.module.functions.count;
    *profile = (Profile){.runs = tiers->earlier.runs + 1,
                         .seconds = tiers->earlier.seconds + seconds_now() - tiers->start};
    if (!(profile->functions = ARENA_ARRAY(&profile->arena, FunctionProfile, count)))
        return false;
    for (uint32_t i = 0; i < count; i++) {
        const FunctionProfile *function = summed_function_profile(tiers, i, &profile->arena);
        if (function)
            profile->functions[i] = *function;
        else if (tiers->warm[i] && tiers->warm[i]->is_counting)
            return false;
    }
    return true;
}
