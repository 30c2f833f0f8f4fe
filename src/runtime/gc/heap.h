// The GC heap: non-moving, mark and lazy sweep, in blocks that each hold cells of one size.
//
// It scans stacks conservatively, interior pointers included, so generated code needs no stack
// maps. It is ours because a library's collector is one per process, stops all threads with
// signals, and cannot give each store a limit.
#ifndef INGOT_RUNTIME_GC_HEAP_H
#define INGOT_RUNTIME_GC_HEAP_H

#include "runtime/store/store_private.h"

enum { BLOCK_BITS = 15, BLOCK_SIZE = 1 << BLOCK_BITS };
enum { MARK_WORDS_PER_BLOCK = BLOCK_SIZE / OBJECT_ALIGNMENT / 64 };

typedef enum { BLOCK_FREE, BLOCK_CELLS, BLOCK_LARGE, BLOCK_CONTINUED } BlockKind;

typedef struct {
    uint8_t kind;
    uint8_t size_class;
    bool is_dirty; // may hold bytes other than 0
    uint16_t cell_size;
    // The allocator has passed the cells below this offset: they are in use unless their header
    // is 0. The others are in use if they are marked.
    uint16_t swept;
    // Cells: the next block of the class with room, plus one. Large: the number of blocks.
    // Continued: the distance back to the first block.
    uint32_t link;
} Block;

typedef struct {
    const DefType *type;
    void *data;
    void (*finalize)(void *data);
} HostObject;

typedef struct Heap {
    Quota *quota; // it has paid for the blocks up to `used`
    void *mapping;
    size_t mapping_size;
    uint8_t *base;
    Block *blocks;
    uint64_t *marks;                      // a bit for each OBJECT_ALIGNMENT bytes
    Ref *mark_stack;                      // has room for every object
    uint32_t capacity, used;              // in blocks; none past `used` was ever taken
    uint32_t next_free, next_large;       // where the searches for free blocks go on
    uint32_t with_room[SIZE_CLASS_COUNT]; // the first such block, plus one
    uint64_t allocated, budget;           // bytes since the last collection, and until the next
    VECTOR(HostObject *) finalizable;
} Heap;

// Zeroed, or NULL at the heap's limit. The caller sets the header before it allocates again.
Ref heap_allocate(Store *store, uint64_t size);
void heap_free(Heap *heap);

// entry.S defines heap_allocate, gc_collect and ingot_rt_allocate, which call these. The stack is
// scanned from `callers` up, which leaves out the collector's own frames.
Ref allocate_below(Store *store, uint64_t size, const void *callers);
void collect_for_host(Store *store, uint64_t unused, const void *callers);
Ref allocate_for_guest(void *context, uint64_t size, const void *callers);

// Marks what is reachable, and runs the finalisers of the rest. Gives the size of the roots.
uint64_t heap_mark(Store *store, const void *callers);

static inline bool heap_contains(const Heap *heap, const void *address) {
    return (uintptr_t)address - (uintptr_t)heap->base < (size_t)heap->used * BLOCK_SIZE;
}

static inline bool heap_is_marked(const Heap *heap, const void *address) {
    size_t bit = (size_t)((const uint8_t *)address - heap->base) / OBJECT_ALIGNMENT;
    return heap->marks[bit / 64] >> bit % 64 & 1;
}

#endif
