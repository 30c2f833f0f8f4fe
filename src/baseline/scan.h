// A quick first look at a body, for what one pass cannot know in time: which locals each loop uses,
// which must start as zero, and where a local is read for the last time.
#ifndef INGOT_BASELINE_SCAN_H
#define INGOT_BASELINE_SCAN_H

#include "baseline/assembler.h"
#include "baseline/decode.h"

typedef struct {
    uint8_t kind; // a Kind
    Reg reg;      // in which it is cached or pinned, or NO_REG
    bool is_read;
    bool needs_zero; // some read may come before every write
    bool is_used_in_loop;
    // For the choice of one loop's pins.
    bool is_written;
    uint32_t weight;
    // A block that has written it, and is open if `blocks[depth]` still has this `start`.
    uint32_t written_depth, written_start;
    uint32_t last_read; // an offset in the binary
    uint32_t last_loop; // the outermost loop around that read, plus one; or 0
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
    uint32_t start; // of the current arm
    uint32_t loop;  // the innermost loop that is or encloses it, plus one; or 0
} OpenBlock;

typedef struct {
    VECTOR(LoopSummary) loops; // in the order of their starts
    VECTOR(uint32_t) uses;     // within loops: twice the local's index, plus one for a write
    VECTOR(OpenBlock) blocks;
    VECTOR(uint32_t) candidates; // for the choice of one loop's pins
    uint32_t calls;
    bool has_call_in_loop;
} Scan;

// Reads the instructions from `at` to the end of the body. The assembler only takes a failure.
void scan_body(Scan *scan, Locals *locals, const Module *module, const Decoder *decoder,
               const uint8_t *at, Assembler *as);
void scan_free(Scan *scan);

// The offset in the binary from which the local's value is never read again.
static inline uint32_t local_dead_from(const Scan *scan, const Local *local) {
    return local->last_loop ? scan->loops.items[local->last_loop - 1].end : local->last_read;
}

#endif
