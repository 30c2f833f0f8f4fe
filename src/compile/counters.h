// What baseline code counts while it runs, and how it asks for something better.
#ifndef INGOT_COMPILE_COUNTERS_H
#define INGOT_COMPILE_COUNTERS_H

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

// A basic block. It has run `granted` times, less what is left of its budget.
typedef struct {
    uint32_t offset;       // as in BlockCount
    uint32_t instructions; // of WebAssembly
    _Atomic int64_t granted;
} CountedBlock;

// There is one for each function. Threads may race on the budgets; a lost count does no harm.
typedef struct Counters {
    _Atomic int64_t *budgets; // each time that a block runs, its budget goes down by one
    CountedBlock *blocks;     // the first is the function's entry
    uint32_t block_count;
    // Called when the budget of the entry or of a loop's first block is below zero. `value_count`
    // is 0 if the call cannot move to other code here. The result is optimised code that continues
    // at that loop, or NULL. Before it gives code, it makes room for `value_count` values at
    // StoreState.hand_over. That code takes the context, finds the locals and then the operands
    // there, and returns the function's results. It is set last, so a thread that reads it sees the
    // other fields too.
    const void *(*_Atomic on_hot)(struct Counters *counters, void *context, uint32_t block,
                                  uint32_t value_count);
    void *owner;
} Counters;

// Each block but the first starts after an instruction of its own.
static inline size_t most_counted_blocks(size_t body_size) {
    return body_size + 1;
}

// A call cannot move at a loop past these limits. The first keeps baseline code linear in size. The
// second keeps optimised code so, as that has a second copy of each loop around its start.
enum { MOST_OPERANDS_HANDED_OVER = 32, DEEPEST_LOOP_HANDED_OVER = 32 };

#endif
