// Stacks of the engine's own. Guest code runs on one, so that its limit is known and the same on
// any thread, and so that the collector knows what to scan.
#ifndef INGOT_RUNTIME_EXEC_STACK_H
#define INGOT_RUNTIME_EXEC_STACK_H

#include "runtime/exec/function.h"

// Larger than HOST_HEADROOM, so that a probe that far below the stack pointer cannot miss it.
enum { STACK_GUARD_SIZE = 1 << 20 };

// A zeroed Stack has no mapping. The guard lies below `bottom`.
typedef struct {
    uint8_t *bottom, *top;
} Stack;

bool stack_map(Stack *stack, size_t size);
void stack_unmap(Stack *stack);

static inline bool stack_guard_contains(const Stack *stack, const void *address) {
    return (uintptr_t)stack->bottom - 1 - (uintptr_t)address < STACK_GUARD_SIZE;
}

// machine_call, on `stack` unless it is NULL, with the sanitizers told of it.
bool stack_call(const Stack *stack, const void *code, void *registers, void **resume);
// Runs a C function on `stack`.
void stack_run(const Stack *stack, void (*function)(void *), void *argument);

#endif
