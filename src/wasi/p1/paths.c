// The functions that take a path.
#include <fcntl.h>

#include "wasi/host/paths.h"
#include "wasi/p1/call.h"
#include "wasi/p1/convert.h"

static GuestPath entry_at(Argument directory, Argument path) {
    return (GuestPath){directory.file, path.path, false};
}

static GuestPath file_at(Argument directory, Argument lookup, Argument path) {
    return (GuestPath){directory.file, path.path, lookup.number & LOOKUP_SYMLINK_FOLLOW};
}

DEFINE_WASI(path_create_directory) {
    return path_make_directory(entry_at(args[0], args[1]));
}

DEFINE_WASI(path_remove_directory) {
    return path_remove(entry_at(args[0], args[1]), AT_REMOVEDIR);
}

DEFINE_WASI(path_unlink_file) {
    return path_remove(entry_at(args[0], args[1]), 0);
}

DEFINE_WASI(path_filestat_get) {
    struct stat status;
    Errno cause = path_status(file_at(args[0], args[1], args[2]), &status);
    if (!cause)
        put_file_stat(call->snapshot, guest_file_stat(&status), args[3].out);
    return cause;
}

DEFINE_WASI(path_filestat_set_times) {
    struct timespec times[2];
    Errno cause = host_file_times(args[3].number, args[4].number, args[5].number, times);
    return cause ? cause : path_set_times(file_at(args[0], args[1], args[2]), times);
}

DEFINE_WASI(path_link) {
    return path_make_link(file_at(args[0], args[1], args[2]), entry_at(args[3], args[4]));
}

DEFINE_WASI(path_rename) {
    return path_move(entry_at(args[0], args[1]), entry_at(args[2], args[3]));
}

DEFINE_WASI(path_symlink) {
    return path_make_symlink(args[0].path, entry_at(args[1], args[2]));
}

DEFINE_WASI(path_readlink) {
    char target[PATH_MAX];
    size_t size = 0;
    Errno cause = path_read_link(entry_at(args[0], args[1]), target, &size);
    if (cause)
        return cause;
    Span out = args[2].span;
    size = size < out.size ? size : out.size;
    memcpy(out.data, target, size);
    put_u32(args[3].out, size);
    return 0;
}

// Of the rights asked for, only reading and writing count. Most engines ignore the rest, so
// programs ask for too few; they get all that the directory can pass on.
DEFINE_WASI(path_open) {
    OpenRequest request = {.open_flags = args[3].number,
                           .access = args[4].number & (RIGHT_FD_READ | RIGHT_FD_WRITE),
                           .fd_flags = args[6].number};
    Descriptor *file = NULL;
    Errno cause = path_open(file_at(args[0], args[1], args[2]), request, &file);
    if (cause)
        return cause;
    uint32_t number = 0;
    cause = descriptors_add(&call->wasi->descriptors, file, &number);
    put_u32(args[7].out, number);
    return cause;
}
