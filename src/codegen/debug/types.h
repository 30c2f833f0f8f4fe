// The guest's types as a debugger on the host can read them. All but pointers have the same layout.
//
// A pointer in linear memory is an offset, which a debugger cannot follow. So it is described as an
// array of no stated length whose data lies elsewhere, as Fortran's pointers are. GDB prints such
// an array as an address, and applies *, -> and [] to it.
#ifndef INGOT_CODEGEN_DEBUG_TYPES_H
#define INGOT_CODEGEN_DEBUG_TYPES_H

#include "codegen/debug/source.h"

// The entry's type without its typedefs and qualifiers; NULL for void.
const Entry *bare_type_of(const Dwarf *dwarf, const Entry *entry);
bool is_pointer_type(const Entry *type);

// The type of the entry, as it lies in linear memory. NULL for void or for one that is not known.
LLVMMetadataRef debug_type_of(Unit *unit, const Entry *entry);
// A pointer of the host's to what the guest's pointer type points to.
LLVMMetadataRef host_pointer_type(Unit *unit, const Entry *pointer);

#endif
