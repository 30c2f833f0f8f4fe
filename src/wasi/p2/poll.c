// wasi:io/poll, and the pollables of the monotonic clock.
#include <poll.h>

#include "wasi/p2/call.h"

Errno await_descriptor(const Descriptor *file, short events, bool waits) {
    if (file->type == FILETYPE_REGULAR_FILE || file->callback)
        return 0;
    int count = poll(&(struct pollfd){.fd = file->host_fd, .events = events}, 1, waits ? -1 : 0);
    return count == 0 ? EAGAIN : errno_of(count);
}

static Errno give_pollable(Call *call, Resource *source, uint64_t deadline) {
    Resource *pollable = resource_new(call, RESOURCE_POLLABLE, NULL);
    if (!pollable)
        return ENOMEM;
    pollable->pollable.source = source;
    pollable->pollable.deadline = deadline;
    if (source)
        source->references++;
    call->result = resource_value(pollable);
    return 0;
}

DEFINE_BODY(subscribe) {
    return give_pollable(call, call->self, 0);
}

DEFINE_BODY(subscribe_instant) {
    return give_pollable(call, NULL, call->args[0].bits);
}

DEFINE_BODY(subscribe_duration) {
    uint64_t deadline = 0;
    if (__builtin_add_overflow(time_on(CLOCK_MONOTONIC), call->args[0].bits, &deadline))
        deadline = UINT64_MAX;
    return give_pollable(call, NULL, deadline);
}

// What the source waits for in its present state. 0 if it is ready, or is a timer.
static short events_of(const Resource *source) {
    if (!source || !source->file || source->file->callback)
        return 0;
    switch (source->kind) {
    case RESOURCE_INPUT_STREAM: return source->stream.is_closed ? 0 : POLLIN;
    case RESOURCE_OUTPUT_STREAM:
        return source->stream.is_closed || source->file->is_output ? 0 : POLLOUT;
    case RESOURCE_INCOMING_DATAGRAMS: return POLLIN;
    case RESOURCE_OUTGOING_DATAGRAMS: return POLLOUT;
    default:
        if (source->socket.state == SOCKET_CONNECTING && !source->socket.connect_failure)
            return POLLOUT;
        return source->socket.state == SOCKET_LISTENING ? POLLIN : 0;
    }
}

// Lists the pollables that are ready, by position. One that waits for no event has a deadline,
// which is 0 if it is no timer.
static Errno poll_once(const ComponentValue *pollables, uint32_t count, bool waits,
                       struct pollfd *watched, uint32_t *ready, uint32_t *ready_count) {
    uint64_t deadline = waits ? UINT64_MAX : 0;
    nfds_t watched_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        const Resource *pollable = pollables[i].object, *source = pollable->pollable.source;
        if (events_of(source))
            watched[watched_count++] =
                (struct pollfd){.fd = source->file->host_fd, .events = events_of(source)};
        else if (pollable->pollable.deadline < deadline)
            deadline = pollable->pollable.deadline;
    }
    uint64_t now = time_on(CLOCK_MONOTONIC);
    struct timespec timeout = host_time(deadline > now ? deadline - now : 0);
    if ((watched_count || deadline > now) && ppoll(watched, watched_count, &timeout, NULL) < 0)
        return errno_of(-1);
    now = time_on(CLOCK_MONOTONIC);
    for (uint32_t i = 0; i < count; i++) {
        const Resource *pollable = pollables[i].object;
        if (events_of(pollable->pollable.source) ? (watched++)->revents != 0
                                                 : pollable->pollable.deadline <= now)
            ready[(*ready_count)++] = i;
    }
    return waits && *ready_count == 0 ? EINTR : 0;
}

DEFINE_BODY(pollable_wait) {
    struct pollfd watched;
    uint32_t ready = 0, count = 0;
    ComponentValue self = resource_value(call->self);
    Errno cause = poll_once(&self, 1, call->detail == BLOCKING, &watched, &ready, &count);
    call->result = number_value(count);
    return cause;
}

DEFINE_BODY(poll) {
    ComponentValue list = call->args[0];
    if (list.count == 0)
        return guest_fault(call, "poll needs at least one pollable");
    struct pollfd *watched =
        (struct pollfd *)scratch_bytes(call, list.count * (sizeof *watched + sizeof(uint32_t)));
    if (!watched)
        return ENOMEM;
    uint32_t *ready = (uint32_t *)(watched + list.count);
    call->result = (ComponentValue){.data = ready};
    return poll_once(list.items, list.count, true, watched, ready, &call->result.count);
}
