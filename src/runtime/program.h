// A validated module with its machine code, however that was made. It counts its references, and
// any number of stores and threads may use it at once.
#ifndef INGOT_RUNTIME_PROGRAM_H
#define INGOT_RUNTIME_PROGRAM_H

#include <stdatomic.h>

#include "frontend/module.h"
#include "runtime/layout.h"

struct Program {
    Module module;
    ContextLayout layout;
    bool explicit_bounds;
    const void **entries; // for each function, its code; set at least for the referenced ones
    atomic_size_t references;
    // These two belong to store/memory_image.c.
    atomic_uint instantiations;
    struct MemoryImage *_Atomic memory_image;
    void (*destroy)(Program *program);
};

// Sets up all but `module`, which is validated, and `destroy`. The caller has one reference.
bool program_init(Program *program, bool explicit_bounds, Error *error);

static inline Program *program_retain(Program *program) {
    program->references++;
    return program;
}

void program_release(Program *program);

#endif
