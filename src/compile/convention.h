// Which form of the calling convention a function has. docs/abi.md describes the forms.
#ifndef INGOT_COMPILE_CONVENTION_H
#define INGOT_COMPILE_CONVENTION_H

#include "frontend/module.h"

typedef enum {
    // The arguments past the registers go through the store's overflow area, as runtime/abi.h says.
    CONVENTION_REGISTERS,
    // The same at machine level. LLVM needs one prototype for both sides of a tail call, so this
    // form names every register.
    CONVENTION_TAIL,
    // The arguments past the registers go on the stack, as in C.
    CONVENTION_PRIVATE,
} Convention;

// Only LLVM knows the private form. So a function has it only if LLVM compiles the whole module at
// once, and nothing outside the module can call the function. The baseline compiler, and LLVM when
// it compiles single functions for the tiers, have the one machine-level form of the other two.
static inline Convention convention_of(const Module *module, uint32_t function,
                                       bool is_whole_module) {
    const FunctionEntry *entry = &module->functions.items[function];
    if (function < module->imported[EXTERN_FUNC])
        return CONVENTION_REGISTERS;
    if (entry->in_tail_call)
        return CONVENTION_TAIL;
    return is_whole_module && !entry->is_referenced ? CONVENTION_PRIVATE : CONVENTION_REGISTERS;
}

#endif
