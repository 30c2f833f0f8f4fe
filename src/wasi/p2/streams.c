// wasi:io/streams and wasi:io/error.
//
// Nothing is buffered, so there is never anything to flush. `check-write` permits only as much as
// the system will take at once, and a write that turns out not to fit waits until it does.
#include <limits.h>
#include <poll.h>
#include <sys/socket.h>

#include "wasi/host/transfer.h"
#include "wasi/p2/call.h"

DEFINE_BODY(error_text) {
    call->result = value_of_bytes(bytes_of(strerrordesc_np(call->self->cause) ?: "Unknown error"));
    return 0;
}

DEFINE_BODY(error_as_file_error) {
    const Resource *error = call->args[0].object;
    call->result = some_value(call, (ComponentValue){.count = file_error_code(error->cause)});
    return 0;
}

DEFINE_BODY(error_as_network_error) {
    const Resource *error = call->args[0].object;
    call->result = some_value(call, (ComponentValue){.count = network_error_code(error->cause)});
    return 0;
}

static bool is_closed(const Resource *stream) {
    return !stream->file || stream->stream.is_closed;
}

// A stream reports a failure once, and is closed from then on.
static Errno outcome(Resource *stream, Errno cause) {
    stream->stream.is_closed |= cause && cause != EINTR;
    return cause == EPIPE ? ERRNO_CLOSED : cause;
}

static Errno read_stream(Call *call, Resource *stream, uint64_t wanted, Bytes *bytes) {
    if (is_closed(stream))
        return ERRNO_CLOSED;
    size_t size = wanted < MAX_TRANSFER ? wanted : MAX_TRANSFER;
    struct iovec room = {scratch_bytes(call, size), size};
    *bytes = (Bytes){room.iov_base, 0};
    if (!room.iov_base || !size)
        return room.iov_base ? 0 : ENOMEM;
    Errno cause = await_descriptor(stream->file, POLLIN, call->detail == BLOCKING);
    if (!cause && stream->stream.mode == STREAM_AT_POSITION)
        cause = descriptor_read_at(stream->file, (Vectors){&room, 1},
                                   (off_t)stream->stream.position, &bytes->size);
    else if (!cause)
        cause = descriptor_read(stream->file, (Vectors){&room, 1}, &bytes->size);
    stream->stream.position += bytes->size;
    if (cause == EAGAIN)
        return call->detail == BLOCKING ? EINTR : 0;
    return !cause && !bytes->size ? ERRNO_CLOSED : outcome(stream, cause);
}

DEFINE_BODY(stream_read) {
    Bytes bytes = {0};
    Errno cause = read_stream(call, call->self, call->args[0].bits, &bytes);
    call->result = value_of_bytes(bytes);
    return cause;
}

DEFINE_BODY(stream_skip) {
    Errno cause = p2_stream_read(call);
    call->result = number_value(call->result.count);
    return cause;
}

static Errno write_part(const Call *call, const Resource *stream, struct iovec part,
                        size_t *count) {
    switch (stream->stream.mode) {
    case STREAM_AT_POSITION:
        return descriptor_write_at(stream->file, (Vectors){&part, 1},
                                   (off_t)stream->stream.position, count);
    case STREAM_AT_END: return descriptor_append(stream->file, (Vectors){&part, 1}, count);
    default: return descriptor_write(stream->file, call->state->store, (Vectors){&part, 1}, count);
    }
}

// It gives EINTR only if the store is interrupted, as the body must not run twice.
static Errno write_stream(const Call *call, Resource *stream, Bytes rest) {
    if (is_closed(stream))
        return ERRNO_CLOSED;
    while (rest.size) {
        size_t count = 0;
        Errno cause =
            write_part(call, stream, (struct iovec){(void *)rest.data, rest.size}, &count);
        rest = (Bytes){rest.data + count, rest.size - count};
        stream->stream.position += count;
        if (store_is_interrupted(call->state->store))
            return EINTR;
        if (cause == EAGAIN)
            cause = await_descriptor(stream->file, POLLOUT, true);
        else if (!cause && count == 0)
            cause = EIO;
        if (cause && cause != EINTR)
            return outcome(stream, cause);
    }
    return 0;
}

static Errno permitted_size(Resource *stream, bool waits, uint64_t *size) {
    if (is_closed(stream))
        return ERRNO_CLOSED;
    const Descriptor *file = stream->file;
    *size = MAX_TRANSFER;
    if (file->is_output || file->type == FILETYPE_REGULAR_FILE)
        return 0;
    // A socket is ready when a third of its buffer is free, and a pipe when PIPE_BUF bytes are.
    int buffer_size = 0;
    bool is_socket = getsockopt(file->host_fd, SOL_SOCKET, SO_SNDBUF, &buffer_size,
                                &(socklen_t){sizeof(int)}) == 0;
    Errno cause = await_descriptor(file, POLLOUT, waits);
    if (cause || !is_socket || buffer_size / 4 < MAX_TRANSFER)
        *size = cause ? 0 : is_socket ? (uint64_t)buffer_size / 4 : PIPE_BUF;
    return cause == EAGAIN ? 0 : outcome(stream, cause);
}

DEFINE_BODY(stream_check_write) {
    return permitted_size(call->self, false, &call->result.bits);
}

DEFINE_BODY(stream_write) {
    return write_stream(call, call->self, value_bytes(call->args[0]));
}

DEFINE_BODY(stream_flush) {
    return is_closed(call->self) ? ERRNO_CLOSED : 0;
}

DEFINE_BODY(stream_write_zeros) {
    uint64_t size = call->args[0].bits;
    if (size > MAX_TRANSFER)
        return guest_fault(call, "write-zeroes was given more bytes than check-write permits");
    uint8_t *zeros = scratch_bytes(call, size);
    return zeros ? write_stream(call, call->self, (Bytes){memset(zeros, 0, size), size}) : ENOMEM;
}

DEFINE_BODY(stream_splice) {
    uint64_t size = 0;
    Bytes bytes = {0};
    Errno cause = permitted_size(call->self, call->detail == BLOCKING, &size);
    if (!cause)
        cause = read_stream(call, call->args[0].object,
                            size < call->args[1].bits ? size : call->args[1].bits, &bytes);
    call->result = number_value(bytes.size);
    return cause ? cause : write_stream(call, call->self, bytes);
}
