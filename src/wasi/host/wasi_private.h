// The insides of a Wasi, for the bindings of each version of WASI.
#ifndef INGOT_WASI_HOST_WASI_PRIVATE_H
#define INGOT_WASI_HOST_WASI_PRIVATE_H

#include "support/arena.h"
#include "support/map.h"
#include "wasi/host/descriptors.h"
#include "wasi/host/wasi.h"

typedef VECTOR(Bytes) Strings; // each size counts the final NUL

struct Wasi {
    Arena arena;
    Strings arguments, variables;
    Map variable_indices;
    Descriptors descriptors;
    unsigned network; // NetworkSettings
    bool allows_signals;
};

#endif
