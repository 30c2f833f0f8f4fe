#include <math.h>

#include "runtime/abi.h"
#include "runtime/exec/exception.h"

// The compiler's runtime. LLVM counts the iterations of some loops in 128 bits.
// NOLINTBEGIN(bugprone-reserved-identifier)
unsigned __int128 __udivti3(unsigned __int128 a, unsigned __int128 b);
unsigned __int128 __umodti3(unsigned __int128 a, unsigned __int128 b);
__int128 __divti3(__int128 a, __int128 b);
__int128 __modti3(__int128 a, __int128 b);
__int128 __multi3(__int128 a, __int128 b);
__int128 __ashlti3(__int128 a, int b);
__int128 __ashrti3(__int128 a, int b);
__int128 __lshrti3(__int128 a, int b);
// NOLINTEND(bugprone-reserved-identifier)

#define ENTRY_POINT(result, name, parameters) {"ingot_rt_" #name, (const void *)ingot_rt_##name},
#define FUNCTION(name) {#name, (const void *)(name)}

static const struct {
    const char *name;
    const void *address;
} symbols[] = {
    RUNTIME_CALLS(ENTRY_POINT) FUNCTION(ingot_rt_personality),
    FUNCTION(memcpy),
    FUNCTION(memmove),
    FUNCTION(memset),
    FUNCTION(__udivti3),
    FUNCTION(__umodti3),
    FUNCTION(__divti3),
    FUNCTION(__modti3),
    FUNCTION(__multi3),
    FUNCTION(__ashlti3),
    FUNCTION(__ashrti3),
    FUNCTION(__lshrti3),
    // Processors without rounding instructions need these.
    FUNCTION(ceil),
    FUNCTION(ceilf),
    FUNCTION(floor),
    FUNCTION(floorf),
    FUNCTION(trunc),
    FUNCTION(truncf),
    FUNCTION(rint),
    FUNCTION(rintf),
};

const void *runtime_symbol(const char *name) {
    for (size_t i = 0; i < COUNT_OF(symbols); i++)
        if (strcmp(symbols[i].name, name) == 0)
            return symbols[i].address;
    return NULL;
}
