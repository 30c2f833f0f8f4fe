// What a table holds when nothing can change it and its segments are constant.
#ifndef INGOT_CODEGEN_TRANSLATE_STATIC_TABLE_H
#define INGOT_CODEGEN_TRANSLATE_STATIC_TABLE_H

#include "codegen/unit.h"

enum { MOST_KNOWN_TARGETS = 3 };

// The entries that a call of some type can reach.
typedef struct {
    uint32_t count;
    bool are_adjacent;
    bool are_own; // none is an import
    struct {
        uint32_t index, function;
    } targets[MOST_KNOWN_TARGETS]; // the first ones
} KnownTargets;

// False if there are none, or if they are not known.
bool find_known_targets(Unit *unit, uint32_t table, const DefType *type, KnownTargets *known);

#endif
