// A piece of runnable machine code, with the tables that describe it. Both compilers and the loader
// give their results this form, so the runtime need not know which of them made a Code.
#ifndef INGOT_RUNTIME_EXEC_CODE_H
#define INGOT_RUNTIME_EXEC_CODE_H

#include "runtime/abi.h"
#include "runtime/machine/frame.h"

typedef struct Code Code;

// Offsets of instructions in the module's binary: the calls that were inlined, outermost first, and
// then the instruction itself. 0 stands for an unknown one.
typedef VECTOR(uint32_t) ModuleOffsets;

// Gets each range of words that may hold a reference.
typedef struct {
    void (*visit)(void *data, const void *from, const void *to);
    void *data;
} RangeVisitor;

// An `offset` counts from the start of the code. It lies within a call instruction if the frame is
// waiting for that call, and otherwise at the start of the instruction that was about to run.
typedef struct {
    // How to get from the frame to its caller. False if the tables do not say.
    bool (*frame_rule)(const Code *code, size_t offset, bool is_call, FrameRule *rule);
    // Appends the place in the module. False when out of memory. NULL if no place is known.
    bool (*locate)(const Code *code, size_t offset, ModuleOffsets *offsets);
    // Visits the live references among the frame's slots, which start at its stack pointer, and
    // gives the size of those slots. NULL if any word of a frame may be a live reference.
    size_t (*visit_slots)(const Code *code, size_t offset, const uint8_t *stack_pointer,
                          const RangeVisitor *visitor);
} CodeTables;

// It starts a block from malloc, which holds whatever else its tables need.
struct Code {
    const CodeTables *tables;
    // An emitted object's code is shared by the programs that each context makes of it. This is
    // then the first of them, which may be gone: only compare it.
    const Program *program;
    const uint8_t *text;
    uint32_t size;
    uint32_t entry_count;
    const struct UnitEntry *entries; // in the order of their offsets
    size_t holders;                  // belongs to the code map
    Bytes debug_object;              // an object file that describes it to debuggers, or empty
};

static inline const void *code_entry(const Code *code, uint32_t entry) {
    return code->text + code->entries[entry].offset;
}

#endif
