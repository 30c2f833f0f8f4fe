// Where an instance keeps what its code needs. Code generation and instantiation both use this.
//
// Code gets one pointer, its context, and finds these items below it. When the instance defines a
// guarded, unshared memory 0, that memory starts at the context, so one register serves for both.
#ifndef INGOT_RUNTIME_LAYOUT_H
#define INGOT_RUNTIME_LAYOUT_H

#include "frontend/module.h"
#include "runtime/value.h"

// The module's arena owns `function_slots`. The offsets are from the context, and negative.
typedef struct {
    bool context_is_memory;
    uint32_t size;
    uint32_t *function_slots; // for each function, its place in `functions`, or NO_INDEX
    int64_t memories;         // a MemorySlot for each memory
    int64_t tables;           // a Table pointer for each table
    int64_t globals;          // a Value for each global; see global_is_indirect
    int64_t tags;             // a Tag pointer for each tag
    int64_t types;            // a DefType pointer for each type
    int64_t functions;        // a Function for each imported or referenced function
} ContextLayout;

typedef struct {
    Memory *memory;
    uint8_t *fixed_base; // of a guarded or shared memory
} MemorySlot;

// The last item below the context.
typedef struct {
    Instance *instance;
    struct StoreState *state;
} ContextHeader;

// Whether the global's slot holds the address of its value, instead of the value.
static inline bool global_is_indirect(const Module *module, uint32_t global) {
    return global < module->imported[EXTERN_GLOBAL] &&
           module->globals.items[global].type.is_mutable;
}

static inline ContextHeader *context_header(void *context) {
    return (ContextHeader *)context - 1;
}

#endif
