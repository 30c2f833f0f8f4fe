// Invalid code, made safe to run: each instruction that fails validation becomes a trap.
//
// The trap is a call through an empty table that is added to the module. The index of the missing
// element tells which fault was reached.
#ifndef INGOT_FRONTEND_UNCHECKED_H
#define INGOT_FRONTEND_UNCHECKED_H

#include "frontend/module.h"

// What was wrong at each place, in any number of modules. A zeroed list is empty and ready.
typedef struct {
    Buffer messages; // each ends with a NUL
} TypeFaults;

void type_faults_free(TypeFaults *faults);
// The message for a trap at this undefined element, valid until the list changes. NULL if the trap
// is an ordinary one.
const char *type_fault_for_element(const TypeFaults *faults, uint64_t element);

// Writes a module that is valid with all features. It fails if anything but the function bodies is
// invalid.
bool make_runnable(Bytes binary, Features features, TypeFaults *faults, Buffer *out, Error *error);

#endif
