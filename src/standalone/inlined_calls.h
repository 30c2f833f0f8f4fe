// The calls that were inlined in an executable's code, for its backtraces. They are in two custom
// sections of each module's outline, which only the runtime that is linked with them reads.
#ifndef INGOT_STANDALONE_INLINED_CALLS_H
#define INGOT_STANDALONE_INLINED_CALLS_H

#include <stdint.h>

// An array of InlinedCall, in which a caller comes before the calls that were inlined into it.
#define INLINED_CALLS_SECTION "ingot.inlined_calls"
// The callees' names, each followed by a NUL.
#define INLINED_NAMES_SECTION "ingot.inlined_names"

typedef struct {
    uint32_t version, unit;
    uint32_t start, end; // in the unit's code
    uint32_t name;       // the offset of the callee's
} InlinedCall;

#endif
