// A bytecode interpreter that dispatches with a switch.
#include "bytecode.h"

static uint64_t interpret(const Instruction *code, const Instruction *at, uint64_t *registers) {
    for (;;) {
        Instruction now = *at++;
        switch (now.opcode) {
#define AS_CASE(name, symbol)                                                                      \
    case OP_##name: registers[now.a] = registers[now.b] symbol registers[now.c]; break;
            ARITHMETIC(AS_CASE)
        case OP_SET: registers[now.a] = now.b; break;
        case OP_JUMP_IF:
            if (registers[now.a])
                at = code + now.b;
            break;
        default: return registers[now.a];
        }
    }
}

int main(void) {
    return run_collatz(interpret);
}
