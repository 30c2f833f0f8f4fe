#include "runtime/gc/heap.h"

#include <sys/mman.h>

#include "runtime/exec/activation.h"

enum {
    LAST_INLINE_CLASS = LARGEST_INLINE_OBJECT / OBJECT_ALIGNMENT,
    LARGEST_CELL = 8192,
    CLASSES_PER_DOUBLING = 4,
    SMALLEST_BUDGET = 8 << 20,
    GENEROUS_BUDGET = 64 << 20,
    COLLECTOR_STACK_SIZE = 2048,
};
#define LARGEST_HEAP (UINT64_C(1) << 40)

static uint32_t class_size(unsigned size_class) {
    if (size_class <= LAST_INLINE_CLASS)
        return size_class * OBJECT_ALIGNMENT;
    unsigned step = size_class - LAST_INLINE_CLASS;
    uint32_t power = (uint32_t)LARGEST_INLINE_OBJECT << step / CLASSES_PER_DOUBLING;
    return power + power / CLASSES_PER_DOUBLING * (step % CLASSES_PER_DOUBLING);
}

static unsigned class_for(uint64_t size) {
    if (size <= LARGEST_INLINE_OBJECT)
        return (unsigned)(size < SMALLEST_OBJECT ? SMALLEST_OBJECT : size + 7) / OBJECT_ALIGNMENT;
    unsigned size_class = LAST_INLINE_CLASS + 1;
    while (class_size(size_class) < size)
        size_class++;
    return size_class;
}

// One reservation holds the objects and all the tables, so a collection never needs memory.
static bool reserve(Heap *heap, uint64_t limit, HugePages huge_pages) {
    size_t blocks = (limit < LARGEST_HEAP ? limit : LARGEST_HEAP) / BLOCK_SIZE;
    size_t size = blocks * BLOCK_SIZE;
    size_t marks_size = blocks * MARK_WORDS_PER_BLOCK * sizeof(uint64_t);
    size_t stack_size = size / SMALLEST_OBJECT * sizeof(Ref);
    heap->mapping_size = HUGE_PAGE + size + marks_size + stack_size + blocks * sizeof(Block);
    uint8_t *mapping = mmap(NULL, heap->mapping_size, PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (mapping == MAP_FAILED)
        return false;
    heap->mapping = mapping;
    heap->capacity = (uint32_t)blocks;
    heap->base = mapping + (align_up((uintptr_t)mapping, HUGE_PAGE) - (uintptr_t)mapping);
    heap->marks = (uint64_t *)(heap->base + size);
    heap->mark_stack = (Ref *)(heap->base + size + marks_size);
    heap->blocks = (Block *)(heap->base + size + marks_size + stack_size);
    if (size > HUGE_PAGE) // a small heap stays on small pages
        madvise(heap->base + HUGE_PAGE, size - HUGE_PAGE,
                huge_pages == HUGE_PAGES_NEVER ? MADV_NOHUGEPAGE : MADV_HUGEPAGE);
    return true;
}

// Objects never move, so survivors that are strewn over all of a nearly exhausted heap would leave
// no room for a large array. Collecting when half of the free space is used keeps them low.
static void set_budget(Heap *heap, uint64_t wanted, uint64_t live) {
    uint64_t size = (uint64_t)heap->capacity * BLOCK_SIZE;
    uint64_t most = (size - live) / 2 > size / 8 ? (size - live) / 2 : size / 8;
    heap->budget = wanted < most ? wanted : most;
}

static Heap *heap_new(const Store *store) {
    Heap *heap = calloc(1, sizeof *heap);
    if (!heap)
        return NULL;
    heap->quota = store->quota;
    uint64_t limit = store->config.max_heap;
    limit = limit < heap->quota->bytes.limit ? limit : heap->quota->bytes.limit;
    // A capped address space gets a smaller heap.
    for (; limit >= BLOCK_SIZE; limit /= 2) {
        if (reserve(heap, limit, store->config.huge_pages)) {
            set_budget(heap, SMALLEST_BUDGET, 0);
            return heap;
        }
    }
    free(heap);
    return NULL;
}

void heap_free(Heap *heap) {
    if (!heap)
        return;
    for (size_t i = 0; i < heap->finalizable.count; i++)
        heap->finalizable.items[i]->finalize(heap->finalizable.items[i]->data);
    VECTOR_FREE(&heap->finalizable);
    allowance_give_back(&heap->quota->bytes, (uint64_t)heap->used * BLOCK_SIZE);
    munmap(heap->mapping, heap->mapping_size);
    free(heap);
}

static uint8_t *block_start(const Heap *heap, uint32_t index) {
    // NOLINTNEXTLINE(clang-analyzer-core.NullPointerArithm): a heap always has a base.
    return heap->base + (size_t)index * BLOCK_SIZE;
}

// The first of `count` free blocks in a row from `*from` on, or NO_INDEX.
static uint32_t take_blocks(Heap *heap, uint32_t *from, uint64_t count) {
    uint32_t first = *from;
    for (uint32_t i = first; i < heap->used && i - first < count; i++)
        if (heap->blocks[i].kind != BLOCK_FREE)
            first = i + 1;
    if (count > heap->capacity - first)
        return NO_INDEX;
    if (first + count > heap->used &&
        !allowance_take(&heap->quota->bytes, (first + count - heap->used) * BLOCK_SIZE))
        return NO_INDEX;
    *from = first + (uint32_t)count;
    if (heap->used < *from)
        heap->used = *from;
    return first;
}

static Ref allocate_large(Heap *heap, uint64_t size) {
    uint64_t count = align_up(size, BLOCK_SIZE) / BLOCK_SIZE;
    uint32_t first = take_blocks(heap, &heap->next_large, count);
    if (first == NO_INDEX)
        return NULL;
    for (uint32_t i = 0; i < count; i++) {
        if (heap->blocks[first + i].is_dirty)
            memset(block_start(heap, first + i), 0, BLOCK_SIZE);
        heap->blocks[first + i] = (Block){.kind = i ? BLOCK_CONTINUED : BLOCK_LARGE,
                                          .is_dirty = true,
                                          .link = i ? i : (uint32_t)count};
    }
    heap->allocated += count * BLOCK_SIZE;
    return block_start(heap, first);
}

// The offset of the first marked cell at or after `offset`, or BLOCK_SIZE.
static uint32_t next_marked(const Heap *heap, uint32_t index, uint32_t offset) {
    const uint64_t *marks = heap->marks + (size_t)index * MARK_WORDS_PER_BLOCK;
    uint32_t bit = offset / OBJECT_ALIGNMENT;
    uint64_t wanted = UINT64_MAX << bit % 64;
    for (uint32_t word = bit / 64; word < MARK_WORDS_PER_BLOCK; word++, wanted = UINT64_MAX)
        if (marks[word] & wanted)
            return (word * 64 + (uint32_t)__builtin_ctzll(marks[word] & wanted)) * OBJECT_ALIGNMENT;
    return BLOCK_SIZE;
}

// Finds the block's next run of dead cells, of at most `most` bytes, and clears it.
static bool sweep(Heap *heap, uint32_t index, uint32_t most, FreeRun *run) {
    Block *block = &heap->blocks[index];
    uint8_t *cells = block_start(heap, index);
    uint32_t end = BLOCK_SIZE - BLOCK_SIZE % block->cell_size;
    uint32_t start = block->swept;
    while (start < end && heap_is_marked(heap, cells + start))
        start += block->cell_size;
    uint32_t marked = next_marked(heap, index, start);
    end = marked < end ? marked : end;
    end = start + most < end ? start + most : end;
    block->swept = (uint16_t)end;
    if (start == end)
        return false;
    if (block->is_dirty)
        memset(cells + start, 0, end - start);
    *run = (FreeRun){cells + start, cells + end};
    heap->allocated += end - start;
    return true;
}

static bool refill(Heap *heap, unsigned size_class, uint32_t most, FreeRun *run) {
    uint32_t *first = &heap->with_room[size_class];
    for (; *first; *first = heap->blocks[*first - 1].link)
        if (sweep(heap, *first - 1, most, run))
            return true;
    uint32_t index = take_blocks(heap, &heap->next_free, 1);
    if (index == NO_INDEX)
        return false;
    Block *block = &heap->blocks[index];
    *block = (Block){
        BLOCK_CELLS, (uint8_t)size_class, block->is_dirty, (uint16_t)class_size(size_class), 0, 0};
    *first = index + 1;
    return sweep(heap, index, most, run);
}

static Ref try_allocate(Store *store, uint64_t size) {
    if (size > LARGEST_CELL)
        return allocate_large(store->heap, size);
    unsigned size_class = class_for(size);
    uint32_t cell_size = class_size(size_class);
    FreeRun *run = &store->state.runs[size_class];
    // Under stress a run is one cell, so that inline allocation always comes here.
    uint32_t most = store->config.gc_stress ? cell_size : BLOCK_SIZE;
    if (run->next == run->end && !refill(store->heap, size_class, most, run))
        return NULL;
    run->next += cell_size;
    return run->next - cell_size;
}

// Frees the block if nothing in it is marked, and gives the bytes that are.
static uint64_t sort_block(Heap *heap, uint32_t index) {
    Block *block = &heap->blocks[index];
    if (block->kind == BLOCK_FREE)
        return 0;
    block->is_dirty = true;
    if (block->kind != BLOCK_CELLS) {
        uint32_t first = block->kind == BLOCK_LARGE ? index : index - block->link;
        if (heap_is_marked(heap, block_start(heap, first)))
            return BLOCK_SIZE;
        block->kind = BLOCK_FREE;
        return 0;
    }
    uint64_t live = 0;
    const uint64_t *marks = heap->marks + (size_t)index * MARK_WORDS_PER_BLOCK;
    for (unsigned word = 0; word < MARK_WORDS_PER_BLOCK; word++)
        live += marks[word] ? (uint64_t)__builtin_popcountll(marks[word]) * block->cell_size : 0;
    block->swept = 0;
    if (live == 0) {
        block->kind = BLOCK_FREE;
    } else if (live + block->cell_size <= BLOCK_SIZE) {
        block->link = heap->with_room[block->size_class];
        heap->with_room[block->size_class] = index + 1;
    }
    return live;
}

// Gives the system back the free blocks that the next cycle will not reach.
static void release_surplus(Heap *heap) {
    uint64_t kept = 2 * heap->budget / BLOCK_SIZE;
    for (uint32_t i = 0; i < heap->used; i++) {
        if (heap->blocks[i].kind != BLOCK_FREE)
            continue;
        if (kept) {
            kept--;
            continue;
        }
        uint32_t first = i;
        for (; i < heap->used && heap->blocks[i].kind == BLOCK_FREE && heap->blocks[i].is_dirty;
             i++)
            heap->blocks[i].is_dirty = false;
        size_t size = (size_t)(i - first) * BLOCK_SIZE;
        if (size && madvise(block_start(heap, first), size, MADV_DONTNEED) != 0)
            memset(block_start(heap, first), 0, size);
    }
}

__attribute__((noinline)) static void collect(Store *store, const void *callers) {
    Heap *heap = store->heap;
    if (!heap || !all_calls_are_on_this_stack(store))
        return;
    uint64_t roots = heap_mark(store, callers);
    memset(store->state.runs, 0, sizeof store->state.runs);
    memset(heap->with_room, 0, sizeof heap->with_room);
    uint64_t live = 0;
    for (uint32_t i = heap->used; i--;)
        live += sort_block(heap, i);
    heap->next_free = heap->next_large = 0;
    heap->allocated = 0;
    // Marking costs in step with the roots and what lives. Small heaps get more slack, as it costs
    // them little.
    uint64_t work = 2 * roots + live; // a root is all pointer, where an object is so only in part
    uint64_t slack = 3 * work < GENEROUS_BUDGET ? 3 * work : GENEROUS_BUDGET;
    set_budget(heap, SMALLEST_BUDGET + work + slack, live);
    release_surplus(heap);
}

// What the collector's frames left behind would show through the gaps of later ones.
NO_ADDRESS_SANITIZER __attribute__((noinline)) static void clear_stack(void) {
    uint8_t below[COLLECTOR_STACK_SIZE];
    explicit_bzero(below, sizeof below);
}

void collect_for_host(Store *store, uint64_t unused, const void *callers) {
    (void)unused;
    collect(store, callers);
    clear_stack();
}

Ref allocate_below(Store *store, uint64_t size, const void *callers) {
    if (!store->heap)
        store->heap = heap_new(store);
    if (!store->heap)
        return NULL;
    bool is_due = store->config.gc_stress || store->heap->allocated >= store->heap->budget;
    Ref object = is_due ? NULL : try_allocate(store, size);
    if (object)
        return object;
    collect(store, callers);
    clear_stack();
    return try_allocate(store, size);
}

Ref allocate_for_guest(void *context, uint64_t size, const void *callers) {
    Store *store = context_instance(context)->store;
    enter_host(store);
    Ref object = allocate_below(store, size, callers);
    leave_host(store);
    if (!object)
        ingot_rt_trap(TRAP_HEAP_EXHAUSTED, 0);
    return object;
}
