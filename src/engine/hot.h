// The engine's side of a function's counters: what a guest does when a budget is spent.
#ifndef INGOT_ENGINE_HOT_H
#define INGOT_ENGINE_HOT_H

#include "engine/tiers.h"

bool counts_in_baseline_code(const Tiers *tiers);

// Call these before and after compiling the function, under the baseline lock. The first gives the
// counters for its code. Each fails when out of memory.
Counters *prepare_counters(Tiers *tiers, uint32_t index);
bool start_counting(Tiers *tiers, Counters *counters);

#endif
