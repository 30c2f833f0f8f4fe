// Resolves a guest's path so that it stays beneath a directory. Every path goes through here.
//
// The directories on the way are opened, never named again, and no system call is allowed to
// follow the last component. So a process that changes the tree meanwhile can make a lookup fail,
// but cannot lead it outside. A path that would leave fails with EPERM.
#ifndef INGOT_WASI_HOST_SANDBOX_H
#define INGOT_WASI_HOST_SANDBOX_H

#include <limits.h>
#include <stdbool.h>

#include "wasi/host/system.h"

typedef struct {
    int fd;
    bool avoids_openat2; // take the way of kernels that lack it
} Sandbox;

typedef enum {
    // For a call that makes, removes or renames an entry. These never follow the last component,
    // so trailing slashes stay in the name, for the kernel to judge.
    FIND_ENTRY,
    // For a call that looks at a file; give it AT_SYMLINK_NOFOLLOW.
    FIND_LINK_ITSELF,
    FIND_LINK_TARGET,
} FindMode;

// One name, never "..", in an open directory.
typedef struct {
    int directory;
    bool owns_directory;
    const char *name; // into `path`, or static
    char path[PATH_MAX];
} Place;

// Call place_close afterwards, even after a failure.
Errno sandbox_find(Sandbox sandbox, const char *path, FindMode mode, Place *place);
void place_close(Place *place);

// As openat. The caller closes `fd`.
Errno sandbox_open(Sandbox sandbox, const char *path, int flags, int *fd);

#endif
