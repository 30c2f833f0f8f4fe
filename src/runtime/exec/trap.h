// The causes of traps, and where the last one happened.
#ifndef INGOT_RUNTIME_EXEC_TRAP_H
#define INGOT_RUNTIME_EXEC_TRAP_H

#include "runtime/value.h"
#include "support/bytes.h"
#include "support/error.h"

// Generated code holds these numbers, so a new cause goes last.
typedef enum {
    TRAP_HOST, // a host function raised it
    TRAP_UNREACHABLE,
    TRAP_MEMORY_BOUNDS,
    TRAP_TABLE_BOUNDS,
    TRAP_ARRAY_BOUNDS,
    TRAP_DIVIDE_BY_ZERO,
    TRAP_INTEGER_OVERFLOW,
    TRAP_INVALID_CONVERSION,
    TRAP_UNDEFINED_ELEMENT,
    TRAP_UNINITIALIZED_ELEMENT,
    TRAP_SIGNATURE_MISMATCH,
    TRAP_NULL_REFERENCE,
    TRAP_NULL_FUNCTION,
    TRAP_NULL_STRUCT,
    TRAP_NULL_ARRAY,
    TRAP_NULL_I31,
    TRAP_NULL_EXCEPTION,
    TRAP_CAST_FAILURE,
    TRAP_UNALIGNED_ATOMIC,
    TRAP_WAIT_ON_UNSHARED,
    TRAP_STACK_EXHAUSTED,
    TRAP_HEAP_EXHAUSTED,
    TRAP_OUT_OF_FUEL,
    TRAP_INTERRUPTED,
    TRAP_COUNT,
} Trap;

const char *trap_message(Trap trap);
// Sets `error` to the trap, and returns false.
bool fail_trap(Error *error, Trap trap);

// A frame of machine code. Inlining may have merged several of the guest's frames into it.
typedef struct {
    const Program *program;
    uint32_t function; // the outermost function of the frame
    const struct Code *code;
    size_t offset; // within the faulting or calling instruction, from the start of the code
} NativeFrame;

enum { MAX_BACKTRACE_FRAMES = 64 };

// The innermost frames at the store's last trap or uncaught exception, valid until its next call.
const NativeFrame *store_backtrace(const Store *store, size_t *count);

#endif
