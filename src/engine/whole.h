// A module whose functions LLVM has all compiled before it runs.
#ifndef INGOT_ENGINE_WHOLE_H
#define INGOT_ENGINE_WHOLE_H

#include "engine/build.h"
#include "engine/compiled.h"

// These two fill in `objects`. The second takes the units of a build that has no prefix.
bool whole_build(Compiled *compiled, Error *error);
void whole_adopt(Compiled *compiled, Build *build);
// Writes those objects as a precompiled module.
bool whole_write_image(const Compiled *compiled, Buffer *out, Error *error);
// Adds them to the cache.
bool whole_save(const Compiled *compiled, Error *error);

// These two make the program runnable: from `objects`, with ORC, or from `stored`.
bool whole_link(Compiled *compiled, Error *error);
bool whole_load(Compiled *compiled, Error *error);

#endif
