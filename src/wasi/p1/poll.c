// poll_oneoff: waits for clocks and descriptors.
#include <poll.h>
#include <sys/ioctl.h>

#include "runtime/store/store.h"
#include "support/map.h"
#include "wasi/p1/call.h"

enum { GUEST_REALTIME, GUEST_MONOTONIC };

#define NEVER UINT64_MAX

typedef struct {
    Event event;       // with `error` set if the subscription is bad
    uint64_t deadline; // on the monotonic clock
    Descriptor *file;
    size_t request; // the index of the file's pollfd
} Wait;

typedef struct {
    VECTOR(Wait) waits;
    VECTOR(struct pollfd) requests; // one for each descriptor, as the kernel limits their number
    Map request_indices;
    uint64_t deadline; // the earliest
} Poll;

static uint64_t time_until(uint64_t deadline, uint64_t now) {
    return deadline > now ? deadline - now : 0;
}

static Errno watch_clock(const Subscription *subscription, uint64_t start, Wait *wait) {
    bool is_absolute = subscription->flags & SUBCLOCK_ABSTIME;
    if (subscription->source > GUEST_MONOTONIC || subscription->flags > SUBCLOCK_ABSTIME)
        return EINVAL;
    uint64_t delay = subscription->timeout;
    if (is_absolute && subscription->source == GUEST_REALTIME) {
        delay = time_until(delay, time_on(CLOCK_REALTIME));
        start = time_on(CLOCK_MONOTONIC);
    } else if (is_absolute) {
        delay = time_until(delay, start);
    }
    wait->deadline = delay > NEVER - start ? NEVER : start + delay;
    return 0;
}

static int wanted_events(const Wait *wait) {
    return wait->event.type == EVENT_FD_READ ? POLLIN | POLLRDHUP : POLLOUT;
}

static Errno watch_file(const Call *call, const Subscription *subscription, Poll *poll,
                        Wait *wait) {
    bool reads = subscription->type == EVENT_FD_READ;
    wait->file = descriptors_get(&call->wasi->descriptors, subscription->source);
    if (!wait->file)
        return EBADF;
    Errno cause = descriptor_check(wait->file, RIGHT_POLL_FD_READWRITE |
                                                   (reads ? RIGHT_FD_READ : RIGHT_FD_WRITE));
    if (wait->file->callback)
        wait->deadline = 0;
    if (cause || wait->file->callback)
        return cause;
    Bytes key = {(const uint8_t *)&wait->file->host_fd, sizeof wait->file->host_fd};
    const uintptr_t *known = map_find(&poll->request_indices, key);
    wait->request = known ? *known : poll->requests.count;
    if (!known && !(VECTOR_PUSH(&poll->requests, (struct pollfd){.fd = wait->file->host_fd}) &&
                    map_put(&poll->request_indices, key, wait->request)))
        return ENOMEM;
    struct pollfd *request = &poll->requests.items[wait->request];
    request->events = (short)(request->events | wanted_events(wait));
    return 0;
}

static Errno subscribe(const Call *call, const uint8_t *subscriptions, size_t count, Poll *poll) {
    if (!VECTOR_RESERVE(&poll->waits, count))
        return ENOMEM;
    uint64_t start = time_on(CLOCK_MONOTONIC);
    for (size_t i = 0; i < count; i++) {
        Subscription subscription =
            get_subscription(call->snapshot, subscriptions + i * subscription_size(call->snapshot));
        if (subscription.type > EVENT_FD_WRITE)
            return EINVAL;
        Wait *wait = &poll->waits.items[poll->waits.count++];
        *wait = (Wait){.event = {.user_data = subscription.user_data, .type = subscription.type},
                       .deadline = NEVER};
        Errno cause = subscription.type == EVENT_CLOCK
                          ? watch_clock(&subscription, start, wait)
                          : watch_file(call, &subscription, poll, wait);
        wait->event.error = guest_errno(cause);
        if (cause)
            wait->deadline = 0;
        if (wait->deadline < poll->deadline)
            poll->deadline = wait->deadline;
    }
    return 0;
}

// Another signal must not restart the relative timeouts, so this retries by itself.
static Errno block(const Call *call, Poll *poll) {
    Errno cause = 0;
    do {
        struct timespec timeout = host_time(time_until(poll->deadline, time_on(CLOCK_MONOTONIC)));
        cause = errno_of(ppoll(poll->requests.items, poll->requests.count,
                               poll->deadline == NEVER ? NULL : &timeout, NULL));
    } while (cause == EINTR && !store_is_interrupted(call->store));
    return cause;
}

static bool has_fired(const Poll *poll, Wait *wait, uint64_t now) {
    if (wait->deadline <= now)
        return true;
    int happened = wait->file ? poll->requests.items[wait->request].revents : 0;
    happened &= wanted_events(wait) | POLLHUP | POLLERR | POLLNVAL;
    if (!happened)
        return false;
    int available = 0;
    if (wait->event.type == EVENT_FD_READ && ioctl(wait->file->host_fd, FIONREAD, &available) == 0)
        wait->event.bytes = available > 0 ? (uint64_t)available : 0;
    if (happened & (POLLHUP | POLLRDHUP | POLLERR))
        wait->event.flags = EVENTFLAG_HANGUP;
    return true;
}

static size_t put_events(Poll *poll, uint8_t *events) {
    uint64_t now = time_on(CLOCK_MONOTONIC);
    size_t count = 0;
    for (size_t i = 0; i < poll->waits.count; i++)
        if (has_fired(poll, &poll->waits.items[i], now))
            memcpy(events + count++ * sizeof(Event), &poll->waits.items[i].event, sizeof(Event));
    return count;
}

DEFINE_WASI(poll_oneoff) {
    size_t count = args[2].number;
    if (count == 0)
        return EINVAL;
    const uint8_t *subscriptions =
        guest_range(call, args[0].number, count * subscription_size(call->snapshot));
    uint8_t *events = guest_range(call, args[1].number, count * sizeof(Event));
    if (!subscriptions || !events)
        return EFAULT;
    Poll poll = {.deadline = NEVER};
    Errno cause = subscribe(call, subscriptions, count, &poll);
    if (!cause)
        cause = block(call, &poll);
    if (!cause)
        put_u32(args[3].out, put_events(&poll, events));
    for (size_t i = 0; i < poll.waits.count; i++)
        descriptor_release(poll.waits.items[i].file);
    VECTOR_FREE(&poll.waits);
    VECTOR_FREE(&poll.requests);
    map_free(&poll.request_indices);
    return cause;
}
