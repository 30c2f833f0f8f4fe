// What the LLVM compiler is asked for, and what it gives back.
#ifndef INGOT_COMPILE_REQUEST_H
#define INGOT_COMPILE_REQUEST_H

#include "compile/options.h"
#include "compile/profile.h"
#include "runtime/layout.h"
#include "runtime/machine/cpu.h"

typedef enum {
    ROLE_EXPORTED,  // other units may call it
    ROLE_PRIVATE,   // only this unit calls it
    ROLE_INLINABLE, // another unit has its code; this one may inline it
} FunctionRole;

typedef struct {
    uint32_t index;
    FunctionRole role;
    uint32_t loop; // not 0 for a variant that starts at the loop with this offset; see Counters
    const FunctionProfile *profile; // or NULL
    bool is_called_repeatedly;      // a loop, a table or the function itself is likely to call it
} UnitFunction;

// For an instruction of the function. A profile of the tiers may not have reached a loop yet.
static inline bool is_likely_to_repeat_at(const UnitFunction *function, uint32_t offset,
                                          bool is_in_loop) {
    return is_in_loop || (function->profile ? count_at(function->profile, offset) > 1
                                            : function->is_called_repeatedly);
}

typedef enum {
    EFFORT_NONE,  // no optimisation
    EFFORT_CHEAP, // only what takes time in step with the code's size
    EFFORT_FULL,  // as CodeOptions.opt_level says
} Effort;

typedef enum { FORMAT_OBJECT, FORMAT_ASSEMBLY, FORMAT_LLVM } UnitFormat;

// A unit is a set of functions that LLVM makes into one object. symbols.h has its symbols' names.
typedef struct {
    const Module *module;
    const ContextLayout *layout;
    const Bytes *names;
    const struct SourceInfo
        *source; // if not NULL, the object's DWARF describes the module's source
    const UnitFunction *functions;
    size_t function_count;
    const char *prefix;
    unsigned number;
    Effort effort;
    UnitFormat format;
    bool is_whole_module; // LLVM compiles all other functions too; see convention.h
    bool wants_remarks;
} UnitRequest;

// What became of one loop.
typedef struct {
    uint32_t offset, end; // of the `loop` and its `end` in the binary
    bool is_versioned, is_vectorized;
    unsigned lanes;   // of an outer loop: the iterations that run at once, or 0
    bool is_jammed;   // they are unrolled and jammed, and do not run in lockstep
    char reason[120]; // for the first of the two that is false
} LoopRemark;

// The caller frees `output` and `remarks`, even after a failure.
typedef struct {
    Buffer output;
    VECTOR(LoopRemark) remarks;
    double translate_seconds, optimize_seconds, emit_seconds;
} UnitResult;

typedef struct {
    Architecture architecture;
    CpuFeatures features; // those that the code may use
} CodeTarget;

#endif
