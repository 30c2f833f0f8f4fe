// What the counters of a program's baseline code say, added to the profile of its earlier runs.
// Guests go on counting meanwhile, so each answer is only about right.
#ifndef INGOT_ENGINE_HEAT_H
#define INGOT_ENGINE_HEAT_H

#include "engine/tiers.h"

uint64_t calls_in_this_run(const WarmFunction *function);

// The predicted seconds that the function has lost by not being optimised.
double loss_in_this_run(const Tiers *tiers, const WarmFunction *function);
double loss_in_earlier_runs(const Tiers *tiers, const WarmFunction *function);

// These two allocate in the arena. The first gives NULL if the function has never run. Both give
// that answer, or false, when out of memory.
const FunctionProfile *summed_function_profile(const Tiers *tiers, uint32_t index, Arena *arena);
bool summed_profile(const Tiers *tiers, Profile *profile);

#endif
