// The cache of compiled code: one file for each module and set of options, in the format of
// image.h. It only ever saves time, so a failure to read or write it is no error.
#ifndef INGOT_ENGINE_CACHE_H
#define INGOT_ENGINE_CACHE_H

#include "engine/compiled.h"

// Fills in `compiled->stored` if the engine uses the cache, and it has a sound entry.
bool cache_find(Compiled *compiled);
void cache_save(const Compiled *compiled);

#endif
