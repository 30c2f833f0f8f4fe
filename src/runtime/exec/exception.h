// Throwing. It unwinds by tables, so code that throws nothing pays nothing.
#ifndef INGOT_RUNTIME_EXEC_EXCEPTION_H
#define INGOT_RUNTIME_EXEC_EXCEPTION_H

#include <unwind.h>

#include "runtime/abi.h"
#include "runtime/machine/frame.h"

// ingot_rt_throw is in assembly. It passes its caller's frame to this.
_Noreturn void throw_from_frame(Ref exception, const MachineFrame *frame);

// For the system's unwinder, which takes over at a frame that ours cannot read. It sends every
// exception to the landing pad of the call, which compares tags and may throw again.
RUNTIME_EXPORT _Unwind_Reason_Code ingot_rt_personality(int version, _Unwind_Action actions,
                                                        _Unwind_Exception_Class class,
                                                        struct _Unwind_Exception *exception,
                                                        struct _Unwind_Context *context);

#endif
