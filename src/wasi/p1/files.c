// The functions on a descriptor, apart from reading and writing.
#include <fcntl.h>
#include <unistd.h>

#include "wasi/p1/call.h"

DEFINE_WASI(fd_close) {
    return descriptors_close(&call->wasi->descriptors, (uint32_t)args[0].number);
}

DEFINE_WASI(fd_renumber) {
    return descriptors_renumber(&call->wasi->descriptors, (uint32_t)args[0].number,
                                (uint32_t)args[1].number);
}

DEFINE_WASI(fd_advise) {
    return descriptor_advise(args[0].file, (off_t)args[1].number, (off_t)args[2].number,
                             args[3].number);
}

DEFINE_WASI(fd_allocate) {
    return posix_fallocate(args[0].file->host_fd, (off_t)args[1].number, (off_t)args[2].number);
}

DEFINE_WASI(fd_datasync) {
    return errno_of(fdatasync(args[0].file->host_fd));
}

DEFINE_WASI(fd_sync) {
    return errno_of(fsync(args[0].file->host_fd));
}

DEFINE_WASI(fd_fdstat_get) {
    const Descriptor *file = args[0].file;
    FdStat result = {.type = file->type,
                     .flags = file->flags,
                     .rights = file->rights,
                     .inheriting = file->inheriting};
    memcpy(args[1].out, &result, sizeof result);
    return 0;
}

DEFINE_WASI(fd_fdstat_set_flags) {
    uint64_t flags = args[1].number;
    return flags > FDFLAGS_ALL ? EINVAL : descriptor_set_flags(args[0].file, (uint16_t)flags);
}

DEFINE_WASI(fd_fdstat_set_rights) {
    Descriptor *file = args[0].file;
    Rights rights = args[1].number;
    Rights inheriting = args[2].number;
    if ((rights & ~file->rights) || (inheriting & ~file->inheriting))
        return ERRNO_NOT_CAPABLE;
    file->rights &= rights;
    file->inheriting &= inheriting;
    return 0;
}

DEFINE_WASI(fd_filestat_get) {
    struct stat status = {0};
    Errno cause = args[0].file->callback ? 0 : errno_of(fstat(args[0].file->host_fd, &status));
    if (cause)
        return cause;
    FileStat result = guest_file_stat(&status);
    result.type = args[0].file->type;
    put_file_stat(call->snapshot, result, args[1].out);
    return 0;
}

DEFINE_WASI(fd_filestat_set_size) {
    return descriptor_resize(args[0].file, (off_t)args[1].number);
}

DEFINE_WASI(fd_filestat_set_times) {
    struct timespec times[2];
    Errno cause = host_file_times(args[1].number, args[2].number, args[3].number, times);
    return cause ? cause : errno_of(futimens(args[0].file->host_fd, times));
}

DEFINE_WASI(fd_prestat_get) {
    const char *name = args[0].file->guest_path;
    if (!name)
        return EBADF;
    PreStat result = {.name_size = (uint32_t)strlen(name)};
    memcpy(args[1].out, &result, sizeof result);
    return 0;
}

DEFINE_WASI(fd_prestat_dir_name) {
    if (!args[0].file->guest_path)
        return EBADF;
    Bytes name = bytes_of(args[0].file->guest_path);
    if (name.size > args[1].span.size)
        return ENAMETOOLONG;
    memcpy(args[1].span.data, name.data, name.size);
    return 0;
}

static Errno seek(const Descriptor *file, off_t offset, int whence, void *out) {
    off_t position = 0;
    Errno cause = descriptor_seek(file, offset, whence, &position);
    if (!cause)
        put_u64(out, (uint64_t)position);
    return cause;
}

DEFINE_WASI(fd_seek) {
    static const int whences[SNAPSHOT_COUNT][3] = {
        [SNAPSHOT_UNSTABLE] = {SEEK_CUR, SEEK_END, SEEK_SET},
        [SNAPSHOT_PREVIEW1] = {SEEK_SET, SEEK_CUR, SEEK_END},
    };
    if (args[2].number >= COUNT_OF(whences[0]))
        return EINVAL;
    return seek(args[0].file, (off_t)args[1].number, whences[call->snapshot][args[2].number],
                args[3].out);
}

DEFINE_WASI(fd_tell) {
    return seek(args[0].file, 0, SEEK_CUR, args[1].out);
}
