// A validated component with a Program for each of its core modules. It counts its references, and
// any number of stores and threads may use it at once.
#ifndef INGOT_COMPONENT_PROGRAM_H
#define INGOT_COMPONENT_PROGRAM_H

#include "frontend/component/validate.h"
#include "runtime/program.h"

typedef struct {
    Component component;
    Program **programs; // one for each of component.modules
    Buffer binary;      // empty if the binary is not its own
    TypeRegistry *registry;
    atomic_size_t references;
} ComponentProgram;

// Where the core modules get their code. `make` gives a reference to a program for the module of
// that number, validated with `registry`.
typedef struct {
    Program *(*make)(void *data, size_t index, Bytes binary, Error *error);
    void *data;
    TypeRegistry *registry;
    Features features;
} ProgramMaker;

// `binary` must outlive the result; to hand it over, set the result's `binary`.
ComponentProgram *component_program_new(Bytes binary, const ProgramMaker *maker, Error *error);
void component_program_release(ComponentProgram *program);

static inline ComponentProgram *component_program_retain(ComponentProgram *program) {
    program->references++;
    return program;
}

// Whether all of its code checks bounds itself, so that its memories need no guard regions.
bool component_has_explicit_bounds(const ComponentProgram *program);
// Where the module of one of its programs starts in its binary.
size_t component_offset_of(const ComponentProgram *program, const Program *module);

static inline const ComponentType *component_program_type(const ComponentProgram *program) {
    return program->component.body.type;
}

#endif
