// A quick first look at a body, for what one pass cannot know in time: which locals each loop uses,
// which must start as zero, and where a reference is dead.
#ifndef INGOT_BASELINE_SCAN_H
#define INGOT_BASELINE_SCAN_H

#include "baseline/assembler.h"
#include "baseline/decode.h"

// A write to a local. It comes before all that follows in the same arm of its block, on every path.
typedef struct {
    uint32_t offset;     // in the binary
    uint32_t depth, arm; // the arm is still open if `blocks[depth]` has this `start`
} Write;

typedef struct {
    uint8_t kind; // a Kind
    Reg reg;      // in which it is cached or pinned, or NO_REG
    bool is_read;
    bool needs_zero; // some read may come before every write
    bool is_used_in_loop;
    // For the choice of one loop's pins.
    bool is_written;
    uint32_t weight;
    // The writes that come before the current instruction on every path, if they still do: the one
    // in the outermost block, and the latest one.
    Write first_write, last_write;
    uint32_t last_range; // its latest in Scan.ranges, plus one; or 0
} Local;

typedef VECTOR(Local) Locals;

// Only a loop with fewer levels of loops inside it than this chooses its own pins. So each use of a
// local is weighed a bounded number of times.
enum { MOST_PINNING_LOOPS = 4 };

typedef struct {
    uint32_t start, end; // offsets in the binary
    uint32_t first_use, end_use;
    uint32_t calls;
    uint32_t levels; // of loops inside it
} LoopSummary;

typedef struct {
    uint32_t start;      // of the current arm
    uint32_t loop_depth; // the number of open loops, with this block if it is one
} OpenBlock;

// The offsets in the binary between which a local holds a reference that may still be read.
typedef struct {
    uint32_t local;
    uint32_t since, until;
    uint32_t until_loop; // if not 0, it lasts to the end of the loop with this index plus one
} LiveRange;

typedef struct {
    VECTOR(LoopSummary) loops; // in the order of their starts
    VECTOR(uint32_t) uses;     // within loops: twice the local's index, plus one for a write
    VECTOR(LiveRange) ranges;
    VECTOR(OpenBlock) blocks;
    VECTOR(uint32_t) open_loops; // indices in `loops`, outermost first
    VECTOR(uint32_t) candidates; // for the choice of one loop's pins
    uint32_t calls;
    bool has_call_in_loop;
} Scan;

// Reads the instructions from `at` to the end of the body. The assembler only takes a failure.
void scan_body(Scan *scan, Locals *locals, const Module *module, const Decoder *decoder,
               const uint8_t *at, Assembler *as);
// Makes it say that the body has no loop, no call and no reference.
void scan_reset(Scan *scan);
void scan_free(Scan *scan);

static inline uint32_t range_end(const Scan *scan, LiveRange range) {
    return range.until_loop ? scan->loops.items[range.until_loop - 1].end : range.until;
}

#endif
