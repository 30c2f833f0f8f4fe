// Throwing. It unwinds with the system's tables, so code that throws nothing pays nothing.
#ifndef INGOT_RUNTIME_EXEC_EXCEPTION_H
#define INGOT_RUNTIME_EXEC_EXCEPTION_H

#include <unwind.h>

#include "runtime/abi.h"

// An unsigned LEB128 of a table that the compiler wrote.
uint32_t read_table_number(const uint8_t **at);
// Likewise, a field of up to four bytes.
uint32_t read_table_field(const uint8_t **at, size_t size);
// Reads the call-site table that LLVM writes. Offsets are from the function's start; 0 is none.
uintptr_t landing_pad_for(const uint8_t *table, uintptr_t call);

// Sends every exception to the landing pad of the call, which compares tags and may throw again.
RUNTIME_EXPORT _Unwind_Reason_Code ingot_rt_personality(int version, _Unwind_Action actions,
                                                        _Unwind_Exception_Class class,
                                                        struct _Unwind_Exception *exception,
                                                        struct _Unwind_Context *context);

#endif
