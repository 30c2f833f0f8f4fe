// The processor's registers, and the roles that the baseline compiler gives them.
#ifndef INGOT_BASELINE_REGISTERS_H
#define INGOT_BASELINE_REGISTERS_H

#include <stdbool.h>
#include <stdint.h>

// The integer registers come first, and the vector registers follow from FIRST_VECTOR.
typedef uint8_t Reg;
typedef uint64_t RegSet;

enum { NO_REG = 0xff };

#define REG_BIT(reg) ((RegSet)1 << (reg))
// From `first` to `last`, with both.
#define REG_RANGE(first, last) ((REG_BIT(last) - REG_BIT(first)) | REG_BIT(last))

// Each processor's header defines these.
//
// FIRST_VECTOR, REGISTER_COUNT
// CONTEXT             holds the instance's context throughout a function
// STACK_POINTER       the frame's slots start here
// SCRATCH             holds a value within the code for one instruction; jump stubs use it too
// VECTOR_SCRATCH      likewise
// CALL_TARGET         holds the Function of an indirect call; it is no argument register
// integer_arguments   the C convention's argument registers; the first takes the context
// integer_results     its result registers; vector arguments and results start at FIRST_VECTOR
// VOLATILE_INTEGERS   for values, and lost in a call
// PRESERVED_INTEGERS  for values, and kept by a call; a function saves those that it uses
// VOLATILE_VECTORS    for values; no vector register is kept by a call
// NEVER_PINNED        at least four volatile registers of each class, which any one instruction can
//                     count on. They include CALL_TARGET, the result registers and all that
//                     backend.h may ask to reserve.
#ifdef __x86_64__
#include "baseline/x86_64/registers.h"
#else
#include "baseline/aarch64/registers.h"
#endif

static inline Reg first_register(RegSet set) {
    return (Reg)__builtin_ctzll(set);
}

static inline bool is_vector_register(Reg reg) {
    return reg >= FIRST_VECTOR;
}

#define FOR_EACH_REGISTER(reg, set)                                                                \
    for (RegSet reg##_rest = (set), reg; reg##_rest && (reg = first_register(reg##_rest), true);   \
         reg##_rest &= reg##_rest - 1)

#endif
