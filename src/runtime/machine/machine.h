// All that the runtime knows of the processor. The .S file for each one implements it.
#ifndef INGOT_RUNTIME_MACHINE_MACHINE_H
#define INGOT_RUNTIME_MACHINE_MACHINE_H

// The layout of Registers, for the assembler.
#define REGISTERS_CONTEXT 0
#define REGISTERS_INTEGERS 8
#define REGISTERS_VECTORS 64
#define REGISTERS_SIZE 192

#ifndef __ASSEMBLER__

#include <ucontext.h>

#include "runtime/abi.h"

// A call's arguments, and afterwards its results.
typedef struct {
    void *context;
    uint64_t integers[7]; // as many as any processor has, for machine_lazy_entry
    Value vectors[VECTOR_ARGUMENTS];
} Registers;

_Static_assert(offsetof(Registers, context) == REGISTERS_CONTEXT &&
                   offsetof(Registers, integers) == REGISTERS_INTEGERS &&
                   offsetof(Registers, vectors) == REGISTERS_VECTORS &&
                   sizeof(Registers) == REGISTERS_SIZE,
               "the assembler's layout differs");

// Calls `code`, on the stack that ends at `stack_top` unless that is NULL. Unwinding stops here.
// Returns true, or false if machine_abandon was given the `*resume` that this stored.
bool machine_call(const void *code, Registers *registers, void *stack_top, void **resume);
_Noreturn void machine_abandon(void *resume);

// The code of every host function. It passes its registers to host_function_dispatch.
void machine_host_entry(void);
void host_function_dispatch(Registers *registers);

// A jump stub goes to the address in its Jump. If that is machine_lazy_entry, `resolve` runs with
// all arguments kept, and the call goes on to the address that it gives.
typedef struct Jump {
    const void *_Atomic target;
    const void *(*resolve)(struct Jump *jump, void *context);
} Jump;

#ifdef __x86_64__
enum { JUMP_STUB_SIZE = 16 };
#else
enum { JUMP_STUB_SIZE = 32 };
#endif

// The stub holds the address of `jump`, so it works wherever it is copied to.
void machine_write_jump_stub(uint8_t *stub, const Jump *jump);
void machine_lazy_entry(void);

// If the Jump's target is machine_native_entry, the stub is a C function. `dispatch` gets its
// register arguments where a guest function takes them, with this entry as the context.
typedef struct {
    Jump jump;
    void (*dispatch)(Registers *registers);
} NativeEntry;

void machine_native_entry(void);

const void *machine_signal_pc(const ucontext_t *context);
const void *machine_signal_sp(const ucontext_t *context);
// Makes the signal handler return into `finish`, which seems to be called from the interrupted
// instruction but runs on the handler's stack. What it returns goes to machine_abandon.
void machine_signal_abandon(ucontext_t *context, void *(*finish)(void));
void machine_after_signal(void);

#endif
#endif
