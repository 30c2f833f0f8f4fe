#include "wasi/p1/convert.h"

#include <fcntl.h>

#include "support/bytes.h"

enum { GUEST_EIO = 29 };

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

size_t file_stat_size(WasiVersion snapshot) {
    return snapshot == SNAPSHOT_UNSTABLE ? sizeof(UnstableFileStat) : sizeof(FileStat);
}

void put_file_stat(WasiVersion snapshot, FileStat stat, void *out) {
    UnstableFileStat old = {stat.device, stat.inode,    (uint32_t)stat.type, (uint32_t)stat.links,
                            stat.size,   stat.accessed, stat.modified,       stat.changed};
    memcpy(out, snapshot == SNAPSHOT_UNSTABLE ? (void *)&old : &stat, file_stat_size(snapshot));
}

size_t subscription_size(WasiVersion snapshot) {
    return snapshot == SNAPSHOT_UNSTABLE ? sizeof(UnstableSubscription) : sizeof(Subscription);
}

Subscription get_subscription(WasiVersion snapshot, const void *address) {
    if (snapshot != SNAPSHOT_UNSTABLE) {
        Subscription subscription;
        memcpy(&subscription, address, sizeof subscription);
        return subscription;
    }
    UnstableSubscription old;
    memcpy(&old, address, sizeof old);
    return (Subscription){.user_data = old.user_data,
                          .type = old.type,
                          .source = old.type == EVENT_CLOCK ? old.clock : old.descriptor,
                          .timeout = old.timeout,
                          .precision = old.precision,
                          .flags = old.flags};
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
