#include "runtime/store/memory.h"

#include <inttypes.h>
#include <sys/mman.h>
#include <unistd.h>

#include "runtime/store/huge_pages.h"
#include "runtime/store/store_private.h"

// A shared memory cannot move, so it reserves its maximum, up to this.
#define LARGEST_RESERVATION (UINT64_C(256) << 30)
// More than any address space; it keeps sums of sizes from wrapping.
#define LARGEST_MEMORY (UINT64_C(1) << 56)

static uint64_t smaller(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

static size_t whole_pages(uint64_t size) {
    return align_up(size, (size_t)getpagesize());
}

static bool map_plain(Reservation *space, size_t size) {
    void *mapping = mmap(NULL, size, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (mapping != MAP_FAILED)
        *space = (Reservation){.mapping = mapping, .base = mapping, .mapping_size = size};
    return mapping != MAP_FAILED;
}

// It has to stay one mapping, so that it can move. So it gets a copy of an image.
static bool map_checked(Memory *memory, const MemoryImage *image) {
    if (memory->type.is_shared)
        memory->max_size = smaller(memory->max_size, LARGEST_RESERVATION);
    uint64_t size = memory->type.is_shared ? memory->max_size : memory->size;
    memory->accessible = whole_pages(size ? size : 1);
    if (memory->size > size)
        return false;
    if (!map_plain(&memory->space, memory->accessible)) {
        reservations_forget_image(NULL);
        if (!map_plain(&memory->space, memory->accessible))
            return false;
    }
    return !image || memory_image_read(image, memory->space.base, memory->size);
}

static void destroy(Memory *memory) {
    huge_pages_forget(memory);
    if (memory->is_guarded && memory->base)
        reservation_give_back(&memory->space, memory->accessible);
    else if (!memory->is_guarded && memory->space.mapping)
        munmap(memory->space.mapping, memory->space.mapping_size);
    for (size_t i = 0; i < memory->earlier_spaces.count; i++)
        munmap(memory->earlier_spaces.items[i].mapping,
               memory->earlier_spaces.items[i].mapping_size);
    VECTOR_FREE(&memory->earlier_spaces);
    allowance_give_back(&memory->quota->bytes, memory->size);
    quota_release(memory->quota);
    pthread_mutex_destroy(&memory->lock);
    free(memory);
}

static void release(void *data) {
    Memory *memory = data;
    if (--memory->owners == 0)
        destroy(memory);
}

bool memory_share(Memory *memory, Store *store) {
    if (!STORE_LIST(store, memories, memory) || !store_defer(store, release, memory))
        return false;
    memory->owners++;
    return true;
}

static bool map_and_share(Memory *memory, Store *store, MemoryStart start, Error *error) {
    size_t alignment = store->config.aligns_memory ? (size_t)4 << 30 : HUGE_PAGE;
    memory->accessible = memory->size;
    if (memory->is_guarded &&
        !reservation_take(&memory->space, start.prefix, memory->size, alignment, start.image))
        return fail(
            error, ERROR_RESOURCE,
            "cannot reserve 8 GiB of address space for a memory and its guard region; "
            "raise the limit (ulimit -v), or run or compile the module with --bounds=explicit");
    if (!memory->is_guarded && !map_checked(memory, start.image))
        return fail(error, ERROR_RESOURCE,
                    "out of memory: cannot map a memory of %" PRIu64 " pages",
                    memory_pages(memory));
    memory->base = memory->space.base;
    huge_pages_update(memory, false);
    return memory_share(memory, store) || fail_no_memory(error);
}

Memory *memory_new_from(Store *store, MemoryType type, MemoryStart start, Error *error) {
    uint64_t allowed = smaller(store->config.max_memory, LARGEST_MEMORY);
    uint64_t pages = start.pages > type.limits.min ? start.pages : type.limits.min;
    if (pages > allowed >> type.page_bits) {
        fail(error, ERROR_RESOURCE,
             "a memory of %" PRIu64 " pages is larger than the limit of %" PRIu64 " bytes", pages,
             allowed);
        return NULL;
    }
    Memory *memory = calloc(1, sizeof *memory);
    if (!(memory ? quota_take_bytes(store->quota, pages << type.page_bits, "a memory", error)
                 : fail_no_memory(error))) {
        free(memory);
        return NULL;
    }
    uint64_t max_pages = type.limits.has_max ? type.limits.max : memory_page_limit(type);
    memory->type = type;
    memory->quota = quota_retain(store->quota);
    memory->huge_pages = store->config.huge_pages;
    memory->size = pages << type.page_bits;
    memory->max_size = smaller(max_pages, allowed >> type.page_bits) << type.page_bits;
    memory->is_guarded = memory_type_is_guarded(type, store->config.explicit_bounds);
    pthread_mutex_init(&memory->lock, NULL);
    if (map_and_share(memory, store, start, error))
        return memory;
    destroy(memory);
    return NULL;
}

Memory *memory_new(Store *store, MemoryType type, Error *error) {
    return memory_new_from(store, type, (MemoryStart){0}, error);
}

// The old mapping stays for the views of it. Each one is smaller than the next by a third or more.
static bool copy_to_new_space(Memory *memory, size_t size) {
    Reservation old = memory->space;
    if (!VECTOR_RESERVE(&memory->earlier_spaces, memory->earlier_spaces.count + 1) ||
        !map_plain(&memory->space, size))
        return false;
    memcpy(memory->space.base, old.base, memory->size);
    madvise(old.mapping, old.mapping_size, MADV_DONTNEED);
    memory->earlier_spaces.items[memory->earlier_spaces.count++] = old;
    memory->is_viewed = false;
    return true;
}

static bool remap(Memory *memory, size_t size) {
    Reservation *space = &memory->space;
    void *moved =
        mremap(space->mapping, space->mapping_size, size, memory->is_viewed ? 0 : MREMAP_MAYMOVE);
    if (moved != MAP_FAILED)
        space->base = space->mapping = moved;
    else if (!memory->is_viewed || !copy_to_new_space(memory, size))
        return false;
    memory->base = space->base;
    memory->accessible = space->mapping_size = size;
    return true;
}

static bool make_accessible(Memory *memory, uint64_t size) {
    if (size <= memory->accessible)
        return true;
    if (!memory->is_guarded) {
        // Mapping more than is needed makes moves rare. If that much cannot be mapped, the exact
        // size is tried.
        uint64_t with_spare = smaller(align_up(size + size / 2, HUGE_PAGE), memory->max_size);
        return remap(memory, whole_pages(with_spare)) || remap(memory, whole_pages(size));
    }
    if (mprotect(memory->base + memory->accessible, size - memory->accessible,
                 PROT_READ | PROT_WRITE) != 0)
        return false;
    memory->accessible = size;
    return true;
}

uint64_t memory_grow(Memory *memory, uint64_t pages) {
    pthread_mutex_lock(&memory->lock);
    unsigned page_bits = memory->type.page_bits;
    uint64_t size = memory->size;
    bool is_allowed = pages <= (memory->max_size - size) >> page_bits &&
                      allowance_take(&memory->quota->bytes, pages << page_bits);
    bool grown = is_allowed && make_accessible(memory, size + (pages << page_bits));
    if (grown && pages) {
        memory->size = size + (pages << page_bits);
        huge_pages_update(memory, true);
    } else if (is_allowed) {
        allowance_give_back(&memory->quota->bytes, pages << page_bits);
    }
    pthread_mutex_unlock(&memory->lock);
    return grown ? size >> page_bits : GROW_FAILED;
}
