#include "runtime/exec/stack.h"

#include <sys/mman.h>
#include <unistd.h>

#include "runtime/machine/machine.h"
#include "support/sanitizer.h"

bool stack_map(Stack *stack, size_t size) {
    if (size > SIZE_MAX / 2)
        return false;
    size = align_up(size, (size_t)getpagesize());
    uint8_t *mapping = mmap(NULL, STACK_GUARD_SIZE + size, PROT_NONE,
                            MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
    if (mapping == MAP_FAILED)
        return false;
    *stack = (Stack){mapping + STACK_GUARD_SIZE, mapping + STACK_GUARD_SIZE + size};
    if (mprotect(stack->bottom, size, PROT_READ | PROT_WRITE) == 0)
        return true;
    stack_unmap(stack);
    return false;
}

void stack_unmap(Stack *stack) {
    if (stack->bottom)
        munmap(stack->bottom - STACK_GUARD_SIZE,
               STACK_GUARD_SIZE + (size_t)(stack->top - stack->bottom));
    *stack = (Stack){0};
}

NO_ADDRESS_SANITIZER
bool stack_call(const Stack *stack, const void *code, void *registers, void **resume) {
#if HAS_ADDRESS_SANITIZER
    if (stack) {
        void *fake_stack;
        const void *host_bottom;
        size_t host_size;
        __sanitizer_start_switch_fiber(&fake_stack, stack->bottom,
                                       (size_t)(stack->top - stack->bottom));
        __sanitizer_finish_switch_fiber(fake_stack, &host_bottom, &host_size);
        bool returned = machine_call(code, registers, stack->top, resume);
        __sanitizer_start_switch_fiber(&fake_stack, host_bottom, host_size);
        __sanitizer_finish_switch_fiber(fake_stack, NULL, NULL);
        return returned;
    }
#endif
    return machine_call(code, registers, stack ? stack->top : NULL, resume);
}

void stack_run(const Stack *stack, void (*function)(void *), void *argument) {
    Registers registers = {.context = argument};
    void *resume;
    stack_call(stack, (const void *)function, &registers, &resume);
}
