// A bytecode interpreter that dispatches with tail calls.
// wasm flags: -mtail-call
#include "programs/bytecode.h"

static Interpreter *const handlers[OP_HALT + 1];

#define HANDLER(name)                                                                              \
    static uint64_t name(const Instruction *code, const Instruction *at, uint64_t *registers)
#define CONTINUE_AT(next)                                                                          \
    __attribute__((musttail)) return handlers[(next)->opcode](code, next, registers)

#define AS_HANDLER(name, symbol)                                                                   \
    HANDLER(do_##name) {                                                                           \
        registers[at->a] = registers[at->b] symbol registers[at->c];                               \
        CONTINUE_AT(at + 1);                                                                       \
    }
ARITHMETIC(AS_HANDLER)

HANDLER(do_set) {
    registers[at->a] = at->b;
    CONTINUE_AT(at + 1);
}

HANDLER(do_jump_if) {
    if (registers[at->a])
        CONTINUE_AT(code + at->b);
    CONTINUE_AT(at + 1);
}

HANDLER(do_halt) {
    (void)code;
    return registers[at->a];
}

HANDLER(interpret) {
    CONTINUE_AT(at);
}

#define AS_ENTRY(name, symbol) do_##name,
static Interpreter *const handlers[] = {ARITHMETIC(AS_ENTRY) do_set, do_jump_if, do_halt};

int main(void) {
    return run_collatz(interpret);
}
