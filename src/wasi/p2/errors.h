// The error codes of WASI 0.2, in the order of their cases, with the Errno that each stands for.
#ifndef INGOT_WASI_P2_ERRORS_H
#define INGOT_WASI_P2_ERRORS_H

#include "wasi/host/system.h"

// Outcomes for which the host has no errno.
enum {
    ERRNO_FAILED = ERRNO_NOT_CAPABLE + 1, // the call's error is set, and ends the guest's call
    ERRNO_CLOSED,
    ERRNO_UNKNOWN,
    ERRNO_NOT_IN_PROGRESS,
    ERRNO_INVALID_STATE,
    ERRNO_NO_SUCH_NAME,
    ERRNO_RESOLVER_BUSY,
    ERRNO_RESOLVER_FAILED,
};

// clang-format off
#define FILE_ERRORS(X)                                                                             \
    X("access", EACCES) X("would-block", EAGAIN) X("already", EALREADY) X("bad-descriptor", EBADF) \
    X("busy", EBUSY) X("deadlock", EDEADLK) X("quota", EDQUOT) X("exist", EEXIST)                  \
    X("file-too-large", EFBIG) X("illegal-byte-sequence", EILSEQ) X("in-progress", EINPROGRESS)    \
    X("interrupted", EINTR) X("invalid", EINVAL) X("io", EIO) X("is-directory", EISDIR)            \
    X("loop", ELOOP) X("too-many-links", EMLINK) X("message-size", EMSGSIZE)                       \
    X("name-too-long", ENAMETOOLONG) X("no-device", ENODEV) X("no-entry", ENOENT)                  \
    X("no-lock", ENOLCK) X("insufficient-memory", ENOMEM) X("insufficient-space", ENOSPC)          \
    X("not-directory", ENOTDIR) X("not-empty", ENOTEMPTY) X("not-recoverable", ENOTRECOVERABLE)    \
    X("unsupported", ENOTSUP) X("no-tty", ENOTTY) X("no-such-device", ENXIO)                       \
    X("overflow", EOVERFLOW) X("not-permitted", EPERM) X("pipe", EPIPE) X("read-only", EROFS)      \
    X("invalid-seek", ESPIPE) X("text-file-busy", ETXTBSY) X("cross-device", EXDEV)

#define NETWORK_ERRORS(X)                                                                          \
    X("unknown", ERRNO_UNKNOWN) X("access-denied", EACCES) X("not-supported", ENOTSUP)             \
    X("invalid-argument", EINVAL) X("out-of-memory", ENOMEM) X("timeout", ETIMEDOUT)               \
    X("concurrency-conflict", EALREADY) X("not-in-progress", ERRNO_NOT_IN_PROGRESS)                \
    X("would-block", EAGAIN) X("invalid-state", ERRNO_INVALID_STATE) X("new-socket-limit", EMFILE) \
    X("address-not-bindable", EADDRNOTAVAIL) X("address-in-use", EADDRINUSE)                       \
    X("remote-unreachable", EHOSTUNREACH) X("connection-refused", ECONNREFUSED)                    \
    X("connection-reset", ECONNRESET) X("connection-aborted", ECONNABORTED)                        \
    X("datagram-too-large", EMSGSIZE) X("name-unresolvable", ERRNO_NO_SUCH_NAME)                   \
    X("temporary-resolver-failure", ERRNO_RESOLVER_BUSY)                                           \
    X("permanent-resolver-failure", ERRNO_RESOLVER_FAILED)
// clang-format on

// The number of the case that is nearest in meaning.
uint32_t file_error_code(Errno cause);
uint32_t network_error_code(Errno cause);

#endif
