// Nothing says in advance how densely a guest will use its memory, and its page faults cannot be
// seen. So a thread, the watcher, looks at which pages of each large memory are resident.
//
// A memory is "eager" while the kernel is told to give it huge pages. That is so from when it
// grows, or shows a densely used region, until it stops touching new regions. The watcher looks at
// an eager memory every millisecond. If the process then has more sparsely used huge pages than
// densely used regions, plus a few, no memory stays eager. So waste is at most about as large as
// real use.
//
// Most programs are too small for that to matter, and would only pay for the thread. So the first
// few megabytes that a process asks for get huge pages on trust.
#include "runtime/store/huge_pages.h"

#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "runtime/store/quota.h"
#include "support/clock.h"

enum { COLLAPSE_ADVICE = 25 }; // MADV_COLLAPSE, which older headers lack
enum { SMALLEST_WATCHED = 4 << 20, SMALLEST_PAGE = 4096, REGIONS_AT_ONCE = 32 };
enum { SPARE_SPARSE_REGIONS = 16, SAMPLES = 32, SAMPLED_WORDS = 32, MOST_COLLAPSES = 4 };

// In seconds. The watcher also rests ten times as long as it has worked.
static const double shortest_pause = 0.001, longest_pause = 0.128, eager_for = 0.03, linger = 1;

// Of a region, which is an aligned range of the size of a huge page.
typedef enum { UNTOUCHED, SMALL_SPARSE, HUGE_SPARSE, SMALL_DENSE, DENSE } RegionState;

typedef struct Watch {
    Memory *memory;
    struct Watch *next, **link_to_this;
    uint8_t *first; // the first region, when the states were recorded
    VECTOR(uint8_t) states;
    size_t dense_count, sparse_count; // the latter of huge pages only
    double last_progress, pause, next_look;
    long faults; // of the process, at the last look
} Watch;

// Resident memory is the process's, so there is one watcher. The lock guards all watches too.
static struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    Watch *watches;
    size_t dense_count, sparse_count;
    bool is_running;
    double next_wake;
} watcher = {.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};

static Allowance trust = {.limit = (uint64_t)SPARE_SPARSE_REGIONS * HUGE_PAGE};

// All that is past the image gets the same advice, so that it stays one mapping to the kernel.
static void advise(Memory *memory, PageAdvice advice) {
    Reservation *space = &memory->space;
    uint8_t *start = memory->base + space->shape.image_size;
    if (space->advice != advice)
        madvise(start, (size_t)(space->mapping + space->mapping_size - start),
                advice == ADVICE_HUGE_PAGES ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
    space->advice = advice;
}

static bool is_eager(const Watch *watch) {
    return watch->memory->space.advice == ADVICE_HUGE_PAGES;
}

static bool can_afford_eagerness(void) {
    return watcher.sparse_count <= watcher.dense_count + SPARE_SPARSE_REGIONS;
}

static void set_state(Watch *watch, size_t index, RegionState state) {
    RegionState old = watch->states.items[index];
    size_t dense = (size_t)(state >= SMALL_DENSE) - (old >= SMALL_DENSE);
    size_t sparse = (size_t)(state == HUGE_SPARSE) - (old == HUGE_SPARSE);
    watch->dense_count += dense;
    watcher.dense_count += dense;
    watch->sparse_count += sparse;
    watcher.sparse_count += sparse;
    watch->states.items[index] = (uint8_t)state;
}

static void forget_states(Watch *watch) {
    for (; watch->states.count; watch->states.count--)
        set_state(watch, watch->states.count - 1, UNTOUCHED);
}

// Every part of a huge page is resident, so only its contents can show whether it is used. The
// guest may be writing them, which does no harm to an estimate.
__attribute__((no_sanitize("thread"))) static bool has_data_throughout(const uint8_t *region) {
    unsigned used = 0;
    for (size_t sample = 0; sample < SAMPLES; sample++) {
        const volatile uint64_t *words =
            (const uint64_t *)(region + sample * (HUGE_PAGE / SAMPLES));
        uint64_t bits = 0;
        for (size_t i = 0; i < SAMPLED_WORDS; i++)
            bits |= words[i * 5 + sample];
        used += bits != 0;
    }
    return used >= SAMPLES / 2;
}

static RegionState classify(const Watch *watch, size_t index, const uint8_t *residence) {
    size_t pages = HUGE_PAGE / (size_t)getpagesize();
    size_t resident = 0;
    for (size_t i = 0; i < pages; i++)
        resident += residence[i] & 1;
    RegionState old = watch->states.items[index];
    if (resident == pages && (old == HUGE_SPARSE || (old == UNTOUCHED && is_eager(watch))))
        return has_data_throughout(watch->first + index * HUGE_PAGE) ? DENSE : HUGE_SPARSE;
    if (resident >= pages / 2)
        return SMALL_DENSE;
    return resident ? SMALL_SPARSE : UNTOUCHED;
}

// A huge page that the guest has filled with zeros looks unused. It gives itself away when the
// guest goes on to fill the next region, on small pages.
static void credit_regions_before(Watch *watch, size_t index) {
    for (; index > 0 && watch->states.items[index - 1] == HUGE_SPARSE; index--)
        set_state(watch, index - 1, DENSE);
}

// A memory without a guard region may have moved.
static size_t find_regions(Watch *watch) {
    const Memory *memory = watch->memory;
    uintptr_t base = (uintptr_t)memory->base;
    size_t skipped = align_up(base + memory->space.shape.image_size, HUGE_PAGE) - base;
    if (watch->first != memory->base + skipped)
        forget_states(watch);
    watch->first = memory->base + skipped;
    size_t count = memory->size > skipped ? (memory->size - skipped) / HUGE_PAGE : 0;
    while (watch->states.count < count && VECTOR_PUSH(&watch->states, UNTOUCHED))
        continue;
    return watch->states.count;
}

// Whether the state of a region has changed.
static bool survey(Watch *watch) {
    uint8_t residence[REGIONS_AT_ONCE * HUGE_PAGE / SMALLEST_PAGE];
    size_t pages = HUGE_PAGE / (size_t)getpagesize();
    size_t count = find_regions(watch);
    bool has_changed = false;
    for (size_t first = 0, end = 0; first < count; first = end + (end == first)) {
        for (end = first; end < count && end - first < REGIONS_AT_ONCE &&
                          watch->states.items[end] < SMALL_DENSE;)
            end++;
        if (end == first ||
            mincore(watch->first + first * HUGE_PAGE, (end - first) * HUGE_PAGE, residence) != 0)
            continue;
        for (size_t i = first; i < end; i++) {
            RegionState state = classify(watch, i, residence + (i - first) * pages);
            has_changed |= state != watch->states.items[i];
            set_state(watch, i, state);
            if (state == SMALL_DENSE)
                credit_regions_before(watch, i);
        }
    }
    return has_changed;
}

// Moves dense regions from small pages to huge ones. Whether there was one.
static bool collapse(Watch *watch) {
    size_t done = 0;
    for (size_t i = 0; i < watch->states.count && done < MOST_COLLAPSES; i++) {
        if (watch->states.items[i] != SMALL_DENSE)
            continue;
        madvise(watch->first + i * HUGE_PAGE, HUGE_PAGE, COLLAPSE_ADVICE);
        set_state(watch, i, DENSE);
        done++;
    }
    return done > 0;
}

static void look(Watch *watch, long faults, double now) {
    bool may_have_changed = faults != watch->faults || is_eager(watch);
    watch->faults = faults;
    if (may_have_changed && survey(watch))
        watch->last_progress = now;
    bool is_active = now - watch->last_progress < eager_for;
    bool has_reason = is_eager(watch) || watch->dense_count > watch->sparse_count;
    advise(watch->memory, is_active && has_reason && can_afford_eagerness() ? ADVICE_HUGE_PAGES
                                                                            : ADVICE_SMALL_PAGES);
    if (is_eager(watch) && collapse(watch))
        watch->last_progress = now;
    watch->pause = is_active ? shortest_pause : 2 * watch->pause;
    watch->pause = watch->pause < longest_pause ? watch->pause : longest_pause;
}

// Gives the time of the next look. A memory that is growing is left for that one.
static double look_at_all(double now) {
    struct rusage usage = {0};
    getrusage(RUSAGE_SELF, &usage);
    double next = now + linger;
    bool any_is_eager = false;
    for (Watch *watch = watcher.watches; watch; watch = watch->next) {
        if (watch->next_look <= now && pthread_mutex_trylock(&watch->memory->lock) == 0) {
            look(watch, usage.ru_minflt, now);
            pthread_mutex_unlock(&watch->memory->lock);
        }
        watch->next_look = watch->next_look <= now ? now + watch->pause : watch->next_look;
        next = watch->next_look < next ? watch->next_look : next;
        any_is_eager |= is_eager(watch);
    }
    double end = seconds_now();
    double rested = end + (any_is_eager ? 1 : 10) * (end - now);
    return next > rested ? next : rested;
}

static void *keep_watching(void *unused) {
    (void)unused;
    pthread_mutex_lock(&watcher.lock);
    for (double last_needed = seconds_now();
         seconds_now() - last_needed < linger || watcher.watches;) {
        double now = seconds_now();
        last_needed = watcher.watches ? now : last_needed;
        if (now >= watcher.next_wake)
            watcher.next_wake = look_at_all(now);
        time_t seconds = (time_t)watcher.next_wake;
        struct timespec wake = {seconds, (long)((watcher.next_wake - (double)seconds) * 1e9)};
        pthread_cond_clockwait(&watcher.changed, &watcher.lock, CLOCK_MONOTONIC, &wake);
    }
    watcher.is_running = false;
    pthread_mutex_unlock(&watcher.lock);
    return NULL;
}

static void lock_watcher(void) {
    pthread_mutex_lock(&watcher.lock);
}

static void unlock_watcher(void) {
    pthread_mutex_unlock(&watcher.lock);
}

// A child has no watcher until one of its memories grows, so none may stay eager.
static void restart_in_child(void) {
    for (Watch *watch = watcher.watches; watch; watch = watch->next)
        advise(watch->memory, ADVICE_SMALL_PAGES);
    watcher.is_running = false;
    pthread_cond_init(&watcher.changed, NULL);
    unlock_watcher();
}

static void prepare_for_forks(void) {
    pthread_atfork(lock_watcher, unlock_watcher, restart_in_child);
}

// The host's signals are not for this thread.
static bool ensure_running(void) {
    sigset_t all, earlier;
    pthread_t thread;
    if (watcher.is_running)
        return true;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &earlier);
    watcher.is_running = pthread_create(&thread, NULL, keep_watching, NULL) == 0;
    pthread_sigmask(SIG_SETMASK, &earlier, NULL);
    if (watcher.is_running)
        pthread_detach(thread);
    return watcher.is_running;
}

static Watch *ensure_watch(Memory *memory) {
    if (memory->watch)
        return memory->watch;
    Watch *watch = memory->watch = malloc(sizeof *watch);
    if (!watch)
        return NULL;
    *watch = (Watch){.memory = memory, .next = watcher.watches, .link_to_this = &watcher.watches};
    if (watch->next)
        watch->next->link_to_this = &watch->next;
    return watcher.watches = watch;
}

// Without a watcher, the memory stays on small pages.
static void watch_closely(Memory *memory, bool has_grown) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, prepare_for_forks);
    lock_watcher();
    Watch *watch = ensure_running() ? ensure_watch(memory) : NULL;
    advise(memory,
           watch && has_grown && can_afford_eagerness() ? ADVICE_HUGE_PAGES : ADVICE_SMALL_PAGES);
    if (watch) {
        watch->last_progress = seconds_now();
        watch->pause = shortest_pause;
        double soon = watch->last_progress + shortest_pause;
        watch->next_look = watch->next_look && watch->next_look < soon ? watch->next_look : soon;
        if (watcher.next_wake > soon) {
            watcher.next_wake = soon;
            pthread_cond_signal(&watcher.changed);
        }
    }
    unlock_watcher();
}

// A host that makes many memories would spend its time on clearing huge pages. So only the first
// is trusted before it has grown.
static bool extend_trust(Memory *memory, bool has_grown) {
    static atomic_flag has_seen_first = ATOMIC_FLAG_INIT;
    bool is_first = !atomic_flag_test_and_set(&has_seen_first);
    if (memory->watch || !(has_grown || is_first) ||
        !allowance_take(&trust, memory->size - memory->trusted_size))
        return false;
    memory->trusted_size = memory->size;
    return true;
}

void huge_pages_update(Memory *memory, bool has_grown) {
    if (memory->size < HUGE_PAGE)
        return;
    if (memory->huge_pages == HUGE_PAGES_AUTO && extend_trust(memory, has_grown))
        advise(memory, ADVICE_HUGE_PAGES);
    else if (memory->huge_pages == HUGE_PAGES_AUTO && memory->size >= SMALLEST_WATCHED)
        watch_closely(memory, has_grown);
    else
        advise(memory,
               memory->huge_pages == HUGE_PAGES_ALWAYS ? ADVICE_HUGE_PAGES : ADVICE_SMALL_PAGES);
}

void huge_pages_forget(Memory *memory) {
    Watch *watch = memory->watch;
    if (memory->trusted_size)
        allowance_give_back(&trust, memory->trusted_size);
    if (!watch)
        return;
    lock_watcher();
    forget_states(watch);
    *watch->link_to_this = watch->next;
    if (watch->next)
        watch->next->link_to_this = watch->link_to_this;
    unlock_watcher();
    VECTOR_FREE(&watch->states);
    free(watch);
}
