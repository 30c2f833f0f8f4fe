// The registers of x86-64. baseline/registers.h explains the roles.
#ifndef INGOT_BASELINE_X86_64_REGISTERS_H
#define INGOT_BASELINE_X86_64_REGISTERS_H

#include <stdint.h>

enum { RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI, R8, R9, R10, R11, R12, R13, R14, R15 };
enum { FIRST_VECTOR = 16, REGISTER_COUNT = 32 };
enum { CONTEXT = RBX, STACK_POINTER = RSP, SCRATCH = R11, CALL_TARGET = RAX };
// The back end has xmm12 to xmm14 for the steps of a longer sequence.
enum { TEMP_1 = FIRST_VECTOR + 12, TEMP_2, TEMP_3, VECTOR_SCRATCH };

static const uint8_t integer_arguments[] = {RDI, RSI, RDX, RCX, R8, R9};
static const uint8_t integer_results[] = {RAX, RDX};

#define VOLATILE_INTEGERS (REG_RANGE(RAX, RDX) | REG_RANGE(RSI, R10))
#define PRESERVED_INTEGERS REG_RANGE(R12, R15)
#define VOLATILE_VECTORS REG_RANGE(FIRST_VECTOR, FIRST_VECTOR + 11)
#define NEVER_PINNED                                                                               \
    (REG_RANGE(RAX, RDX) | REG_BIT(RDI) | REG_RANGE(FIRST_VECTOR, FIRST_VECTOR + 3))

#endif
