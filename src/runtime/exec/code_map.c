#include "runtime/exec/code_map.h"

#include <unwind.h>

#include "runtime/store/store_private.h"

typedef struct {
    uintptr_t start, end;
    const Program *program;
    const UnitTable *table;
    Bytes object;
} CodeRange;

// For the whole process, as the signal handler is. Sorted from high to low addresses: that is the
// order in which the kernel hands them out, so most additions go last.
static VECTOR(CodeRange) ranges;
static pthread_mutex_t ranges_lock = PTHREAD_MUTEX_INITIALIZER;

// The first range that starts at or below `address`.
static size_t position_of(uintptr_t address) {
    size_t low = 0;
    for (size_t high = ranges.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (ranges.items[middle].start > address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool code_map_add(const Program *program, const UnitTable *table, Bytes object) {
    uintptr_t start = (uintptr_t)table->text;
    pthread_mutex_lock(&ranges_lock);
    bool ok = VECTOR_RESERVE(&ranges, ranges.count + 1);
    if (ok) {
        size_t at = position_of(start);
        memmove(ranges.items + at + 1, ranges.items + at,
                (ranges.count++ - at) * sizeof(CodeRange));
        ranges.items[at] = (CodeRange){start, start + table->size, program, table, object};
    }
    pthread_mutex_unlock(&ranges_lock);
    return ok;
}

void code_map_remove(const Program *program) {
    pthread_mutex_lock(&ranges_lock);
    size_t kept = 0;
    for (size_t i = 0; i < ranges.count; i++)
        if (ranges.items[i].program != program)
            ranges.items[kept++] = ranges.items[i];
    ranges.count = kept;
    if (kept == 0)
        VECTOR_FREE(&ranges);
    pthread_mutex_unlock(&ranges_lock);
}

static uint32_t function_at(const UnitTable *table, size_t offset) {
    uint32_t low = 0;
    for (uint32_t high = table->count; high - low > 1;) {
        uint32_t middle = low + (high - low) / 2;
        if (table->entries[middle].offset <= offset)
            low = middle;
        else
            high = middle;
    }
    return table->count ? table->entries[low].function : 0;
}

bool code_map_find(const void *pc, NativeFrame *frame) {
    pthread_mutex_lock(&ranges_lock);
    size_t at = position_of((uintptr_t)pc);
    bool found = at < ranges.count && (uintptr_t)pc < ranges.items[at].end;
    if (found) {
        const CodeRange *range = &ranges.items[at];
        size_t offset = (uintptr_t)pc - range->start;
        *frame =
            (NativeFrame){range->program, function_at(range->table, offset), range->object, offset};
    }
    pthread_mutex_unlock(&ranges_lock);
    return found;
}

static _Unwind_Reason_Code record_frame(struct _Unwind_Context *context, void *data) {
    Store *store = data;
    int is_exact;
    uintptr_t pc = _Unwind_GetIPInfo(context, &is_exact);
    // A return address belongs to the instruction after the call.
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    if (pc && code_map_find((const void *)(pc - !is_exact), &store->frames[store->frame_count]))
        store->frame_count++;
    return store->frame_count == MAX_BACKTRACE_FRAMES ? _URC_END_OF_STACK : _URC_NO_REASON;
}

void record_backtrace(Store *store) {
    store->frame_count = 0;
    _Unwind_Backtrace(record_frame, store);
}

const NativeFrame *store_backtrace(const Store *store, size_t *count) {
    *count = store->frame_count;
    return store->frames;
}
