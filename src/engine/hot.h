// Decides, from the counts of baseline code, which functions and loops are worth optimising.
#ifndef INGOT_ENGINE_HOT_H
#define INGOT_ENGINE_HOT_H

#include "engine/tiered.h"

// The counter for the function's baseline code, with a full budget. NULL if nothing is optimised.
TierCounter *hot_start_counting(Tiers *tiers, uint32_t function);

#endif
