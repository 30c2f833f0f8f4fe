#include "wasi/host/system.h"

#include <fcntl.h>

enum { NANOSECONDS = 1000000000 };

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
