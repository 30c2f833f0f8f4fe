// A register machine, and a program for it that sums the lengths of Collatz sequences.
#ifndef INGOT_BENCH_BYTECODE_H
#define INGOT_BENCH_BYTECODE_H

#include "workload.h"

// Each is a = b OP c on registers.
#define ARITHMETIC(X) X(ADD, +) X(MULTIPLY, *) X(AND, &) X(SHIFT, >>) X(LESS, <)

typedef enum {
#define AS_OPCODE(name, symbol) OP_##name,
    ARITHMETIC(AS_OPCODE) OP_SET, // a = the number b
    OP_JUMP_IF,                   // to instruction b, if a
    OP_HALT,                      // with a
} Opcode;

typedef struct {
    uint8_t opcode, a, b, c;
} Instruction;

enum { LIMIT, START, VALUE, STEPS, TEST, ONE, THREE, REGISTER_COUNT };

static const Instruction collatz[] = {
    {OP_SET, ONE, 1, 0},
    {OP_SET, THREE, 3, 0},
    {OP_SET, START, 1, 0},
    {OP_ADD, START, START, ONE}, // 3: the next sequence
    {OP_MULTIPLY, VALUE, START, ONE},
    {OP_ADD, STEPS, STEPS, ONE}, // 5: the next step
    {OP_AND, TEST, VALUE, ONE},
    {OP_JUMP_IF, TEST, 14, 0},
    {OP_SHIFT, VALUE, VALUE, ONE},
    {OP_LESS, TEST, ONE, VALUE},
    {OP_JUMP_IF, TEST, 5, 0},
    {OP_LESS, TEST, START, LIMIT},
    {OP_JUMP_IF, TEST, 3, 0},
    {OP_HALT, STEPS, 0, 0},
    {OP_MULTIPLY, VALUE, VALUE, THREE}, // 14: an odd value
    {OP_ADD, VALUE, VALUE, ONE},
    {OP_JUMP_IF, ONE, 5, 0},
};

typedef uint64_t Interpreter(const Instruction *code, const Instruction *at, uint64_t *registers);

static inline int run_collatz(Interpreter *interpret) {
    uint64_t registers[REGISTER_COUNT] = {[LIMIT] = 600000};
    const Instruction *volatile code = collatz;
    return print_checksum(interpret(code, code, registers));
}

#endif
