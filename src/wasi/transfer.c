// Reading and writing, and sockets. Data moves straight between the kernel and the guest's memory.
#include <poll.h>
#include <sys/socket.h>

#include "wasi/call.h"

// Imitates O_NONBLOCK on a descriptor whose flags are not ours to change.
static bool would_block(const Descriptor *file, short events) {
    struct pollfd request = {.fd = file->host_fd, .events = events};
    return file->is_lent && (file->flags & FDFLAG_NONBLOCK) && poll(&request, 1, 0) == 0;
}

static struct msghdr message_of(Vectors vectors) {
    return (struct msghdr){.msg_iov = vectors.items, .msg_iovlen = (size_t)vectors.count};
}

// A peer that has gone gives EPIPE, not a signal.
static Errno write_vectors(const Descriptor *file, Vectors vectors, void *out) {
    if (would_block(file, POLLOUT))
        return EAGAIN;
    if (!descriptor_is_socket(file))
        return put_count(out, writev(file->host_fd, vectors.items, vectors.count));
    struct msghdr message = message_of(vectors);
    return put_count(out, sendmsg(file->host_fd, &message, MSG_NOSIGNAL));
}

DEFINE_WASI(fd_read) {
    Vectors vectors = args[1].vectors;
    if (would_block(args[0].file, POLLIN))
        return EAGAIN;
    return put_count(args[2].out, readv(args[0].file->host_fd, vectors.items, vectors.count));
}

DEFINE_WASI(fd_write) {
    return write_vectors(args[0].file, args[1].vectors, args[2].out);
}

DEFINE_WASI(fd_pread) {
    Vectors vectors = args[1].vectors;
    off_t offset = (off_t)args[2].number;
    return put_count(args[3].out,
                     preadv(args[0].file->host_fd, vectors.items, vectors.count, offset));
}

DEFINE_WASI(fd_pwrite) {
    Vectors vectors = args[1].vectors;
    off_t offset = (off_t)args[2].number;
    return put_count(args[3].out,
                     pwritev(args[0].file->host_fd, vectors.items, vectors.count, offset));
}

DEFINE_WASI(sock_accept) {
    uint64_t flags = args[1].number;
    if (flags & ~(uint64_t)FDFLAG_NONBLOCK)
        return EINVAL;
    if (would_block(args[0].file, POLLIN))
        return EAGAIN;
    int host_fd =
        accept4(args[0].file->host_fd, NULL, NULL, SOCK_CLOEXEC | (flags ? SOCK_NONBLOCK : 0));
    Descriptor *accepted = NULL;
    Errno cause = host_fd < 0 ? errno_of(host_fd) : descriptor_new(host_fd, false, &accepted);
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
    if (would_block(args[0].file, POLLIN))
        return EAGAIN;
    struct msghdr message = message_of(args[1].vectors);
    int host_flags =
        (flags & RIFLAG_PEEK ? MSG_PEEK : 0) | (flags & RIFLAG_WAITALL ? MSG_WAITALL : 0);
    Errno cause = put_count(args[3].out, recvmsg(args[0].file->host_fd, &message, host_flags));
    uint16_t result_flags = message.msg_flags & MSG_TRUNC ? ROFLAG_TRUNCATED : 0;
    memcpy(args[4].out, &result_flags, sizeof result_flags);
    return cause;
}

DEFINE_WASI(sock_send) {
    return args[2].number ? EINVAL : write_vectors(args[0].file, args[1].vectors, args[3].out);
}

DEFINE_WASI(sock_shutdown) {
    static const int directions[] = {SHUT_RD, SHUT_WR, SHUT_RDWR};
    uint64_t index = args[1].number - 1;
    if (index >= COUNT_OF(directions))
        return EINVAL;
    return errno_of(shutdown(args[0].file->host_fd, directions[index]));
}
