// Tells perf and GDB where the guest's functions are.
#ifndef INGOT_CLI_OBSERVERS_H
#define INGOT_CLI_OBSERVERS_H

#include "cli/jitdump.h"
#include "runtime/exec/code.h"

// Set the flags in a zeroed one, then open it.
typedef struct {
    bool writes_perf_map, writes_jitdump;
    bool tells_gdb; // observers_open also sets it if a debugger is attached
    FILE *perf_map;
    JitDump jitdump;
    // The names of the functions of the program that was last seen.
    const Program *named_program;
    Bytes *names;
} Observers;

bool observers_open(Observers *observers, Error *error);

static inline bool observers_are_active(const Observers *observers) {
    return observers->tells_gdb || observers->writes_perf_map || observers->writes_jitdump;
}

// As EngineConfig.on_code. Any thread may call it.
void observers_notify(Observers *observers, const Code *code, bool is_loaded);
void observers_close(Observers *observers);

#endif
