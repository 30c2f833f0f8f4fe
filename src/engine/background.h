// Optimising a program while it runs, on the engine's other threads, the hottest code first.
#ifndef INGOT_ENGINE_BACKGROUND_H
#define INGOT_ENGINE_BACKGROUND_H

#include "engine/tiers.h"

// Has another thread look for work, unless one has just looked. It is cheap, and does not wait.
void look_for_work_soon(Tiers *tiers, double now);

#endif
