// What a command does for the next run once its guest has ended. A library host calls none of this,
// so it is never made to wait. Each program must be one that an engine made.
#ifndef INGOT_ENGINE_RUN_END_H
#define INGOT_ENGINE_RUN_END_H

#include "runtime/program.h"

// Adds the run's counts to the profile in the cache, and stops the work in the background. True if
// optimisations are due that are worth waiting for.
bool save_profile_and_stop(Program *program);
// Does such work, or a bounded part of it, on all threads. The code goes to the cache.
void finish_due_work(Program *program);

// Instead of those two: optimises now each function that has run. It takes the whole module if
// asked to, or if there is no profile.
bool warm_cache(Program *program, bool takes_all, Error *error);

// Writes the programs' counts as a file of profiles. Their engine needs `records_profile`.
bool write_recorded_profiles(Program *const *programs, size_t count, const char *path,
                             Error *error);

#endif
