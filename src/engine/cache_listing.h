// What the entries of the cache hold, for a user to look at.
#ifndef INGOT_ENGINE_CACHE_LISTING_H
#define INGOT_ENGINE_CACHE_LISTING_H

#include <time.h>

#include "code/image.h"

typedef struct {
    char name[IMAGE_NAME_SIZE]; // of the module's file; any bytes, and empty if it is not known
    uint64_t size;              // with its profile
    time_t used;
    bool is_stale;          // another build wrote it, so it will never be used by this one
    double optimized_share; // of the module's bytes of code
} CacheEntry;

typedef VECTOR(CacheEntry) CacheEntries;

// The entry that was used last comes first. The caller frees the list, even after a failure.
bool cache_list(const char *folder, CacheEntries *entries, Error *error);

#endif
