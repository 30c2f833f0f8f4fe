#include "wasi/p1/convert.h"

#include <fcntl.h>

#include "support/bytes.h"

enum { NANOSECONDS = 1000000000, GUEST_EIO = 29 };

// In the order of WASI's numbers.
static const uint16_t host_errnos[] = {
    0,
    E2BIG,
    EACCES,
    EADDRINUSE,
    EADDRNOTAVAIL,
    EAFNOSUPPORT,
    EAGAIN,
    EALREADY,
    EBADF,
    EBADMSG,
    EBUSY,
    ECANCELED,
    ECHILD,
    ECONNABORTED,
    ECONNREFUSED,
    ECONNRESET,
    EDEADLK,
    EDESTADDRREQ,
    EDOM,
    EDQUOT,
    EEXIST,
    EFAULT,
    EFBIG,
    EHOSTUNREACH,
    EIDRM,
    EILSEQ,
    EINPROGRESS,
    EINTR,
    EINVAL,
    EIO,
    EISCONN,
    EISDIR,
    ELOOP,
    EMFILE,
    EMLINK,
    EMSGSIZE,
    EMULTIHOP,
    ENAMETOOLONG,
    ENETDOWN,
    ENETRESET,
    ENETUNREACH,
    ENFILE,
    ENOBUFS,
    ENODEV,
    ENOENT,
    ENOEXEC,
    ENOLCK,
    ENOLINK,
    ENOMEM,
    ENOMSG,
    ENOPROTOOPT,
    ENOSPC,
    ENOSYS,
    ENOTCONN,
    ENOTDIR,
    ENOTEMPTY,
    ENOTRECOVERABLE,
    ENOTSOCK,
    ENOTSUP,
    ENOTTY,
    ENXIO,
    EOVERFLOW,
    EOWNERDEAD,
    EPERM,
    EPIPE,
    EPROTO,
    EPROTONOSUPPORT,
    EPROTOTYPE,
    ERANGE,
    EROFS,
    ESPIPE,
    ESRCH,
    ESTALE,
    ETIMEDOUT,
    ETXTBSY,
    EXDEV,
    ERRNO_NOT_CAPABLE,
};

uint16_t guest_errno(Errno cause) {
    for (size_t i = 0; i < COUNT_OF(host_errnos); i++)
        if (host_errnos[i] == cause)
            return (uint16_t)i;
    return GUEST_EIO;
}

FileType guest_file_type(mode_t mode) {
    switch (mode & S_IFMT) {
    case S_IFBLK: return FILETYPE_BLOCK_DEVICE;
    case S_IFCHR: return FILETYPE_CHARACTER_DEVICE;
    case S_IFDIR: return FILETYPE_DIRECTORY;
    case S_IFREG: return FILETYPE_REGULAR_FILE;
    case S_IFSOCK: return FILETYPE_SOCKET_STREAM;
    case S_IFLNK: return FILETYPE_SYMBOLIC_LINK;
    default: return FILETYPE_UNKNOWN;
    }
}

FileStat guest_file_stat(const struct stat *status) {
    return (FileStat){
        .device = status->st_dev,
        .inode = status->st_ino,
        .type = guest_file_type(status->st_mode),
        .links = status->st_nlink,
        .size = (uint64_t)status->st_size,
        .accessed = guest_time(status->st_atim),
        .modified = guest_time(status->st_mtim),
        .changed = guest_time(status->st_ctim),
    };
}

uint16_t guest_fd_flags(int open_flags) {
    return (open_flags & O_APPEND ? FDFLAG_APPEND : 0) |
           (open_flags & O_NONBLOCK ? FDFLAG_NONBLOCK : 0) |
           ((open_flags & O_SYNC) == O_DSYNC ? FDFLAG_DSYNC : 0) |
           ((open_flags & O_SYNC) == O_SYNC ? FDFLAG_SYNC : 0);
}

uint64_t guest_time(struct timespec time) {
    if (time.tv_sec < 0)
        return 0;
    uint64_t whole = 0;
    if (__builtin_mul_overflow(time.tv_sec, NANOSECONDS, &whole) ||
        __builtin_add_overflow(whole, time.tv_nsec, &whole))
        return UINT64_MAX;
    return whole;
}

int host_fd_flags(uint64_t fd_flags) {
    return (fd_flags & FDFLAG_APPEND ? O_APPEND : 0) | (fd_flags & FDFLAG_DSYNC ? O_DSYNC : 0) |
           (fd_flags & FDFLAG_NONBLOCK ? O_NONBLOCK : 0) |
           (fd_flags & (FDFLAG_SYNC | FDFLAG_RSYNC) ? O_SYNC : 0);
}

struct timespec host_time(uint64_t nanoseconds) {
    return (struct timespec){(time_t)(nanoseconds / NANOSECONDS),
                             (long)(nanoseconds % NANOSECONDS)};
}

static Errno host_file_time(uint64_t nanoseconds, uint64_t flags, struct timespec *time) {
    *time = flags == FSTFLAG_TIME
                ? host_time(nanoseconds)
                : (struct timespec){.tv_nsec = flags == FSTFLAG_NOW ? UTIME_NOW : UTIME_OMIT};
    return flags > FSTFLAG_NOW ? EINVAL : 0;
}

Errno host_file_times(uint64_t accessed, uint64_t modified, uint64_t flags,
                      struct timespec times[2]) {
    Errno cause = host_file_time(accessed, flags & 3, &times[0]);
    return cause ? cause : host_file_time(modified, flags >> 2, &times[1]);
}
