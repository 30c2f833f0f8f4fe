// The tables that describe a function's baseline code to backtraces, exceptions and the collector.
#ifndef INGOT_BASELINE_TABLES_H
#define INGOT_BASELINE_TABLES_H

#include "baseline/assembler.h"
#include "runtime/exec/code.h"

// A call that is within a try. Both are offsets in the main stream, but for a draft's label.
typedef struct {
    uint32_t return_address;
    uint32_t landing_pad;
} Handler;

// The slot holds a reference during the calls of the instructions from `since` and before `until`.
typedef struct {
    uint32_t slot;
    uint32_t since, until; // offsets in the binary
} LiveSlot;

typedef struct {
    VECTOR(Handler) handlers;
    VECTOR(LiveSlot) live_slots;
} TableDrafts;

typedef struct {
    RegSet saved;
    uint32_t slot_count;
    unsigned slot_shift;
} FrameShape;

// For the code that assembler_finish gave. NULL when out of memory.
Code *new_baseline_code(const Assembler *as, Bytes text, uint32_t function, FrameShape frame,
                        const TableDrafts *drafts);

#endif
