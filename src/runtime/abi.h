// The contract between generated code and the runtime. layout.h has the instance's part of it.
//
// Functions use the platform's C convention, with the context first. A function that another
// module, the host or a tail call can reach takes no arguments on the stack: those past the
// registers below go through StoreState.overflow, in order. So do the results past the registers,
// of any function. This makes every tail call a plain jump, whatever the two signatures are.
#ifndef INGOT_RUNTIME_ABI_H
#define INGOT_RUNTIME_ABI_H

#include "frontend/limits.h"
#include "runtime/exec/trap.h"
#include "runtime/store/instance.h"

// Raise this with any change that compiled code could notice.
enum { ABI_VERSION = 1 };

enum { INTEGER_ARGUMENTS = 5, VECTOR_ARGUMENTS = 8, INTEGER_RESULTS = 2, VECTOR_RESULTS = 2 };

typedef enum { IN_INTEGER_REGISTER, IN_VECTOR_REGISTER, IN_OVERFLOW } PlaceKind;

typedef struct {
    PlaceKind kind;
    unsigned index;
} Place;

// Hands out the places of a list of arguments or results, in order.
typedef struct {
    unsigned capacity[2], used[3];
} Placer;

static inline Placer argument_placer(void) {
    return (Placer){.capacity = {INTEGER_ARGUMENTS, VECTOR_ARGUMENTS}};
}

static inline Placer result_placer(void) {
    return (Placer){.capacity = {INTEGER_RESULTS, VECTOR_RESULTS}};
}

static inline Place next_place(Placer *placer, ValType type) {
    bool is_vector = type.kind == TYPE_F32 || type.kind == TYPE_F64 || type.kind == TYPE_V128;
    PlaceKind kind = is_vector ? IN_VECTOR_REGISTER : IN_INTEGER_REGISTER;
    if (placer->used[kind] == placer->capacity[kind])
        kind = IN_OVERFLOW;
    return (Place){kind, placer->used[kind]++};
}

// Zeroed cells of one size, from `next` up to `end`.
typedef struct {
    uint8_t *next, *end;
} FreeRun;

enum { OBJECT_ALIGNMENT = 8, SMALLEST_OBJECT = 16, LARGEST_INLINE_OBJECT = 256 };
enum { SIZE_CLASS_COUNT = 53 };

// What code reaches through ContextHeader.state.
typedef struct StoreState {
    int64_t fuel;
    Ref exception;                  // the one being thrown
    Value *hand_over;               // see compile/counters.h
    FreeRun runs[SIZE_CLASS_COUNT]; // an inline object's is at its size / OBJECT_ALIGNMENT
    Value overflow[MAX_PARAMS];
} StoreState;

typedef struct {
    const DefType *type;
    uint32_t length;
} ArrayHeader;

typedef struct {
    const DefType *type;
    const Tag *tag;
} ExceptionHeader;

// Each compiled object describes itself with one of these.
typedef struct {
    const uint8_t *text;
    uint32_t size;
    uint32_t count;
    struct UnitEntry {
        uint32_t function;
        uint32_t loop;   // the offset in the binary of the loop that it enters at, or 0
        uint32_t offset; // in `text`; the entries are in this order
    } entries[];
} UnitTable;

// A copy or fill of LONG_RANGE bytes or more goes through move_bytes or fill_bytes. An interrupt
// cannot stop the C library, so these look for one first, and again at intervals.
enum { LONG_RANGE = 8192, BYTES_BETWEEN_POLLS = 16 << 20 };

typedef enum {
    FOOTPRINT_UNUSED,
    FOOTPRINT_LOADED,
    FOOTPRINT_STORED,
    FOOTPRINT_ACCUMULATED
} FootprintUse;

// The bytes that some accesses of a loop nest touch. In iteration k of the inner loop and j of the
// outer one, they are the `size` bytes at first + k * step + j * stride.
typedef struct {
    int64_t first, step, stride, size;
    int64_t low, high; // of all those bytes where j is 0
    int64_t use;       // a FootprintUse
    int64_t is_in_inner_loop;
} Footprint;

// The runtime's entry points: RUNTIME_CALL(result, name, parameters). Those that take a range
// check it and trap.
#define RUNTIME_CALLS(RUNTIME_CALL)                                                                \
    RUNTIME_CALL(_Noreturn void, trap, (uint32_t trap, uint64_t element))                          \
    RUNTIME_CALL(_Noreturn void, throw, (Ref exception))                                           \
    RUNTIME_CALL(void, notice_interrupt, (void))                                                   \
    RUNTIME_CALL(void, move_bytes, (void *to, const void *from, uint64_t size))                    \
    RUNTIME_CALL(void, fill_bytes, (void *to, uint32_t byte, uint64_t size))                       \
    RUNTIME_CALL(uint64_t, memory_grow, (Memory * memory, uint64_t pages))                         \
    RUNTIME_CALL(void, memory_init,                                                                \
                 (void *context, uint32_t segment, Memory *memory, uint64_t to, uint32_t from,     \
                  uint32_t count))                                                                 \
    RUNTIME_CALL(void, data_drop, (void *context, uint32_t segment))                               \
    RUNTIME_CALL(                                                                                  \
        uint32_t, wait,                                                                            \
        (Memory * memory, void *address, uint32_t size, uint64_t expected, int64_t timeout))       \
    RUNTIME_CALL(uint32_t, notify, (Memory * memory, void *address, uint32_t count))               \
    RUNTIME_CALL(uint64_t, table_grow, (Table * table, Ref init, uint64_t count))                  \
    RUNTIME_CALL(void, table_fill, (Table * table, uint64_t to, Ref value, uint64_t count))        \
    RUNTIME_CALL(void, table_copy,                                                                 \
                 (Table * target, Table * source, uint64_t to, uint64_t from, uint64_t count))     \
    RUNTIME_CALL(void, table_init,                                                                 \
                 (void *context, uint32_t segment, Table *table, uint64_t to, uint32_t from,       \
                  uint32_t count))                                                                 \
    RUNTIME_CALL(void, elem_drop, (void *context, uint32_t segment))                               \
    RUNTIME_CALL(uint32_t, lanes_are_independent,                                                  \
                 (const Footprint *footprints, uint32_t footprint_count, uint64_t iterations,      \
                  uint32_t width))                                                                 \
    RUNTIME_CALL(Ref, allocate, (void *context, uint64_t size))                                    \
    RUNTIME_CALL(const void *, data_range,                                                         \
                 (void *context, uint32_t segment, uint32_t from, uint64_t size))                  \
    RUNTIME_CALL(const void *, elem_range,                                                         \
                 (void *context, uint32_t segment, uint32_t from, uint64_t count))

#define RUNTIME_EXPORT __attribute__((visibility("default")))
#define DECLARE_RUNTIME_CALL(result, name, parameters)                                             \
    RUNTIME_EXPORT result ingot_rt_##name parameters;
RUNTIME_CALLS(DECLARE_RUNTIME_CALL)
#undef DECLARE_RUNTIME_CALL

// The address of what generated code may name: an entry point, ingot_rt_personality, or a function
// of the C library that LLVM calls. NULL for anything else.
const void *runtime_symbol(const char *name);

#endif
