// The names of a function's parameters, from the module's name section or else from its DWARF.
#ifndef INGOT_EMIT_PARAMETER_NAMES_H
#define INGOT_EMIT_PARAMETER_NAMES_H

#include "compile/source_info.h"

// It points into the module.
typedef struct {
    const Module *module;
    SourceInfo source;
    Bytes *local_names; // for each function, its part of the name section
} ParameterNames;

// False when out of memory. Call parameter_names_free afterwards, even after a failure.
bool parameter_names_open(ParameterNames *names, const Module *module);
void parameter_names_free(ParameterNames *names);
// Empty if it has none.
Bytes parameter_name(const ParameterNames *names, uint32_t function, uint32_t parameter);

#endif
