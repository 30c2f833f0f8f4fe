// The operations on a path beneath a directory. The caller has checked the directory's rights,
// except for path_open.
#ifndef INGOT_WASI_HOST_PATHS_H
#define INGOT_WASI_HOST_PATHS_H

#include <limits.h>
#include <sys/stat.h>

#include "wasi/host/descriptors.h"

typedef struct {
    const Descriptor *directory;
    const char *path;
    bool follows_link; // if its last component is one; entries that are made or removed never do
} GuestPath;

Errno path_make_directory(GuestPath path);
// `flags` as for unlinkat.
Errno path_remove(GuestPath path, int flags);
Errno path_status(GuestPath path, struct stat *status);
Errno path_set_times(GuestPath path, const struct timespec times[2]);
Errno path_make_link(GuestPath from, GuestPath to);
Errno path_move(GuestPath from, GuestPath to);
Errno path_make_symlink(const char *target, GuestPath path);
// `target` has room for PATH_MAX bytes, and gets no NUL.
Errno path_read_link(GuestPath path, char *target, size_t *size);

// Both versions of WASI number these alike.
enum { OFLAG_CREAT = 1, OFLAG_DIRECTORY = 2, OFLAG_EXCL = 4, OFLAG_TRUNC = 8, OFLAGS_ALL = 15 };

typedef struct {
    uint64_t open_flags, fd_flags;
    Rights access; // RIGHT_FD_READ and RIGHT_FD_WRITE, as far as the guest asked for them
} OpenRequest;

// The caller releases the descriptor.
Errno path_open(GuestPath path, OpenRequest request, Descriptor **opened);

#endif
