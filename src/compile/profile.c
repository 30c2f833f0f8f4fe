#include "compile/profile.h"

const FunctionProfile *profile_of_function(const Profile *profile, uint32_t function) {
    return profile && profile->functions && profile->functions[function].block_count
               ? &profile->functions[function]
               : NULL;
}

static uint32_t count_blocks_before(const FunctionProfile *profile, uint32_t offset) {
    uint32_t low = 0;
    for (uint32_t high = profile->block_count; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (profile->blocks[middle].offset < offset)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

uint64_t count_at(const FunctionProfile *profile, uint32_t offset) {
    uint32_t before = count_blocks_before(profile, offset);
    return before ? profile->blocks[before - 1].count : 0;
}

// In a row of `end` instructions, only the last has an entry.
uint64_t count_after(const FunctionProfile *profile, uint32_t offset) {
    uint32_t before = count_blocks_before(profile, offset);
    return before < profile->block_count ? profile->blocks[before].count : 0;
}

// The call and its return are then a noticeable part of the caller's time.
bool is_hot_call(const FunctionProfile *profile, uint32_t offset) {
    enum { INSTRUCTIONS_PER_HOT_CALL = 500, FEWEST_HOT_CALLS = 100 };
    uint64_t count = profile ? count_at(profile, offset) : 0;
    return count >= FEWEST_HOT_CALLS && count >= profile->instructions / INSTRUCTIONS_PER_HOT_CALL;
}
