// Running a module before it is compiled. Every call goes through a stub. A function gets baseline
// code at its first call, and optimised code from another thread once it is hot; see hot.c.
#ifndef INGOT_ENGINE_TIERS_H
#define INGOT_ENGINE_TIERS_H

#include "engine/compiled.h"

typedef struct Tiers Tiers;

// Sets `compiled->tiers` and the program's entries, and loads what is in `compiled->stored`.
bool tiers_start(Compiled *compiled, Error *error);
// After this no code is added. It does not wait for a thread that is still compiling.
void tiers_stop(Tiers *tiers);
// False for code that better code has replaced.
bool tiers_still_need(const Tiers *tiers, const LoadedUnit *unit);
void tiers_free(Tiers *tiers);

#endif
