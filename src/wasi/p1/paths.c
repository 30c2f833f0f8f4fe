// The functions that take a path.
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "wasi/host/sandbox.h"
#include "wasi/p1/call.h"

enum { DIRECTORY_MODE = 0777 };

static Sandbox sandbox_of(const Descriptor *directory) {
    return (Sandbox){.fd = directory->host_fd};
}

static Errno find(Argument directory, Argument path, FindMode mode, Place *place) {
    return sandbox_find(sandbox_of(directory.file), path.path, mode, place);
}

static FindMode lookup_mode(Argument flags) {
    return flags.number & LOOKUP_SYMLINK_FOLLOW ? FIND_LINK_TARGET : FIND_LINK_ITSELF;
}

// Closes the place, and passes the result on.
static Errno leave(Place *place, Errno cause) {
    place_close(place);
    return cause;
}

DEFINE_WASI(path_create_directory) {
    Place at;
    Errno cause = find(args[0], args[1], FIND_ENTRY, &at);
    return leave(&at, cause ? cause : errno_of(mkdirat(at.directory, at.name, DIRECTORY_MODE)));
}

static Errno remove_entry(const Argument *args, int flags) {
    Place at;
    Errno cause = find(args[0], args[1], FIND_ENTRY, &at);
    return leave(&at, cause ? cause : errno_of(unlinkat(at.directory, at.name, flags)));
}

DEFINE_WASI(path_remove_directory) {
    return remove_entry(args, AT_REMOVEDIR);
}

DEFINE_WASI(path_unlink_file) {
    return remove_entry(args, 0);
}

DEFINE_WASI(path_filestat_get) {
    Place at;
    struct stat status;
    Errno cause = find(args[0], args[2], lookup_mode(args[1]), &at);
    if (!cause)
        cause = errno_of(fstatat(at.directory, at.name, &status, AT_SYMLINK_NOFOLLOW));
    if (!cause)
        put_file_stat(call->snapshot, guest_file_stat(&status), args[3].out);
    return leave(&at, cause);
}

DEFINE_WASI(path_filestat_set_times) {
    struct timespec times[2];
    Errno cause = host_file_times(args[3].number, args[4].number, args[5].number, times);
    if (cause)
        return cause;
    Place at;
    cause = find(args[0], args[2], lookup_mode(args[1]), &at);
    if (!cause)
        cause = errno_of(utimensat(at.directory, at.name, times, AT_SYMLINK_NOFOLLOW));
    return leave(&at, cause);
}

DEFINE_WASI(path_link) {
    Place from;
    Errno cause = find(args[0], args[2], lookup_mode(args[1]), &from);
    if (cause)
        return leave(&from, cause);
    Place to;
    cause = find(args[3], args[4], FIND_ENTRY, &to);
    if (!cause)
        cause = errno_of(linkat(from.directory, from.name, to.directory, to.name, 0));
    return leave(&from, leave(&to, cause));
}

DEFINE_WASI(path_rename) {
    Place from;
    Errno cause = find(args[0], args[1], FIND_ENTRY, &from);
    if (cause)
        return leave(&from, cause);
    Place to;
    cause = find(args[2], args[3], FIND_ENTRY, &to);
    if (!cause)
        cause = errno_of(renameat(from.directory, from.name, to.directory, to.name));
    return leave(&from, leave(&to, cause));
}

// The guest could never follow an absolute link, and the host's programs should not meet one.
DEFINE_WASI(path_symlink) {
    const char *target = args[0].path;
    if (target[0] == '/')
        return EPERM;
    Place at;
    Errno cause = find(args[1], args[2], FIND_ENTRY, &at);
    return leave(&at, cause ? cause : errno_of(symlinkat(target, at.directory, at.name)));
}

DEFINE_WASI(path_readlink) {
    Place at;
    Errno cause = find(args[0], args[1], FIND_LINK_ITSELF, &at);
    if (cause)
        return leave(&at, cause);
    char target[PATH_MAX];
    Span out = args[2].span;
    ssize_t size = readlinkat(at.directory, at.name, target, sizeof target);
    if (size > (ssize_t)out.size)
        size = (ssize_t)out.size;
    if (size > 0)
        memcpy(out.data, target, (size_t)size);
    return leave(&at, put_count(args[3].out, size));
}

typedef struct {
    uint64_t lookup, open_flags, fd_flags;
    Rights access; // RIGHT_FD_READ and RIGHT_FD_WRITE, as far as the guest asked for them
} OpenRequest;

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

static int host_open_flags(OpenRequest request) {
    int flags = host_fd_flags(request.fd_flags);
    if (request.access & RIGHT_FD_WRITE)
        flags |= request.access & RIGHT_FD_READ ? O_RDWR : O_WRONLY;
    return flags | (request.lookup & LOOKUP_SYMLINK_FOLLOW ? 0 : O_NOFOLLOW) |
           (request.open_flags & OFLAG_CREAT ? O_CREAT : 0) |
           (request.open_flags & OFLAG_DIRECTORY ? O_DIRECTORY : 0) |
           (request.open_flags & OFLAG_EXCL ? O_EXCL : 0) |
           (request.open_flags & OFLAG_TRUNC ? O_TRUNC : 0);
}

// Of the rights asked for, only reading and writing count. Most engines ignore the rest, so
// programs ask for too few; they get all that the directory can pass on.
DEFINE_WASI(path_open) {
    const Descriptor *directory = args[0].file;
    Rights read_and_write = RIGHT_FD_READ | RIGHT_FD_WRITE;
    OpenRequest request = {.lookup = args[1].number,
                           .open_flags = args[3].number,
                           .access = args[4].number & read_and_write,
                           .fd_flags = args[6].number};
    int host_fd = -1;
    Descriptor *file = NULL;
    Errno cause = check_open(directory, request);
    if (!cause)
        cause =
            sandbox_open(sandbox_of(directory), args[2].path, host_open_flags(request), &host_fd);
    if (!cause)
        cause = descriptor_new(host_fd, false, &file);
    if (cause)
        return cause;
    file->flags = (uint16_t)request.fd_flags;
    file->is_read_only = directory->is_read_only;
    file->rights &= directory->inheriting & (request.access | ~read_and_write);
    file->inheriting &= directory->inheriting;
    uint32_t number = 0;
    cause = descriptors_add(&call->wasi->descriptors, file, &number);
    put_u32(args[7].out, number);
    return cause;
}
