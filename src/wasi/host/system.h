// The operating system's errors, times, file types and flags, as every version of WASI needs them.
#ifndef INGOT_WASI_HOST_SYSTEM_H
#define INGOT_WASI_HOST_SYSTEM_H

#include <errno.h>
#include <sys/stat.h>
#include <time.h>

#include "wasi/host/rights.h"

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

FileType guest_file_type(mode_t mode);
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

#endif
