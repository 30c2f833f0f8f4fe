// What a table holds when nothing can change it and its segments are constant.
#ifndef INGOT_CODEGEN_TRANSLATE_STATIC_TABLE_H
#define INGOT_CODEGEN_TRANSLATE_STATIC_TABLE_H

#include "codegen/unit.h"

enum { MOST_KNOWN_TARGETS = 3 };

typedef struct {
    unsigned count;
    struct {
        uint32_t index, function;
    } targets[MOST_KNOWN_TARGETS];
} KnownTargets;

// Lists every entry that a call of this type can reach. False if there are too many, or if they
// are not known.
bool find_known_targets(Unit *unit, uint32_t table, const DefType *type, KnownTargets *known);

#endif
