// The inlined calls that an address lies in, from the DWARF 4 that code generation emits.
#ifndef INGOT_CODE_DEBUG_INLINES_H
#define INGOT_CODE_DEBUG_INLINES_H

#include "support/bytes.h"
#include "support/vector.h"

// .debug_info, .debug_abbrev and .debug_ranges, with their relocations applied.
typedef struct {
    Bytes info, abbreviations, ranges;
} InfoSections;

typedef VECTOR(uint64_t) CallLines;

// Appends the line of each call, outermost first. False when out of memory.
bool inlines_find(const InfoSections *sections, uint64_t address, CallLines *lines);

#endif
