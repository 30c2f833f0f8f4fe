// Reads the tables that LLVM writes for unwinding: DWARF's call frame information in .eh_frame, and
// the table of landing pads that it points to. The tables are in memory, relocated, and trusted.
#ifndef INGOT_RUNTIME_EXEC_CALL_FRAMES_H
#define INGOT_RUNTIME_EXEC_CALL_FRAMES_H

#include "runtime/machine/frame.h"
#include "support/bytes.h"

// The rule at `pc`, from the given .eh_frame section or, if that is empty, from the tables that the
// system knows. False if there is none, or it is more involved than a FrameRule can say.
bool read_frame_rule(Bytes eh_frame, uintptr_t pc, FrameRule *rule);

// Both offsets count from the function's start. 0 means that the call has no landing pad.
uintptr_t landing_pad_for(const uint8_t *table, uintptr_t call);

#endif
