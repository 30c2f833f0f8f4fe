// Reading and writing, and sockets. Data moves straight between the kernel and the guest's memory.
#include <limits.h>
#include <poll.h>
#include <sys/socket.h>

#include "wasi/p1/call.h"

static bool imitates_nonblocking(const Descriptor *file) {
    return file->is_lent && (file->flags & FDFLAG_NONBLOCK);
}

// Imitates O_NONBLOCK, or its absence, on a descriptor whose flags are not ours to change.
static Errno await(const Descriptor *file, short events) {
    struct pollfd request = {.fd = file->host_fd, .events = events};
    if (imitates_nonblocking(file))
        return poll(&request, 1, 0) == 0 ? EAGAIN : 0;
    return file->is_lent_nonblocking ? errno_of(poll(&request, 1, -1)) : 0;
}

// A pipe or a terminal that is ready has room for only so much.
static Vectors what_surely_fits(Vectors vectors) {
    size_t room = PIPE_BUF;
    int count = 0;
    for (; count < vectors.count && room; count++) {
        size_t *size = &vectors.items[count].iov_len;
        *size = *size < room ? *size : room;
        room -= *size;
    }
    return (Vectors){vectors.items, count};
}

static struct msghdr message_of(Vectors vectors) {
    return (struct msghdr){.msg_iov = vectors.items, .msg_iovlen = (size_t)vectors.count};
}

// A peer that has gone gives EPIPE, not a signal.
static Errno write_vectors(const Descriptor *file, Vectors vectors, void *out) {
    Errno cause = await(file, POLLOUT);
    if (cause)
        return cause;
    if (descriptor_is_socket(file)) {
        struct msghdr message = message_of(vectors);
        int flags = MSG_NOSIGNAL | (imitates_nonblocking(file) ? MSG_DONTWAIT : 0);
        return put_count(out, sendmsg(file->host_fd, &message, flags));
    }
    if (imitates_nonblocking(file) && file->type != FILETYPE_REGULAR_FILE)
        vectors = what_surely_fits(vectors);
    return put_count(out, writev(file->host_fd, vectors.items, vectors.count));
}

DEFINE_WASI(fd_read) {
    Vectors vectors = args[1].vectors;
    Errno cause = await(args[0].file, POLLIN);
    if (cause)
        return cause;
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
    Errno cause = await(args[0].file, POLLIN);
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
    Errno cause = await(args[0].file, POLLIN);
    if (cause)
        return cause;
    struct msghdr message = message_of(args[1].vectors);
    int host_flags =
        (flags & RIFLAG_PEEK ? MSG_PEEK : 0) | (flags & RIFLAG_WAITALL ? MSG_WAITALL : 0);
    cause = put_count(args[3].out, recvmsg(args[0].file->host_fd, &message, host_flags));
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
