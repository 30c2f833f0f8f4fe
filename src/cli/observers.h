// Tells perf and GDB where the guest's functions are.
#ifndef INGOT_CLI_OBSERVERS_H
#define INGOT_CLI_OBSERVERS_H

#include <stdio.h>

#include "support/bytes.h"
#include "support/error.h"

// Set the flags in a zeroed one, then open it.
typedef struct {
    bool writes_perf_map;
    bool tells_gdb; // observers_open also sets it if a debugger is attached
    FILE *perf_map;
} Observers;

bool observers_open(Observers *observers, Error *error);
// As EngineConfig.on_code. Any thread may call it.
void observers_notify(Observers *observers, Bytes object, const void *text, bool is_loaded);
void observers_close(Observers *observers);

#endif
