// The file from which `perf inject --jit` gets generated code, so that `perf annotate` can show it.
#ifndef INGOT_CLI_JITDUMP_H
#define INGOT_CLI_JITDUMP_H

#include <stdio.h>

#include "support/bytes.h"
#include "support/error.h"

typedef struct {
    FILE *file;
    void *marker; // a mapping of the file, by which perf learns of it
    uint64_t count;
} JitDump;

// Makes jit-PID.dump in the working folder. Call jitdump_close afterwards, even after a failure.
bool jitdump_open(JitDump *dump, Error *error);
void jitdump_add(JitDump *dump, const char *name, Bytes code);
void jitdump_close(JitDump *dump);

#endif
