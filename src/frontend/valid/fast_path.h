// The validator's fast path, which checks the common instructions straight from their bytes.
// It only ever accepts. At an instruction that is rare or might be wrong it stops, with the
// checker's state as the general path would have left it, so every error comes from that path.
#ifndef INGOT_FRONTEND_VALID_FAST_PATH_H
#define INGOT_FRONTEND_VALID_FAST_PATH_H

#include "frontend/valid/checker.h"

// How to check one opcode.
typedef struct {
    uint8_t form;        // which routine of fast_path.c does it; 0 leaves it to the general path
    uint8_t operands[2]; // TypeKinds, the top of the stack first
    uint8_t result;
    uint8_t most_align; // of a load or a store, as a logarithm
    uint8_t feature;    // the features of one-byte numeric instructions all fit in a byte
    uint16_t opcode;
} FastRule;

// The rules by an instruction's first byte. They depend on the module's features and memory.
struct FastRules {
    FastRule by_byte[256];
};

void fast_rules_init(FastRules *rules, const Module *module);

// Moves the checker past as many instructions of a function's body as `checker->fast_rules`
// accept. The last `end` is always left.
void check_common_instructions(Checker *checker);

#endif
