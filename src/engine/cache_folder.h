// The cache's folder, $XDG_CACHE_HOME/ingot, and its size.
#ifndef INGOT_ENGINE_CACHE_FOLDER_H
#define INGOT_ENGINE_CACHE_FOLDER_H

#include "support/buffer.h"

#define CACHE_ENTRY_SUFFIX ".cwasm"
#define CACHE_PROFILE_SUFFIX ".profile" // after the name of its entry

typedef struct {
    size_t entries;
    uint64_t bytes;
} CacheUsage;

// Appends the folder's path. It fails if there is no folder, or if someone else could put code in
// it; the path is still there unless the user has no home.
bool cache_folder_open(Buffer *path, bool creates, Error *error);

// $INGOT_CACHE_MB megabytes, or else 2 GiB.
uint64_t cache_size_limit(void);

// Removes the entries that were used longest ago until the rest fit, and tells what is left.
bool cache_folder_trim(uint64_t limit, CacheUsage *usage, Error *error);

#endif
