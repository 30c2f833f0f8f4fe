// Where a memory is, and every check that an access lies within it.
#ifndef INGOT_CODEGEN_BOUNDS_H
#define INGOT_CODEGEN_BOUNDS_H

#include "codegen/unit.h"

bool memory_is_guarded(const Unit *unit, uint32_t memory);
Region memory_region(const Unit *unit, uint32_t memory);

// `context` is the function's first parameter.
LLVMValueRef memory_pointer(Unit *unit, LLVMValueRef context, uint32_t memory); // to its Memory
LLVMValueRef memory_base(Unit *unit, LLVMValueRef context, uint32_t memory);
LLVMValueRef memory_size(Unit *unit, LLVMValueRef context, uint32_t memory); // in bytes

// Whether [address, address + extent) leaves the memory. `address` and `extent` have the memory's
// address type, or are i64.
LLVMValueRef leaves_memory(Unit *unit, LLVMValueRef size, LLVMValueRef address,
                           LLVMValueRef extent);
// Says that the branch is the engine's own: its condition is leaves_memory for the memory's present
// size, and it traps if that holds.
void mark_bounds_check(const Unit *unit, uint32_t memory, LLVMValueRef branch);
// The address in such a check of the first memory with a constant extent. NULL for any other
// conditional branch.
LLVMValueRef checked_address(const Unit *unit, LLVMValueRef branch, uint64_t *extent);

LLVMValueRef access_pointer(Unit *unit, LLVMValueRef base, LLVMValueRef address, uint64_t offset);
// The address in the pointer of an access that is marked with REGION_FIRST_MEMORY, or NULL.
LLVMValueRef accessed_address(const Unit *unit, LLVMValueRef pointer, uint64_t *offset);

#endif
