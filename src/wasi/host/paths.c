#include "wasi/host/paths.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "wasi/host/sandbox.h"

enum { DIRECTORY_MODE = 0777 };

static Sandbox sandbox_of(GuestPath path) {
    return (Sandbox){.fd = path.directory->host_fd};
}

static Errno find_entry(GuestPath path, Place *place) {
    return sandbox_find(sandbox_of(path), path.path, FIND_ENTRY, place);
}

static Errno find_file(GuestPath path, Place *place) {
    return sandbox_find(sandbox_of(path), path.path,
                        path.follows_link ? FIND_LINK_TARGET : FIND_LINK_ITSELF, place);
}

// Closes the place, and passes the result on.
static Errno leave(Place *place, Errno cause) {
    place_close(place);
    return cause;
}

Errno path_make_directory(GuestPath path) {
    Place at;
    Errno cause = find_entry(path, &at);
    return leave(&at, cause ? cause : errno_of(mkdirat(at.directory, at.name, DIRECTORY_MODE)));
}

Errno path_remove(GuestPath path, int flags) {
    Place at;
    Errno cause = find_entry(path, &at);
    return leave(&at, cause ? cause : errno_of(unlinkat(at.directory, at.name, flags)));
}

Errno path_status(GuestPath path, struct stat *status) {
    Place at;
    Errno cause = find_file(path, &at);
    return leave(
        &at, cause ? cause : errno_of(fstatat(at.directory, at.name, status, AT_SYMLINK_NOFOLLOW)));
}

Errno path_set_times(GuestPath path, const struct timespec times[2]) {
    Place at;
    Errno cause = find_file(path, &at);
    return leave(&at, cause
                          ? cause
                          : errno_of(utimensat(at.directory, at.name, times, AT_SYMLINK_NOFOLLOW)));
}

Errno path_make_link(GuestPath from, GuestPath to) {
    Place source;
    Errno cause = find_file(from, &source);
    if (cause)
        return leave(&source, cause);
    Place target;
    cause = find_entry(to, &target);
    if (!cause)
        cause = errno_of(linkat(source.directory, source.name, target.directory, target.name, 0));
    return leave(&source, leave(&target, cause));
}

Errno path_move(GuestPath from, GuestPath to) {
    Place source;
    Errno cause = find_entry(from, &source);
    if (cause)
        return leave(&source, cause);
    Place target;
    cause = find_entry(to, &target);
    if (!cause)
        cause = errno_of(renameat(source.directory, source.name, target.directory, target.name));
    return leave(&source, leave(&target, cause));
}

// The guest could never follow an absolute link, and the host's programs should not meet one.
Errno path_make_symlink(const char *target, GuestPath path) {
    if (target[0] == '/')
        return EPERM;
    Place at;
    Errno cause = find_entry(path, &at);
    return leave(&at, cause ? cause : errno_of(symlinkat(target, at.directory, at.name)));
}

Errno path_read_link(GuestPath path, char *target, size_t *size) {
    Place at;
    Errno cause = find_file(path, &at);
    if (cause)
        return leave(&at, cause);
    ssize_t result = readlinkat(at.directory, at.name, target, PATH_MAX);
    *size = result > 0 ? (size_t)result : 0;
    return leave(&at, errno_of(result));
}

static Errno check_open(const Descriptor *directory, OpenRequest request) {
    bool creates = request.open_flags & OFLAG_CREAT;
    if (request.open_flags > OFLAGS_ALL || request.fd_flags > FDFLAGS_ALL ||
        (creates && (request.open_flags & OFLAG_DIRECTORY)))
        return EINVAL;
    if (request.access & ~directory->inheriting)
        return ERRNO_NOT_CAPABLE;
    if (directory->is_read_only && (request.access & RIGHT_FD_WRITE))
        return EROFS;
    return descriptor_check(
        directory, (creates ? RIGHT_PATH_CREATE_FILE : 0) |
                       (request.open_flags & OFLAG_TRUNC ? RIGHT_PATH_FILESTAT_SET_SIZE : 0));
}

static int host_open_flags(OpenRequest request, bool follows_link) {
    int flags = host_fd_flags(request.fd_flags);
    if (request.access & RIGHT_FD_WRITE)
        flags |= request.access & RIGHT_FD_READ ? O_RDWR : O_WRONLY;
    return flags | (follows_link ? 0 : O_NOFOLLOW) |
           (request.open_flags & OFLAG_CREAT ? O_CREAT : 0) |
           (request.open_flags & OFLAG_DIRECTORY ? O_DIRECTORY : 0) |
           (request.open_flags & OFLAG_EXCL ? O_EXCL : 0) |
           (request.open_flags & OFLAG_TRUNC ? O_TRUNC : 0);
}

Errno path_open(GuestPath path, OpenRequest request, Descriptor **opened) {
    const Descriptor *directory = path.directory;
    int host_fd = -1;
    Errno cause = check_open(directory, request);
    if (!cause)
        cause = sandbox_open(sandbox_of(path), path.path,
                             host_open_flags(request, path.follows_link), &host_fd);
    if (!cause)
        cause = descriptor_new(host_fd, false, opened);
    if (cause)
        return cause;
    Descriptor *file = *opened;
    file->flags = (uint16_t)request.fd_flags;
    file->is_read_only = directory->is_read_only;
    file->rights &=
        directory->inheriting & (request.access | ~(Rights)(RIGHT_FD_READ | RIGHT_FD_WRITE));
    file->inheriting &= directory->inheriting;
    return 0;
}
