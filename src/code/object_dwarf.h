// The DWARF of an object that LLVM has made, with addresses that count from the start of its code.
#ifndef INGOT_CODE_OBJECT_DWARF_H
#define INGOT_CODE_OBJECT_DWARF_H

#include "dwarf/info.h"
#include "runtime/exec/code.h"
#include "support/elf.h"

typedef struct {
    Dwarf dwarf;
    ElfObject object;
    Arena arena; // for the relocated sections
    bool out_of_memory;
} ObjectDwarf;

// Bytes that are no object give no entries. False when out of memory. Call object_dwarf_free
// afterwards, even after a failure.
bool object_dwarf_open(ObjectDwarf *debug, Bytes object);
void object_dwarf_free(ObjectDwarf *debug);

// As CodeTables.locate.
bool object_dwarf_locate(const ObjectDwarf *debug, size_t address, ModuleOffsets *offsets);

#endif
