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

// The caller owns all that it points to.
typedef struct {
    ArtefactKind kind;
    bool is_static; // for an executable
    bool wants_remarks;
    NativeOptions native;
} ArtefactRequest;

typedef struct {
    Buffer contents;
    Buffer header;  // for an object or a shared library
    Buffer remarks; // a line for each loop
} Artefact;

static inline bool artefact_has_header(ArtefactKind kind) {
    return kind == ARTEFACT_OBJECT || kind == ARTEFACT_SHARED;
}

static inline bool artefact_holds_runtime(ArtefactKind kind) {
    return kind == ARTEFACT_SHARED || kind == ARTEFACT_EXECUTABLE;
}

// Call artefact_free afterwards, even after a failure.
bool artefact_make(Engine *engine, Bytes binary, const ArtefactRequest *request, Artefact *artefact,
                   Error *error);
void artefact_free(Artefact *artefact);

// As engine_compile, but by way of a shared library that is written and then loaded.
Program *artefact_round_trip(Engine *engine, Bytes binary, Error *error);

#endif
