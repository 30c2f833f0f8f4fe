// The C functions that baseline code calls for instructions on ranges, so that those run at the C
// library's speed. Each checks its operands, and traps as the instruction does.
#ifndef INGOT_BASELINE_HELPERS_H
#define INGOT_BASELINE_HELPERS_H

#include "compile/counters.h"
#include "runtime/abi.h"

void fill_memory(Memory *memory, uint64_t to, uint32_t byte, uint64_t count);
void copy_memory(Memory *target, uint64_t to, uint64_t from, uint64_t count, Memory *source);

// `element` is NULL for the default. A segment holds data or elements, as the array's type says.
Ref new_filled_array(void *context, const DefType *type, uint32_t length, const void *element);
Ref new_array_from_segment(void *context, const DefType *type, uint32_t length, uint32_t segment,
                           uint32_t from);
void fill_array(Ref array, uint32_t to, const void *element, uint32_t count);
void copy_array(Ref array, uint32_t to, Ref source, uint32_t from, uint32_t count);
void init_array(Ref array, uint32_t to, uint32_t segment, uint32_t from, uint32_t count,
                void *context);

// Calls the function's on_hot. If that gives code for the loop, this copies the values from their
// slots to StoreState.hand_over, and gives a place that holds the code's address. Otherwise it
// gives NULL. Where the call cannot move, `slot_size` is 0 and the last two arguments are not set.
const void *const *report_heat(Counters *counters, void *context, uint32_t block,
                               uint32_t slot_size, const uint8_t *slots, uint32_t value_count);

#endif
