// The cache of optimised code. It only ever saves time, so a failure to read or write is no error.
//
// For each module and set of options it has up to three files. One is a precompiled module. The
// second is a journal: a precompiled module without code, followed by a record for each job. A run
// adds each record as soon as it has that code, so a killed run loses only the jobs under way. The
// third is the profile of the runs so far.
#ifndef INGOT_ENGINE_CACHE_H
#define INGOT_ENGINE_CACHE_H

#include "engine/compiled.h"

bool cache_is_used(const Compiled *compiled);

// Fills in `compiled->stored` if there is a sound entry: the whole module, or else a journal.
bool cache_find(Compiled *compiled, bool accepts_journal);

bool cache_save_whole(const Compiled *compiled, Bytes image);

// Adds an object of hot code to the module's journal, which it starts if need be. `journal_id` is
// that of the journal that this program last used, or 0. One thread calls it at a time. With an
// empty object it only starts the journal. False if the cache has no room.
bool cache_add_to_journal(const Compiled *compiled, uint64_t *journal_id, Bytes object,
                          size_t body_bytes);

// Of two runs at once, the one that saves later replaces the other's counts.
void cache_forget_profile(const Compiled *compiled);
bool cache_find_profile(const Compiled *compiled, Profile *profile);
bool cache_save_profile(const Compiled *compiled, const Profile *profile);

#endif
