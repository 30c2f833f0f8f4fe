// Turns a binary into any of the outputs of `ingot compile`.
#ifndef INGOT_API_AOT_OUTPUT_H
#define INGOT_API_AOT_OUTPUT_H

#include "api/aot/native.h"

typedef enum {
    OUTPUT_MODULE,
    OUTPUT_OBJECT,
    OUTPUT_SHARED,
    OUTPUT_EXECUTABLE,
    OUTPUT_LLVM,
    OUTPUT_ASSEMBLY,
} OutputKind;

// The caller owns all that it points to.
typedef struct {
    OutputKind kind;
    bool is_static; // for an executable
    bool wants_remarks;
    NativeOptions native;
} OutputRequest;

typedef struct {
    Buffer contents;
    Buffer header;  // for an object or a shared library
    Buffer remarks; // a line for each loop
} Output;

static inline bool output_has_header(OutputKind kind) {
    return kind == OUTPUT_OBJECT || kind == OUTPUT_SHARED;
}

static inline bool output_holds_runtime(OutputKind kind) {
    return kind == OUTPUT_SHARED || kind == OUTPUT_EXECUTABLE;
}

// Call output_free afterwards, even after a failure.
bool output_make(Engine *engine, Bytes binary, const OutputRequest *request, Output *output,
                 Error *error);
void output_free(Output *output);

// As engine_compile, but by way of a shared library that is written and then loaded.
Program *output_and_reload(Engine *engine, Bytes binary, Features features, Error *error);

#endif
