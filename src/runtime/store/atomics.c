// memory.atomic.wait and memory.atomic.notify.
#include <errno.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "runtime/exec/activation.h"

enum { WAIT_WOKEN, WAIT_NOT_EQUAL, WAIT_TIMED_OUT };
enum { NANOSECONDS_PER_SECOND = 1000000000 };

// A waiting thread. This lives on that thread's stack, in a list that is oldest first and guarded
// by the memory's lock.
typedef struct Waiter {
    const void *address;
    atomic_uint is_woken;
    struct Waiter *next;
} Waiter;

static struct timespec deadline_after(int64_t nanoseconds) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    time.tv_nsec += nanoseconds % NANOSECONDS_PER_SECOND;
    time.tv_sec += nanoseconds / NANOSECONDS_PER_SECOND + time.tv_nsec / NANOSECONDS_PER_SECOND;
    time.tv_nsec %= NANOSECONDS_PER_SECOND;
    return time;
}

// A futex, unlike a condition variable, returns when store_interrupt's signal arrives.
static void sleep_until_woken(Waiter *waiter, int64_t timeout, const Store *store) {
    struct timespec deadline = deadline_after(timeout < 0 ? 0 : timeout);
    while (!waiter->is_woken && !store->interrupted)
        if (syscall(SYS_futex, &waiter->is_woken, FUTEX_WAIT_BITSET_PRIVATE, 0,
                    timeout < 0 ? NULL : &deadline, NULL, FUTEX_BITSET_MATCH_ANY) != 0 &&
            errno == ETIMEDOUT)
            return;
}

static Waiter **link_to(Memory *memory, const Waiter *waiter) {
    Waiter **link = &memory->waiters;
    while (*link != waiter)
        link = &(*link)->next;
    return link;
}

uint32_t ingot_rt_wait(Memory *memory, void *address, uint32_t size, uint64_t expected,
                       int64_t timeout) {
    ensure_headroom();
    if (!memory->type.is_shared)
        ingot_rt_trap(TRAP_WAIT_ON_UNSHARED, 0);
    Waiter waiter = {.address = address};
    pthread_mutex_lock(&memory->lock);
    uint64_t value = size == 4 ? *(_Atomic uint32_t *)address : *(_Atomic uint64_t *)address;
    if (value == expected)
        *link_to(memory, NULL) = &waiter;
    pthread_mutex_unlock(&memory->lock);
    if (value != expected)
        return WAIT_NOT_EQUAL;

    const Store *store = current_activation()->store;
    sleep_until_woken(&waiter, timeout, store);
    pthread_mutex_lock(&memory->lock);
    if (!waiter.is_woken)
        *link_to(memory, &waiter) = waiter.next;
    pthread_mutex_unlock(&memory->lock);
    if (store->interrupted)
        ingot_rt_trap(TRAP_INTERRUPTED, 0);
    return waiter.is_woken ? WAIT_WOKEN : WAIT_TIMED_OUT;
}

uint32_t ingot_rt_notify(Memory *memory, void *address, uint32_t count) {
    ensure_headroom();
    uint32_t woken = 0;
    pthread_mutex_lock(&memory->lock);
    for (Waiter **link = &memory->waiters; *link && woken < count;) {
        Waiter *waiter = *link;
        if (waiter->address != address) {
            link = &waiter->next;
            continue;
        }
        *link = waiter->next;
        waiter->is_woken = 1;
        syscall(SYS_futex, &waiter->is_woken, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
        woken++;
    }
    pthread_mutex_unlock(&memory->lock);
    return woken;
}
