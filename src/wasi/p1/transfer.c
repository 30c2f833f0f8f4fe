// Reading and writing, and sockets.
#include <poll.h>
#include <sys/socket.h>

#include "wasi/p1/call.h"

static Errno report_count(Errno cause, size_t count, void *out) {
    if (!cause)
        put_u32(out, count);
    return cause;
}

DEFINE_WASI(fd_read) {
    size_t count = 0;
    Errno cause = descriptor_read(args[0].file, args[1].vectors, &count);
    return report_count(cause, count, args[2].out);
}

static Errno write_vectors(const Call *call, const Argument *args, void *out) {
    size_t count = 0;
    Errno cause = descriptor_write(args[0].file, call->store, args[1].vectors, &count);
    return report_count(cause, count, out);
}

DEFINE_WASI(fd_write) {
    return write_vectors(call, args, args[2].out);
}

DEFINE_WASI(fd_pread) {
    size_t count = 0;
    Errno cause = descriptor_read_at(args[0].file, args[1].vectors, (off_t)args[2].number, &count);
    return report_count(cause, count, args[3].out);
}

DEFINE_WASI(fd_pwrite) {
    size_t count = 0;
    Errno cause = descriptor_write_at(args[0].file, args[1].vectors, (off_t)args[2].number, &count);
    return report_count(cause, count, args[3].out);
}

DEFINE_WASI(sock_accept) {
    uint64_t flags = args[1].number;
    if (flags & ~(uint64_t)FDFLAG_NONBLOCK)
        return EINVAL;
    Errno cause = descriptor_await(args[0].file, POLLIN);
    if (cause)
        return cause;
    int host_fd =
        accept4(args[0].file->host_fd, NULL, NULL, SOCK_CLOEXEC | (flags ? SOCK_NONBLOCK : 0));
    Descriptor *accepted = NULL;
    cause = host_fd < 0 ? errno_of(host_fd) : descriptor_new(host_fd, false, &accepted);
    if (cause)
        return cause;
    accepted->flags = (uint16_t)flags;
    uint32_t number = 0;
    cause = descriptors_add(&call->wasi->descriptors, accepted, &number);
    put_u32(args[2].out, number);
    return cause;
}

DEFINE_WASI(sock_recv) {
    uint64_t flags = args[2].number;
    if (flags > (RIFLAG_PEEK | RIFLAG_WAITALL))
        return EINVAL;
    Errno cause = descriptor_await(args[0].file, POLLIN);
    if (cause)
        return cause;
    Vectors vectors = args[1].vectors;
    struct msghdr message = {.msg_iov = vectors.items, .msg_iovlen = (size_t)vectors.count};
    int host_flags =
        (flags & RIFLAG_PEEK ? MSG_PEEK : 0) | (flags & RIFLAG_WAITALL ? MSG_WAITALL : 0);
    cause = put_count(args[3].out, recvmsg(args[0].file->host_fd, &message, host_flags));
    uint16_t result_flags = message.msg_flags & MSG_TRUNC ? ROFLAG_TRUNCATED : 0;
    memcpy(args[4].out, &result_flags, sizeof result_flags);
    return cause;
}

DEFINE_WASI(sock_send) {
    return args[2].number ? EINVAL : write_vectors(call, args, args[3].out);
}

DEFINE_WASI(sock_shutdown) {
    static const int directions[] = {SHUT_RD, SHUT_WR, SHUT_RDWR};
    uint64_t index = args[1].number - 1;
    if (index >= COUNT_OF(directions))
        return EINVAL;
    return errno_of(shutdown(args[0].file->host_fd, directions[index]));
}
