// WASI preview 1 as imports: the module wasi_snapshot_preview1, and its forerunner wasi_unstable.
#ifndef INGOT_WASI_P1_DEFINE_H
#define INGOT_WASI_P1_DEFINE_H

#include "runtime/store/linker.h"
#include "wasi/host/wasi.h"

// Defines the WASI functions that `module` imports and the linker lacks, or all if it is NULL.
bool wasi_define(Wasi *wasi, Linker *linker, const Module *module, Error *error);

#endif
