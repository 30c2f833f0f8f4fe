// The settings that decide which machine code a module becomes. No LLVM in here.
#ifndef INGOT_COMPILE_OPTIONS_H
#define INGOT_COMPILE_OPTIONS_H

#include <stdbool.h>

typedef struct {
    unsigned opt_level; // 0 to 3
    bool explicit_bounds;
    bool deterministic; // canonical NaNs and fixed relaxed-SIMD results
    bool counts_fuel;
    bool no_loop_versioning;
    bool describes_source; // a whole module's DWARF is passed on to debuggers; see source_info.h
    bool aligns_memory;    // that DWARF may rely on StoreConfig.aligns_memory
    bool verifies_ir;      // for tests; it changes no code
    const char *cpu;       // an LLVM processor name; NULL for the host's, or the target's baseline
    const char *target;    // an LLVM triple; NULL for the host's
} CodeOptions;

#endif
