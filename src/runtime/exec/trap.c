#include "runtime/exec/trap.h"

const char *trap_message(Trap trap) {
    static const char *const messages[TRAP_COUNT] = {
        [TRAP_HOST] = "a host function failed",
        [TRAP_UNREACHABLE] = "unreachable instruction executed",
        [TRAP_MEMORY_BOUNDS] = "out of bounds memory access",
        [TRAP_TABLE_BOUNDS] = "out of bounds table access",
        [TRAP_ARRAY_BOUNDS] = "out of bounds array access",
        [TRAP_DIVIDE_BY_ZERO] = "integer divide by zero",
        [TRAP_INTEGER_OVERFLOW] = "integer overflow",
        [TRAP_INVALID_CONVERSION] = "invalid conversion to integer",
        [TRAP_UNDEFINED_ELEMENT] = "undefined element",
        [TRAP_UNINITIALIZED_ELEMENT] = "uninitialized element",
        [TRAP_SIGNATURE_MISMATCH] = "indirect call type mismatch",
        [TRAP_NULL_REFERENCE] = "null reference",
        [TRAP_NULL_FUNCTION] = "null function reference",
        [TRAP_NULL_STRUCT] = "null structure reference",
        [TRAP_NULL_ARRAY] = "null array reference",
        [TRAP_NULL_I31] = "null i31 reference",
        [TRAP_NULL_EXCEPTION] = "null exception reference",
        [TRAP_CAST_FAILURE] = "cast failure",
        [TRAP_UNALIGNED_ATOMIC] = "unaligned atomic access",
        [TRAP_WAIT_ON_UNSHARED] = "expected shared memory",
        [TRAP_STACK_EXHAUSTED] = "call stack exhausted",
        [TRAP_HEAP_EXHAUSTED] = "GC heap exhausted",
        [TRAP_OUT_OF_FUEL] = "out of fuel",
        [TRAP_INTERRUPTED] = "interrupted",
    };
    return messages[trap];
}

// The signal handler calls this, so it formats nothing.
bool fail_trap(Error *error, Trap trap) {
    error->kind = ERROR_TRAP;
    error->code = (int)trap;
    error->offset = NO_OFFSET;
    memcpy(error->message, trap_message(trap), strlen(trap_message(trap)) + 1);
    return false;
}
