// Arguments, variables, clocks, random bytes and scheduling.
#include <sched.h>

#include "runtime/store/store.h"
#include "wasi/p1/call.h"

static size_t total_size(const Strings *strings) {
    size_t size = 0;
    for (size_t i = 0; i < strings->count; i++)
        size += strings->items[i].size;
    return size;
}

static Errno put_sizes(const Strings *strings, const Argument *args) {
    size_t size = total_size(strings);
    put_u32(args[0].out, strings->count);
    put_u32(args[1].out, size);
    return size > UINT32_MAX ? EOVERFLOW : 0;
}

static Errno put_strings(const Call *call, const Strings *strings, const Argument *args) {
    if (strings->count == 0)
        return 0;
    uint8_t *addresses = guest_range(call, args[0].number, strings->count * sizeof(uint32_t));
    uint8_t *text = guest_range(call, args[1].number, total_size(strings));
    if (!addresses || !text)
        return EFAULT;
    for (size_t i = 0; i < strings->count; i++) {
        put_u32(addresses + i * sizeof(uint32_t), (uint64_t)(text - call->memory.data));
        text = mempcpy(text, strings->items[i].data, strings->items[i].size);
    }
    return 0;
}

DEFINE_WASI(args_sizes_get) {
    return put_sizes(&call->wasi->arguments, args);
}

DEFINE_WASI(args_get) {
    return put_strings(call, &call->wasi->arguments, args);
}

DEFINE_WASI(environ_sizes_get) {
    return put_sizes(&call->wasi->variables, args);
}

DEFINE_WASI(environ_get) {
    return put_strings(call, &call->wasi->variables, args);
}

static Errno put_clock(int (*read)(clockid_t, struct timespec *), uint64_t clock, void *out) {
    static const clockid_t clocks[] = {CLOCK_REALTIME, CLOCK_MONOTONIC, CLOCK_PROCESS_CPUTIME_ID,
                                       CLOCK_THREAD_CPUTIME_ID};
    struct timespec time;
    Errno cause = clock < COUNT_OF(clocks) ? errno_of(read(clocks[clock], &time)) : EINVAL;
    if (!cause)
        put_u64(out, guest_time(time));
    return cause;
}

DEFINE_WASI(clock_res_get) {
    return put_clock(clock_getres, args[0].number, args[1].out);
}

DEFINE_WASI(clock_time_get) {
    return put_clock(clock_gettime, args[0].number, args[2].out);
}

DEFINE_WASI(random_get) {
    return fill_with_random(call->store, args[0].span.data, args[0].span.size);
}

DEFINE_WASI(sched_yield) {
    return errno_of(sched_yield());
}

// A guest has no signal handlers, and must not signal its host.
DEFINE_WASI(proc_raise) {
    return ENOTSUP;
}
