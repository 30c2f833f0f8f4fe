#include "runtime/store/reservation.h"

#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>

// An access ends before 2^32 + 2^32 + 16: the largest address, offset and width.
#define GUARDED_SPAN ((UINT64_C(8) << 30) + HUGE_PAGE)

// Up to LARGEST_CLEARED, writing zeros is faster than a system call and the faults that follow it.
// Past LARGEST_SPARE, the page tables that a spare keeps are not worth it.
enum { MOST_SPARES = 16, LARGEST_CLEARED = 128 << 10, LARGEST_SPARE = 256 << 20 };

// They belong to the process, like the address space itself, so that whoever runs out of that can
// have all of it back.
static struct {
    pthread_mutex_t lock;
    size_t count;
    Reservation items[MOST_SPARES]; // oldest first
} spares = {.lock = PTHREAD_MUTEX_INITIALIZER};

static void lock_spares(void) {
    pthread_mutex_lock(&spares.lock);
}

static void unlock_spares(void) {
    pthread_mutex_unlock(&spares.lock);
}

static void prepare_for_forks(void) {
    pthread_atfork(lock_spares, unlock_spares, unlock_spares);
}

static void begin_with_spares(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, prepare_for_forks);
    lock_spares();
}

static Reservation remove_spare(size_t index) {
    Reservation removed = spares.items[index];
    memmove(&spares.items[index], &spares.items[index + 1],
            (--spares.count - index) * sizeof removed);
    return removed;
}

static void unmap(Reservation reservation) {
    munmap(reservation.mapping, reservation.mapping_size);
}

void reservations_forget_image(const MemoryImage *image) {
    begin_with_spares();
    for (size_t i = spares.count; i-- > 0;)
        if (!image || spares.items[i].shape.image_id == image->id)
            unmap(remove_spare(i));
    unlock_spares();
}

static bool take_spare(Reservation *reservation) {
    begin_with_spares();
    size_t after = spares.count;
    while (after && memcmp(&spares.items[after - 1].shape, &reservation->shape,
                           sizeof reservation->shape) != 0)
        after--;
    if (after)
        *reservation = remove_spare(after - 1);
    unlock_spares();
    return after > 0;
}

static bool map_new(Reservation *reservation, const MemoryImage *image) {
    ReservationShape shape = reservation->shape;
    reservation->mapping_size = shape.prefix + shape.alignment + GUARDED_SPAN;
    uint8_t *mapping = mmap(NULL, reservation->mapping_size, PROT_NONE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (mapping == MAP_FAILED)
        return false;
    uintptr_t start = (uintptr_t)mapping;
    uint8_t *base = mapping + (align_up(start + shape.prefix, shape.alignment) - start);
    reservation->mapping = mapping;
    reservation->base = base;
    size_t size = shape.prefix + shape.size; // qemu-user refuses an empty range
    if ((!size || mprotect(base - shape.prefix, size, PROT_READ | PROT_WRITE) == 0) &&
        (!shape.image_size || mmap(base, shape.image_size, PROT_READ | PROT_WRITE,
                                   MAP_PRIVATE | MAP_FIXED | MAP_NORESERVE, image->fd, 0) == base))
        return true;
    unmap(*reservation);
    return false;
}

bool reservation_take(Reservation *reservation, size_t prefix, size_t size, size_t alignment,
                      const MemoryImage *image) {
    *reservation = (Reservation){.shape = {align_up(prefix, (size_t)getpagesize()), size, alignment,
                                           image ? image->id : 0, image ? image->size : 0}};
    if (take_spare(reservation) || map_new(reservation, image))
        return true;
    reservations_forget_image(NULL);
    return map_new(reservation, image);
}

// Dropping a page brings back the image's bytes, or zeros.
static bool reset(uint8_t *start, size_t size, bool may_clear) {
    if (size > LARGEST_CLEARED || !may_clear)
        return madvise(start, size, MADV_DONTNEED) == 0;
    memset(start, 0, size);
    return true;
}

// The next owner must find nothing of this one's. A guest can write only to what is accessible, so
// all of that is reset, and what it has grown becomes inaccessible again.
static bool wipe(const Reservation *reservation, size_t accessible) {
    ReservationShape shape = reservation->shape;
    uint8_t *base = reservation->base;
    return reset(base - shape.prefix, shape.prefix, true) &&
           reset(base, accessible, !shape.image_size && accessible == shape.size) &&
           (accessible == shape.size ||
            mprotect(base + shape.size, accessible - shape.size, PROT_NONE) == 0);
}

void reservation_give_back(const Reservation *reservation, size_t accessible) {
    Reservation surplus = *reservation;
    if (accessible <= LARGEST_SPARE && wipe(reservation, accessible)) {
        begin_with_spares();
        surplus = spares.count == MOST_SPARES ? remove_spare(0) : (Reservation){0};
        spares.items[spares.count++] = *reservation;
        unlock_spares();
    }
    if (surplus.mapping)
        unmap(surplus);
}
