// The code of one function while it is made: its bytes, labels and traps. Nothing here depends on
// the processor. A failure does not return: it jumps to `on_failure`.
#ifndef INGOT_BASELINE_ASSEMBLER_H
#define INGOT_BASELINE_ASSEMBLER_H

#include <setjmp.h>

#include "baseline/registers.h"
#include "runtime/exec/trap.h"
#include "support/vector.h"

// The finished code has these three parts, in this order. Code that rarely runs goes to the second,
// so that it takes no room in the usual path.
typedef enum { STREAM_MAIN, STREAM_COLD, STREAM_CONSTANTS, STREAM_COUNT } StreamId;

// A stream's number in the top bits, and an offset in that stream below them.
typedef uint32_t Position;
typedef uint32_t Label;

enum { STREAM_SHIFT = 30, STREAM_ALIGNMENT = 16 };
enum { NO_LABEL = 0 };
#define UNBOUND UINT32_MAX

// Why an attempt to compile the function ended early.
typedef enum {
    FAILURE_NO_MEMORY = 1,
    FAILURE_TOO_LARGE,
    FAILURE_NEEDS_WIDE_SLOTS, // try again with slots that can hold a v128
    FAILURE_NEEDS_FAR_REACH,  // try again with `is_far`
} Failure;

// The code from `position` up to the next site belongs to the instruction at `source`.
typedef struct {
    Position position;
    uint32_t source; // an offset in the module's binary
} Site;

// A place in the code that refers to a label. REFERENCE_DISTANCE is a 32-bit number, to which the
// distance from that place to the label is added. A back end may define more kinds.
enum { REFERENCE_DISTANCE };

typedef struct {
    Position position;
    Label label;
    unsigned kind;
} Reference;

typedef struct {
    Label label;
    uint32_t source;
    uint8_t cause;
    Reg element; // holds the table index for the message, or is NO_REG
} TrapExit;

typedef struct {
    uint8_t *start, *at, *end;
    VECTOR(Site) sites;
} Stream;

// A zeroed Assembler is ready for assembler_begin.
typedef struct {
    uint8_t *at;    // the next byte of the current stream
    uint8_t *limit; // while `at` is below it, there is room for LONGEST_EMISSION bytes
    StreamId current;
    uint32_t source;     // the offset in the binary of the instruction that is being compiled
    unsigned extensions; // of the instruction set, as the back end numbers them
    bool is_deterministic;
    bool is_far; // any reference may need the longest reach
    Stream streams[STREAM_COUNT];
    uint32_t stream_offsets[STREAM_COUNT]; // in the finished code
    VECTOR(Position) labels;
    VECTOR(Reference) references;
    VECTOR(TrapExit) traps;
    jmp_buf on_failure;
} Assembler;

enum { LONGEST_EMISSION = 64 };

void assembler_begin(Assembler *as);
// Joins the streams. The bytes stay valid until the next assembler_begin.
Bytes assembler_finish(Assembler *as);
void assembler_free(Assembler *as);

_Noreturn void assembler_fail(Assembler *as, Failure failure);
void assembler_grow(Assembler *as);

// VECTOR_PUSH that cannot return a failure.
#define PUSH_OR_FAIL(as, vector, ...)                                                              \
    (VECTOR_PUSH(vector, __VA_ARGS__) ? (void)0 : assembler_fail(as, FAILURE_NO_MEMORY))

// Where to write up to LONGEST_EMISSION bytes. Set `at` to their end afterwards.
static inline uint8_t *reserve_bytes(Assembler *as) {
    if (as->at >= as->limit)
        assembler_grow(as);
    return as->at;
}

static inline void put_word(Assembler *as, uint32_t word) {
    memcpy(reserve_bytes(as), &word, sizeof word);
    as->at += sizeof word;
}

void switch_stream(Assembler *as, StreamId stream);

static inline Position current_position(const Assembler *as) {
    return (Position)as->current << STREAM_SHIFT |
           (Position)(as->at - as->streams[as->current].start);
}

static inline uint32_t offset_in_stream(Position position) {
    return position & ((1U << STREAM_SHIFT) - 1);
}

// Only after assembler_finish.
static inline uint32_t final_offset(const Assembler *as, Position position) {
    return as->stream_offsets[position >> STREAM_SHIFT] + offset_in_stream(position);
}

static inline Label new_label(Assembler *as) {
    PUSH_OR_FAIL(as, &as->labels, UNBOUND);
    return (Label)as->labels.count - 1;
}

static inline void bind_label(Assembler *as, Label label) {
    as->labels.items[label] = current_position(as);
}

// The next bytes refer to the label.
static inline void refer_to(Assembler *as, Label label, unsigned kind) {
    PUSH_OR_FAIL(as, &as->references, (Reference){current_position(as), label, kind});
}

// The next machine instruction may fault or call, and so may be named in a backtrace.
static inline void mark_site(Assembler *as) {
    PUSH_OR_FAIL(as, &as->streams[as->current].sites, (Site){current_position(as), as->source});
}

// A label at which the current instruction traps.
Label trap_label_with_element(Assembler *as, Trap cause, Reg element);

static inline Label trap_label(Assembler *as, Trap cause) {
    return trap_label_with_element(as, cause, NO_REG);
}

// A label at a copy of the bytes, aligned to their size: 4, 8 or 16.
Label constant_label(Assembler *as, const void *bytes, size_t size);

#endif
