#include "engine/cache_listing.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "build_id.h"
#include "engine/cache_folder.h"
#include "support/file.h"

static bool read_at(int file, void *data, size_t size, uint64_t offset) {
    return pread(file, data, size, (off_t)offset) == (ssize_t)size;
}

// Two runs at once may both have optimised a function, which is then counted twice.
static double share_in_journal(int file, const ImagePrefix *prefix, const ImageHeader *header) {
    uint64_t optimized = 0;
    RecordPrefix record;
    for (uint64_t at = sizeof *prefix + prefix->code_size + prefix->source_size;
         optimized < header->body_bytes && read_at(file, &record, sizeof record, at);
         at += record_size(&record))
        optimized += record.body_bytes;
    return optimized < header->body_bytes ? (double)optimized / (double)header->body_bytes : 1;
}

static void read_contents(int file, CacheEntry *entry) {
    ImagePrefix prefix;
    ImageHeader header;
    entry->is_stale = !read_at(file, &prefix, sizeof prefix, 0) ||
                      !read_at(file, &header, sizeof header, sizeof prefix) ||
                      memcmp(header.build, INGOT_BUILD_ID, sizeof INGOT_BUILD_ID) != 0;
    if (entry->is_stale)
        return;
    memcpy(entry->name, header.name, sizeof entry->name - 1);
    entry->optimized_share = header.is_whole ? 1 : share_in_journal(file, &prefix, &header);
}

static bool describe(int folder, const char *name, CacheEntry *entry) {
    struct stat status;
    int file = openat(folder, name, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (file < 0)
        return false;
    bool is_entry = fstat(file, &status) == 0 && S_ISREG(status.st_mode);
    if (is_entry) {
        *entry = (CacheEntry){.size = (uint64_t)status.st_size, .used = status.st_mtime};
        read_contents(file, entry);
        char profile[NAME_MAX + sizeof CACHE_PROFILE_SUFFIX];
        snprintf(profile, sizeof profile, "%s" CACHE_PROFILE_SUFFIX, name);
        if (fstatat(folder, profile, &status, AT_SYMLINK_NOFOLLOW) == 0)
            entry->size += (uint64_t)status.st_size;
    }
    close(file);
    return is_entry;
}

static int newer_first(const void *a, const void *b) {
    time_t first = ((const CacheEntry *)a)->used;
    time_t second = ((const CacheEntry *)b)->used;
    return (first < second) - (first > second);
}

bool cache_list(const char *folder, CacheEntries *entries, Error *error) {
    DIR *stream = opendir(folder);
    if (!stream)
        return errno == ENOENT || fail_errno(error, "cannot read %s", folder);
    int descriptor = dirfd(stream);
    bool ok = true;
    for (const struct dirent *file; ok && descriptor >= 0 && (file = readdir(stream));) {
        CacheEntry entry;
        if (path_ends_with(file->d_name, CACHE_ENTRY_SUFFIX) &&
            describe(descriptor, file->d_name, &entry))
            ok = VECTOR_PUSH(entries, entry) || fail_no_memory(error);
    }
    closedir(stream);
    if (entries->count)
        qsort(entries->items, entries->count, sizeof(CacheEntry), newer_first);
    return ok;
}
