// What baseline code counts while it runs, and how it asks for something better.
#ifndef INGOT_COMPILE_PROFILE_H
#define INGOT_COMPILE_PROFILE_H

#include <stdint.h>

// There is one for each function. Threads may race on the counts; a lost count does no harm.
typedef struct TierCounter {
    int32_t budget; // counts down at each call and each loop iteration
    int32_t calls;  // counted only in a function that has a loop
    // Called when the budget is spent. `loop` is the offset in the binary of the loop that is about
    // to repeat, or 0 if the call cannot move to other code here. The result is optimised code
    // that continues at that loop, or NULL. Before it gives code, it makes room for `value_count`
    // values at StoreState.hand_over. That code takes the context, finds the locals and then the
    // operands there, and returns the function's results.
    const void *(*on_hot)(struct TierCounter *counter, void *context, uint32_t loop,
                          uint32_t value_count);
    void *owner;
} TierCounter;

// A call cannot move at a loop past these limits. The first keeps baseline code linear in size. The
// second keeps optimised code so, as that has a second copy of each loop around its start.
enum { MOST_OPERANDS_HANDED_OVER = 32, DEEPEST_LOOP_HANDED_OVER = 32 };

#endif
