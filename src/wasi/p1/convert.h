// Between the host's numbers and records and WASI's.
#ifndef INGOT_WASI_P1_CONVERT_H
#define INGOT_WASI_P1_CONVERT_H

#include <errno.h>
#include <sys/stat.h>
#include <time.h>

#include "wasi/p1/abi.h"

// Zero, one of the host's errno values, or ERRNO_NOT_CAPABLE, for which the host has none.
typedef int Errno;

enum { ERRNO_NOT_CAPABLE = 4096 };

// For a system call that returns a negative number on failure.
static inline Errno errno_of(long result) {
    if (result >= 0)
        return 0;
    Errno cause = errno;
    return cause ? cause : EIO;
}

uint16_t guest_errno(Errno cause);
FileType guest_file_type(mode_t mode);
FileStat guest_file_stat(const struct stat *status);
uint16_t guest_fd_flags(int open_flags);
// Saturates at both ends.
uint64_t guest_time(struct timespec time);

static inline uint64_t time_on(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return guest_time(now);
}

int host_fd_flags(uint64_t fd_flags);
struct timespec host_time(uint64_t nanoseconds);
// The argument of futimens.
Errno host_file_times(uint64_t accessed, uint64_t modified, uint64_t flags,
                      struct timespec times[2]);

#endif
