// The registers of AArch64. baseline/registers.h explains the roles.
#ifndef INGOT_BASELINE_AARCH64_REGISTERS_H
#define INGOT_BASELINE_AARCH64_REGISTERS_H

#include <stdint.h>

// x18 belongs to the platform. The number 31 means sp in an address, and zero nearly anywhere else.
enum { X0, X1, X2, X3, X4, X5, X8 = 8, X15 = 15, X16, X17, X19 = 19, X20, X28 = 28, X29, X30, X31 };
enum { FIRST_VECTOR = 32, REGISTER_COUNT = 64 };
enum { CONTEXT = X19, STACK_POINTER = X31, SCRATCH = X17, CALL_TARGET = X8 };
enum { FRAME_POINTER = X29, ZERO = X31 };
// The back end's own. TEMP holds a value between two steps of a sequence. OPERAND_TEMP holds an
// offset or a constant that one step cannot encode; the return address is in the frame by then.
enum { TEMP = X16, OPERAND_TEMP = X30 };
// A table look-up in two registers needs them to be neighbours.
enum { TEMP_1 = FIRST_VECTOR + 28, TEMP_2, TEMP_3, VECTOR_SCRATCH };

static const uint8_t integer_arguments[] = {X0, X1, X2, X3, X4, X5};
static const uint8_t integer_results[] = {X0, X1};

#define VOLATILE_INTEGERS REG_RANGE(X0, X15)
#define PRESERVED_INTEGERS REG_RANGE(X20, X28)
// A callee would have to save half of each of v8 to v15, so they are left alone.
#define VOLATILE_VECTORS                                                                           \
    (REG_RANGE(FIRST_VECTOR, FIRST_VECTOR + 7) | REG_RANGE(FIRST_VECTOR + 16, TEMP_1 - 1))
#define NEVER_PINNED                                                                               \
    (REG_RANGE(X0, X3) | REG_BIT(CALL_TARGET) | REG_RANGE(FIRST_VECTOR, FIRST_VECTOR + 3))

#endif
