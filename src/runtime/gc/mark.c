// The marking half of a collection.
#include "runtime/exec/activation.h"
#include "runtime/exec/unwind.h"
#include "runtime/gc/heap.h"

// Objects wait in a short queue between the stack and their scan, while they are prefetched.
enum { PREFETCH_QUEUE = 8 };

typedef struct {
    uint8_t *base;
    uint64_t *marks;
    Ref *top; // of the mark stack
} Marker;

static inline bool set_mark(const Marker *marker, const uint8_t *address) {
    size_t bit = (size_t)(address - marker->base) / OBJECT_ALIGNMENT;
    uint64_t mask = UINT64_C(1) << bit % 64;
    if (marker->marks[bit / 64] & mask)
        return false;
    marker->marks[bit / 64] |= mask;
    return true;
}

static inline void mark(Marker *marker, Ref ref) {
    if (ref && !ref_is_i31(ref) && set_mark(marker, ref))
        *marker->top++ = ref;
}

static inline void mark_all(Marker *marker, const Ref *refs, uint64_t count) {
    for (uint64_t i = 0; i < count; i++)
        mark(marker, refs[i]);
}

// The object in use that contains the address, or NULL. It reads the last collection's marks.
static uint8_t *object_around(const Heap *heap, uintptr_t address) {
    size_t offset = address - (uintptr_t)heap->base;
    if (offset / BLOCK_SIZE >= heap->used)
        return NULL;
    const Block *block = &heap->blocks[offset / BLOCK_SIZE];
    // NOLINTNEXTLINE(clang-analyzer-core.NullPointerArithm): a heap always has a base.
    uint8_t *object = heap->base + offset / BLOCK_SIZE * BLOCK_SIZE;
    if (block->kind == BLOCK_FREE)
        return NULL;
    if (block->kind == BLOCK_CONTINUED)
        object -= (size_t)block->link * BLOCK_SIZE;
    if (block->kind == BLOCK_CELLS) {
        size_t cell = offset % BLOCK_SIZE / block->cell_size * block->cell_size;
        object += cell;
        if (cell >= block->swept)
            return heap_is_marked(heap, object) ? object : NULL;
    }
    return object_type(object) ? object : NULL;
}

// Stacks each object that a word may point into. Its second mark bit, otherwise unused, keeps it
// from being stacked twice.
NO_ADDRESS_SANITIZER
static void find_possible_roots(const Heap *heap, Marker *marker, const void *from,
                                const void *to) {
    for (const uintptr_t *word = from; word < (const uintptr_t *)to; word++) {
        uint8_t *object = object_around(heap, *word);
        if (object && set_mark(marker, object + OBJECT_ALIGNMENT))
            *marker->top++ = object;
    }
}

typedef struct {
    const Heap *heap;
    Marker *marker;
} StackScan;

static void scan_range(void *data, const void *from, const void *to) {
    const StackScan *scan = data;
    find_possible_roots(scan->heap, scan->marker, from, to);
}

// These two give the number of words that they have read.
static uint64_t scan_stack(Store *store, Marker *marker, const void *callers) {
    if (!current_activation())
        return 0;
    const void *top = guest_thread.guest_stack.top;
    visit_stack(store, callers, top,
                &(RangeVisitor){scan_range, &(StackScan){store->heap, marker}});
    return ((uintptr_t)top - (uintptr_t)callers) / sizeof(Ref);
}

static uint64_t mark_roots(const Store *store, Marker *marker) {
    uint64_t count = store->traced_globals.count;
    for (size_t i = 0; i < store->tables.count; i++) {
        mark_all(marker, store->tables.items[i]->elements, store->tables.items[i]->size);
        count += store->tables.items[i]->size;
    }
    for (size_t i = 0; i < store->traced_globals.count; i++)
        mark(marker, store->traced_globals.items[i]->ref);
    for (size_t i = 0; i < store->traced_elements.count; i++) {
        const ElementInstance *segment = store->traced_elements.items[i];
        mark_all(marker, segment->items, segment->count);
        count += segment->count;
    }
    mark(marker, store->state.exception);
    // A pin may hold a function, which is not in the heap.
    for (const Pin *pin = store->pins.next; pin != &store->pins; pin = pin->next, count++)
        if (heap_contains(store->heap, pin->ref))
            mark(marker, pin->ref);
    return count;
}

static inline void scan_object(Marker *marker, uint8_t *object) {
    const DefType *type = *(const DefType **)object;
    if (type->form != FORM_ARRAY) {
        for (uint32_t i = 0; i < type->traced_count; i++)
            mark(marker, *(Ref *)(object + type->traced_offsets[i]));
    } else if (type->traced_count) {
        mark_all(marker, (Ref *)(object + LONG_HEADER_SIZE), ((ArrayHeader *)object)->length);
    }
}

static void trace(Marker marker, const Ref *bottom) {
    Ref queue[PREFETCH_QUEUE] = {0};
    size_t head = 0;
    for (size_t tail = 0; marker.top > bottom || head < tail;) {
        while (marker.top > bottom && tail - head < PREFETCH_QUEUE) {
            __builtin_prefetch(*--marker.top);
            queue[tail++ % PREFETCH_QUEUE] = *marker.top;
        }
        scan_object(&marker, queue[head++ % PREFETCH_QUEUE]);
    }
}

static void finalize_unmarked(Heap *heap) {
    size_t kept = 0;
    for (size_t i = 0; i < heap->finalizable.count; i++) {
        HostObject *object = heap->finalizable.items[i];
        if (heap_is_marked(heap, object))
            heap->finalizable.items[kept++] = object;
        else
            object->finalize(object->data);
    }
    heap->finalizable.count = kept;
}

uint64_t heap_mark(Store *store, const void *callers) {
    Heap *heap = store->heap;
    Marker marker = {heap->base, heap->marks, heap->mark_stack};
    uint64_t root_count = scan_stack(store, &marker, callers);
    for (const RootRange *range = store->root_ranges; range; range = range->outer)
        find_possible_roots(heap, &marker, range->values, range->values + range->count);

    memset(heap->marks, 0, (size_t)heap->used * MARK_WORDS_PER_BLOCK * sizeof(uint64_t));
    for (const Ref *root = heap->mark_stack; root < marker.top; root++)
        set_mark(&marker, *root);
    root_count += mark_roots(store, &marker);
    trace(marker, heap->mark_stack);
    finalize_unmarked(heap);
    return root_count * sizeof(Ref);
}
