// Joins a module's compiled objects into an ordinary native file. The system's C compiler drives
// the link, and compiles the small C file that describes the module to the runtime.
#ifndef INGOT_EMIT_NATIVE_H
#define INGOT_EMIT_NATIVE_H

#include "emit/options.h"
#include "engine/build.h"
#include "standalone/program.h"

typedef enum {
    NATIVE_OBJECT,
    NATIVE_SHARED,
    NATIVE_EXECUTABLE,
    NATIVE_STATIC_EXECUTABLE,
    NATIVE_PLUG_IN, // a shared library with just the image, for a process that has the runtime
} NativeKind;

#define PLUG_IN_SYMBOL "ingot_plug_in"

enum { UNIT_PREFIX_SIZE = LONGEST_PREFIX + 64 };

// A module's code for one processor.
typedef struct {
    Build build;
    char unit_prefix[UNIT_PREFIX_SIZE]; // as the build was made
} NativeVersion;

typedef struct {
    Bytes name; // of one that is preloaded
    Program *program;
    NativeVersion versions[MOST_VERSIONS];
} NativeModule;

// The caller owns all that it points to.
typedef struct {
    NativeKind kind;
    const NativeModule *modules; // only an executable has more than one; the main one is last
    size_t module_count, version_count;
    NativeOptions options;
} NativeRequest;

static inline bool native_is_executable(NativeKind kind) {
    return kind == NATIVE_EXECUTABLE || kind == NATIVE_STATIC_EXECUTABLE;
}

// Appends the file's contents.
bool native_link(const NativeRequest *request, Buffer *out, Error *error);
// Links a NATIVE_PLUG_IN and loads it.
Program *native_reload(const NativeRequest *request, TypeRegistry *registry, Error *error);

#endif
