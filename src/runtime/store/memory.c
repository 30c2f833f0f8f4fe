#include "runtime/store/memory.h"

#include <inttypes.h>
#include <sys/mman.h>
#include <unistd.h>

#include "runtime/store/store_private.h"

// An access ends before 2^32 + 2^32 + 16: the largest address, offset and width.
#define GUARDED_SPAN ((UINT64_C(8) << 30) + HUGE_PAGE)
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

static bool map(Memory *memory, size_t size, int protection) {
    void *mapping =
        mmap(NULL, size, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (mapping == MAP_FAILED)
        return false;
    memory->base = memory->mapping = mapping;
    memory->mapping_size = size;
    return true;
}

static bool map_guarded(Memory *memory, size_t prefix, size_t alignment) {
    prefix = whole_pages(prefix);
    if (!map(memory, prefix + alignment + GUARDED_SPAN, PROT_NONE))
        return false;
    uintptr_t start = (uintptr_t)memory->mapping;
    memory->base += align_up(start + prefix, alignment) - start;
    memory->accessible = memory->size;
    size_t size = prefix + memory->size; // qemu-user refuses an empty range
    return !size || mprotect(memory->base - prefix, size, PROT_READ | PROT_WRITE) == 0;
}

static bool map_checked(Memory *memory) {
    if (memory->type.is_shared)
        memory->max_size = smaller(memory->max_size, LARGEST_RESERVATION);
    uint64_t size = memory->type.is_shared ? memory->max_size : memory->size;
    memory->accessible = whole_pages(size ? size : 1);
    return memory->size <= size && map(memory, memory->accessible, PROT_READ | PROT_WRITE);
}

// Huge pages save TLB misses, but a small memory would spend longer zeroing one.
static void prefer_huge_pages(Memory *memory) {
    if (memory->prefers_huge_pages || memory->size < HUGE_PAGE)
        return;
    memory->prefers_huge_pages = true;
    madvise(memory->base, (size_t)(memory->mapping + memory->mapping_size - memory->base),
            MADV_HUGEPAGE);
}

static void release(void *data) {
    Memory *memory = data;
    if (--memory->owners)
        return;
    if (memory->mapping)
        munmap(memory->mapping, memory->mapping_size);
    pthread_mutex_destroy(&memory->lock);
    free(memory);
}

bool memory_share(Memory *memory, Store *store) {
    if (!VECTOR_RESERVE(&store->memories, store->memories.count + 1) ||
        !store_defer(store, release, memory))
        return false;
    store->memories.items[store->memories.count++] = memory;
    memory->owners++;
    return true;
}

static bool map_and_share(Memory *memory, Store *store, size_t prefix, Error *error) {
    size_t alignment = store->config.aligns_memory ? (size_t)4 << 30 : HUGE_PAGE;
    if (memory->is_guarded && !map_guarded(memory, prefix, alignment))
        return fail(
            error, ERROR_RESOURCE,
            "cannot reserve 8 GiB of address space for a memory and its guard region; "
            "raise the limit (ulimit -v), or run or compile the module with --bounds=explicit");
    if (!memory->is_guarded && !map_checked(memory))
        return fail(error, ERROR_RESOURCE,
                    "out of memory: cannot map a memory of %" PRIu64 " pages",
                    memory->type.limits.min);
    prefer_huge_pages(memory);
    return memory_share(memory, store) || fail_no_memory(error);
}

Memory *memory_new_with_prefix(Store *store, MemoryType type, size_t prefix, Error *error) {
    uint64_t allowed = smaller(store->config.max_memory, LARGEST_MEMORY);
    if (type.limits.min > allowed >> type.page_bits) {
        fail(error, ERROR_RESOURCE,
             "a memory of %" PRIu64 " pages is larger than the limit of %" PRIu64 " bytes",
             type.limits.min, allowed);
        return NULL;
    }
    Memory *memory = calloc(1, sizeof *memory);
    if (!memory) {
        fail_no_memory(error);
        return NULL;
    }
    uint64_t max_pages = type.limits.has_max ? type.limits.max : memory_page_limit(type);
    memory->type = type;
    memory->size = type.limits.min << type.page_bits;
    memory->max_size = smaller(max_pages, allowed >> type.page_bits) << type.page_bits;
    memory->is_guarded = !store->config.explicit_bounds && memory_type_allows_guard(type);
    pthread_mutex_init(&memory->lock, NULL);
    if (map_and_share(memory, store, prefix, error))
        return memory;
    memory->owners = 1;
    release(memory);
    return NULL;
}

Memory *memory_new(Store *store, MemoryType type, Error *error) {
    return memory_new_with_prefix(store, type, 0, error);
}

static bool remap(Memory *memory, size_t size) {
    void *moved = mremap(memory->mapping, memory->mapping_size, size, MREMAP_MAYMOVE);
    if (moved == MAP_FAILED)
        return false;
    memory->base = memory->mapping = moved;
    memory->accessible = memory->mapping_size = size;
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
    bool grown = pages <= (memory->max_size - size) >> page_bits &&
                 make_accessible(memory, size + (pages << page_bits));
    if (grown) {
        memory->size = size + (pages << page_bits);
        prefer_huge_pages(memory);
    }
    pthread_mutex_unlock(&memory->lock);
    return grown ? size >> page_bits : GROW_FAILED;
}
