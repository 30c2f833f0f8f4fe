#include "wasi/host/transfer.h"

#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <unistd.h>

static bool imitates_nonblocking(const Descriptor *file) {
    return file->is_lent && (file->flags & FDFLAG_NONBLOCK);
}

static Errno wait_until_ready(const Descriptor *file, short events) {
    return errno_of(poll(&(struct pollfd){.fd = file->host_fd, .events = events}, 1, -1));
}

Errno descriptor_await(const Descriptor *file, short events) {
    if (imitates_nonblocking(file))
        return poll(&(struct pollfd){.fd = file->host_fd, .events = events}, 1, 0) ? 0 : EAGAIN;
    return file->is_lent_nonblocking ? wait_until_ready(file, events) : 0;
}

// Linux cannot change how a file is synchronised once it is open. A lent descriptor's flags are
// also the shell's, so descriptor_await imitates blocking or non-blocking for it instead.
Errno descriptor_set_flags(Descriptor *file, uint16_t flags) {
    uint16_t changeable = FDFLAG_NONBLOCK | (file->is_lent ? 0 : FDFLAG_APPEND);
    if (flags & ~changeable & ~file->flags)
        return ENOTSUP;
    // Go asks for non-blocking streams, and then prints its panics without looking at the result.
    if (file->is_output)
        return 0;
    file->is_lent_nonblocking = file->is_lent && (fcntl(file->host_fd, F_GETFL) & O_NONBLOCK);
    Errno cause = file->is_lent ? 0 : errno_of(fcntl(file->host_fd, F_SETFL, host_fd_flags(flags)));
    if (!cause)
        file->flags = (uint16_t)((file->flags & ~changeable) | flags);
    return cause;
}

static Errno count_of(ssize_t result, size_t *count) {
    *count = result > 0 ? (size_t)result : 0;
    return errno_of(result);
}

// One vector at a time, as a callback that is asked for more might block.
static Errno call_back(const Descriptor *file, Vectors vectors, size_t *count) {
    *count = 0;
    if (!vectors.count || !vectors.items->iov_len)
        return 0;
    Errno cause =
        file->callback(file->callback_data, vectors.items->iov_base, vectors.items->iov_len, count);
    *count = cause ? 0 : *count;
    return cause;
}

Errno descriptor_read(const Descriptor *file, Vectors vectors, size_t *count) {
    if (file->callback)
        return call_back(file, vectors, count);
    Errno cause = descriptor_await(file, POLLIN);
    return cause ? cause : count_of(readv(file->host_fd, vectors.items, vectors.count), count);
}

Errno descriptor_read_at(const Descriptor *file, Vectors vectors, off_t offset, size_t *count) {
    return count_of(preadv(file->host_fd, vectors.items, vectors.count, offset), count);
}

static Vectors first_bytes(Vectors vectors, size_t room) {
    int count = 0;
    for (; count < vectors.count && room; count++) {
        size_t *size = &vectors.items[count].iov_len;
        *size = *size < room ? *size : room;
        room -= *size;
    }
    return (Vectors){vectors.items, count};
}

static Vectors skip_bytes(Vectors vectors, size_t size) {
    for (; vectors.count && size >= vectors.items->iov_len; vectors.items++, vectors.count--)
        size -= vectors.items->iov_len;
    if (vectors.count)
        *vectors.items =
            (struct iovec){(char *)vectors.items->iov_base + size, vectors.items->iov_len - size};
    return vectors;
}

// A socket whose peer has gone gives EPIPE, not a signal.
static Errno write_once(const Descriptor *file, Vectors vectors, size_t *count) {
    if (file->callback)
        return call_back(file, vectors, count);
    if (descriptor_is_socket(file)) {
        struct msghdr message = {.msg_iov = vectors.items, .msg_iovlen = (size_t)vectors.count};
        int flags = MSG_NOSIGNAL | (imitates_nonblocking(file) ? MSG_DONTWAIT : 0);
        return count_of(sendmsg(file->host_fd, &message, flags), count);
    }
    // A pipe or a terminal that is ready has room for only so much.
    if (imitates_nonblocking(file) && file->type != FILETYPE_REGULAR_FILE)
        vectors = first_bytes(vectors, PIPE_BUF);
    return count_of(writev(file->host_fd, vectors.items, vectors.count), count);
}

// Another process may make the stream non-blocking at any time, and a signal cuts a write short.
static Errno write_whole(const Descriptor *file, const Store *store, Vectors rest, size_t *count) {
    *count = 0;
    while (true) {
        size_t part = 0;
        Errno cause = write_once(file, rest, &part);
        *count += part;
        rest = skip_bytes(rest, part);
        if (!cause && (!rest.count || !part))
            return 0;
        if (store_is_interrupted(store))
            return EINTR;
        if (cause == EAGAIN)
            cause = wait_until_ready(file, POLLOUT);
        // As in POSIX, the next write reports an error that came after some of the data.
        if (cause && cause != EINTR)
            return *count ? 0 : cause;
    }
}

Errno descriptor_write(const Descriptor *file, const Store *store, Vectors vectors, size_t *count) {
    // Vectors may overlap, so their sum may be more than a guest can count.
    if (file->is_output)
        return write_whole(file, store, first_bytes(vectors, UINT32_MAX), count);
    Errno cause = descriptor_await(file, POLLOUT);
    return cause ? cause : write_once(file, vectors, count);
}

// Zig writes its standard output from position 0 unless it gets ESPIPE. That would overwrite what
// came before, and would leave the file's offset behind for what comes after.
Errno descriptor_write_at(const Descriptor *file, Vectors vectors, off_t offset, size_t *count) {
    if (file->is_output)
        return ESPIPE;
    return count_of(pwritev(file->host_fd, vectors.items, vectors.count, offset), count);
}

static bool leads_to_protected_part(const Descriptor *file, off_t offset, int whence) {
    struct stat status;
    off_t origin = 0;
    if (whence == SEEK_CUR)
        origin = lseek(file->host_fd, 0, SEEK_CUR);
    else if (whence == SEEK_END && fstat(file->host_fd, &status) == 0)
        origin = status.st_size;
    return offset < file->protected_size - origin;
}

Errno descriptor_seek(const Descriptor *file, off_t offset, int whence, off_t *position) {
    bool only_tells = offset == 0 && whence == SEEK_CUR;
    bool may_tell = only_tells && (file->rights & RIGHT_FD_TELL);
    Errno cause = may_tell ? 0 : descriptor_check(file, RIGHT_FD_SEEK);
    if (cause)
        return cause;
    if (!only_tells && file->protected_size && leads_to_protected_part(file, offset, whence))
        return ESPIPE;
    *position = lseek(file->host_fd, offset, whence);
    return errno_of(*position);
}

Errno descriptor_resize(const Descriptor *file, off_t size) {
    if (size >= 0 && size < file->protected_size)
        return ERRNO_NOT_CAPABLE;
    return errno_of(ftruncate(file->host_fd, size));
}

Errno descriptor_append(const Descriptor *file, Vectors vectors, size_t *count) {
    return count_of(pwritev2(file->host_fd, vectors.items, vectors.count, 0, RWF_APPEND), count);
}

Errno descriptor_advise(const Descriptor *file, off_t offset, off_t size, uint64_t advice) {
    static const int kinds[] = {POSIX_FADV_NORMAL,   POSIX_FADV_SEQUENTIAL, POSIX_FADV_RANDOM,
                                POSIX_FADV_WILLNEED, POSIX_FADV_DONTNEED,   POSIX_FADV_NOREUSE};
    return advice < COUNT_OF(kinds) ? posix_fadvise(file->host_fd, offset, size, kinds[advice])
                                    : EINVAL;
}

sigset_t hold_write_signals(void) {
    static const int numbers[] = {SIGPIPE, SIGXFSZ};
    sigset_t held, earlier;
    sigemptyset(&held);
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        sigaddset(&held, numbers[i]);
    pthread_sigmask(SIG_BLOCK, &held, &earlier);
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        if (sigismember(&earlier, numbers[i]))
            sigdelset(&held, numbers[i]);
    return held;
}

// Even a write that succeeds in part may have raised one.
void discard_write_signals(const sigset_t *held) {
    sigtimedwait(held, NULL, &(struct timespec){0});
    pthread_sigmask(SIG_UNBLOCK, held, NULL);
}

Errno fill_with_random(const Store *store, void *bytes, size_t size) {
    for (size_t done = 0; done < size;) {
        ssize_t count = getrandom((uint8_t *)bytes + done, size - done, 0);
        if (count < 0 && errno != EINTR)
            return errno_of(count);
        if (store_is_interrupted(store))
            return EINTR;
        done += count > 0 ? (size_t)count : 0;
    }
    return 0;
}
