#include "engine/cache_folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/vector.h"

#define DEFAULT_LIMIT (UINT64_C(2) << 30)

enum { LONGEST_NAME = 80 };

typedef struct {
    char name[LONGEST_NAME];
    uint64_t size;
    struct timespec used;
} Entry;

typedef VECTOR(Entry) Entries;

static void make_folders(char *path) {
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path, S_IRWXU);
        *slash = '/';
    }
    mkdir(path, S_IRWXU);
}

bool cache_folder_open(Buffer *path, bool creates, Error *error) {
    const char *base = secure_getenv("XDG_CACHE_HOME");
    const char *home = secure_getenv("HOME");
    if (base && base[0] == '/')
        buffer_printf(path, "%s/ingot", base);
    else if (home && home[0] == '/')
        buffer_printf(path, "%s/.cache/ingot", home);
    else
        return fail(error, ERROR_SYSTEM, "there is no cache: set XDG_CACHE_HOME or HOME");
    const char *name = buffer_string(path);
    if (path->failed)
        return fail_no_memory(error);
    struct stat status;
    if (creates && stat(name, &status) != 0)
        make_folders((char *)path->data);
    if (stat(name, &status) != 0)
        return fail_errno(error, "cannot open %s", name);
    if (!S_ISDIR(status.st_mode) || status.st_uid != geteuid() ||
        status.st_mode & (S_IWGRP | S_IWOTH)) {
        errno = EPERM;
        return fail(error, ERROR_SYSTEM,
                    "the cache is off: %s is not a folder that only you can write to", name);
    }
    return true;
}

uint64_t cache_size_limit(void) {
    const char *text = secure_getenv("INGOT_CACHE_MB");
    char *end = NULL;
    uint64_t megabytes = text ? strtoull(text, &end, 10) : 0;
    return text && end != text && !*end && megabytes <= UINT32_MAX ? megabytes << 20
                                                                   : DEFAULT_LIMIT;
}

static int older_first(const void *a, const void *b) {
    struct timespec first = ((const Entry *)a)->used;
    struct timespec second = ((const Entry *)b)->used;
    if (first.tv_sec != second.tv_sec)
        return first.tv_sec < second.tv_sec ? -1 : 1;
    return (first.tv_nsec > second.tv_nsec) - (first.tv_nsec < second.tv_nsec);
}

// What a killed writer left has the suffix within its name, so it goes the same way.
static bool list_entries(DIR *folder, int descriptor, Entries *entries, CacheUsage *usage) {
    for (struct dirent *file; (file = readdir(folder));) {
        struct stat status;
        size_t length = strlen(file->d_name);
        if (length >= LONGEST_NAME || !strstr(file->d_name, CACHE_ENTRY_SUFFIX) ||
            fstatat(descriptor, file->d_name, &status, AT_SYMLINK_NOFOLLOW) != 0)
            continue;
        Entry entry = {.size = (uint64_t)status.st_size, .used = status.st_mtim};
        memcpy(entry.name, file->d_name, length);
        if (!VECTOR_PUSH(entries, entry))
            return false;
        usage->entries++;
        usage->bytes += entry.size;
    }
    return true;
}

static bool trim(DIR *folder, uint64_t limit, CacheUsage *usage, Error *error) {
    Entries entries = {0};
    int descriptor = dirfd(folder);
    bool ok = descriptor >= 0 &&
              (list_entries(folder, descriptor, &entries, usage) || fail_no_memory(error));
    if (entries.count)
        qsort(entries.items, entries.count, sizeof(Entry), older_first);
    for (size_t i = 0; ok && i < entries.count && (usage->bytes > limit || limit == 0); i++) {
        ok = unlinkat(descriptor, entries.items[i].name, 0) == 0 || errno == ENOENT ||
             fail_errno(error, "cannot remove the cache entry %s", entries.items[i].name);
        usage->entries--;
        usage->bytes -= entries.items[i].size;
    }
    VECTOR_FREE(&entries);
    return ok;
}

bool cache_folder_trim(uint64_t limit, CacheUsage *usage, Error *error) {
    *usage = (CacheUsage){0};
    Buffer path = {0};
    errno = 0;
    bool ok = cache_folder_open(&path, false, error);
    DIR *folder = ok ? opendir(buffer_string(&path)) : NULL;
    if (folder) {
        ok = trim(folder, limit, usage, error);
        closedir(folder);
    } else {
        ok = errno == ENOENT || (ok && fail_errno(error, "cannot read %s", buffer_string(&path)));
    }
    buffer_free(&path);
    return ok;
}
