// Decides which memories get huge pages. They make densely used memory faster, but one byte in a
// huge page makes all 2 MiB of it resident.
#ifndef INGOT_RUNTIME_STORE_HUGE_PAGES_H
#define INGOT_RUNTIME_STORE_HUGE_PAGES_H

#include "runtime/store/memory.h"

// Call it when the memory is new, and with its lock held when it has grown.
void huge_pages_update(Memory *memory, bool has_grown);
// Call it before the memory is unmapped.
void huge_pages_forget(Memory *memory);

#endif
