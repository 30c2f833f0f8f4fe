// How often each part of a module has run. A profile only steers optimisation, so one that is wrong
// in every count costs speed and changes no result.
#ifndef INGOT_COMPILE_PROFILE_H
#define INGOT_COMPILE_PROFILE_H

#include <stdbool.h>
#include <stdint.h>

#include "support/arena.h"

// How often control passed on from the instruction at `offset` in the binary to the one after it.
// That instruction is a `loop`, an `if`, an `else`, an `end`, a `catch` or a conditional branch.
// The count holds up to the next entry. A function's first entry has the offset of its body.
typedef struct {
    uint32_t offset;
    uint64_t count;
} BlockCount;

typedef struct {
    BlockCount *blocks;    // in the order of their offsets
    uint32_t block_count;  // 0 if the function never ran
    uint32_t runs;         // of the program, in which this function was called
    uint64_t instructions; // that it has run
} FunctionProfile;

// A zeroed one is empty. The arena owns all that it points to.
typedef struct {
    FunctionProfile *functions; // for each function of the module; NULL if it is empty
    uint32_t runs;
    double seconds; // of those runs together
    Arena arena;
} Profile;

// NULL if the function never ran, or if there is no profile.
const FunctionProfile *profile_of_function(const Profile *profile, uint32_t function);

static inline uint64_t count_calls(const FunctionProfile *profile) {
    return profile && profile->block_count ? profile->blocks[0].count : 0;
}

// How often the instruction at the offset ran.
uint64_t count_at(const FunctionProfile *profile, uint32_t offset);
// How often the block ran that follows the instruction at the offset.
uint64_t count_after(const FunctionProfile *profile, uint32_t offset);

// Whether the call at the offset runs so often that a callee of up to this size is worth inlining.
// The profile may be NULL.
bool is_hot_call(const FunctionProfile *profile, uint32_t offset);
enum { LARGEST_INLINED_WHEN_HOT = 1000 };

#endif
