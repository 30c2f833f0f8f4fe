// The relocations that LLVM writes for this machine's position-independent code.
#ifndef INGOT_CODE_RELOCATE_H
#define INGOT_CODE_RELOCATE_H

#include "support/elf.h"

// What a relocation may refer to. Only an undefined symbol has the last two.
typedef struct {
    const void *address;
    const void *slot;   // holds the address
    const void *veneer; // jumps to the address, and is near
} SymbolPlaces;

// `room` is the number of bytes from `place` to the end of its section. False if the relocation is
// unknown, does not fit there, or cannot reach.
bool relocate(uint8_t *place, size_t room, const Elf64_Rela *relocation, SymbolPlaces symbol);

#endif
