// Keeps dead references out of registers and frames. The collector takes every word on the stack
// for a root, so one forgotten pointer to a queue's old head would keep all later nodes alive.
//
// LLVM holds a value across a call in a callee-saved register or a spill slot, and leaves it there
// when it dies. So no reference is left to LLVM across a call: it waits in a slot of ours, which is
// cleared when it dies. Every live reference stays in a slot or a register, so a value that this
// overlooks can only keep garbage, never lose an object.
#ifndef INGOT_CODEGEN_DEAD_REFERENCES_H
#define INGOT_CODEGEN_DEAD_REFERENCES_H

#include "codegen/unit.h"

// False if the function makes no call, and so needs nothing. If the unit is optimised, run mem2reg
// next. Then call pad_frame.
bool keep_references_in_slots(Unit *unit, LLVMValueRef function);
void pad_frame(Unit *unit, LLVMValueRef function);

#endif
