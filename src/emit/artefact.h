// Turns a binary into any of the outputs of `ingot compile`.
#ifndef INGOT_EMIT_ARTEFACT_H
#define INGOT_EMIT_ARTEFACT_H

#include "emit/options.h"
#include "engine/engine.h"

typedef enum {
    ARTEFACT_MODULE,
    ARTEFACT_OBJECT,
    ARTEFACT_SHARED,
    ARTEFACT_EXECUTABLE,
    ARTEFACT_LLVM,
    ARTEFACT_ASSEMBLY,
} ArtefactKind;

typedef struct {
    Bytes name; // under which it is preloaded
    Bytes binary;
} ArtefactInput;

// The caller owns all that it points to.
typedef struct {
    ArtefactKind kind;
    // One for each processor, and otherwise alike. A listing takes only one.
    Engine *engines[MOST_VERSIONS];
    size_t engine_count;
    const ArtefactInput *inputs; // the modules that an executable preloads, and then the main one
    size_t input_count;
    bool is_static; // for an executable
    bool wants_remarks;
    const char *const *remark_patterns; // see describe_loops
    size_t remark_pattern_count;
    NativeOptions native;
} ArtefactRequest;

typedef struct {
    Buffer contents;
    Buffer header;  // for an object or a shared library
    Buffer remarks; // a line for each loop
    // After a failure: the input at fault, and any lines that add to the error.
    size_t failed_input;
    Buffer explanation;
} Artefact;

static inline bool artefact_has_header(ArtefactKind kind) {
    return kind == ARTEFACT_OBJECT || kind == ARTEFACT_SHARED;
}

static inline bool artefact_holds_runtime(ArtefactKind kind) {
    return kind == ARTEFACT_SHARED || kind == ARTEFACT_EXECUTABLE;
}

// Call artefact_free afterwards, even after a failure.
bool artefact_make(const ArtefactRequest *request, Artefact *artefact, Error *error);
void artefact_free(Artefact *artefact);

// As engine_compile, but by way of a shared library that is written and then loaded.
Program *artefact_round_trip(Engine *engine, Bytes binary, Error *error);

#endif
