// The baseline compiler. It turns one validated function into machine code for this processor in a
// single pass, with no intermediate form. docs/baseline.md describes how it works.
#ifndef INGOT_BASELINE_BASELINE_H
#define INGOT_BASELINE_BASELINE_H

#include "compile/counters.h"
#include "compile/options.h"
#include "runtime/exec/code.h"
#include "runtime/machine/cpu.h"
#include "runtime/machine/machine.h"

// The code holds the addresses of `jumps` and `counters`, so they must outlive it.
typedef struct {
    const Program *program;
    const CodeOptions *options;
    uint32_t function;
    const Jump *jumps; // for each function of the module, where a call to it goes
    // The function's own, or NULL for code that counts nothing. Its `budgets` have room for
    // most_counted_blocks. The compiler sets its `blocks`, which last until the next call.
    Counters *counters;
} BaselineRequest;

// It keeps its buffers from one function to the next. One thread uses it at a time.
typedef struct Walker BaselineCompiler;

// Whether a processor with these features can run baseline code.
bool baseline_supports(CpuFeatures features);

// The code may use those features. NULL when out of memory.
BaselineCompiler *baseline_compiler_new(CpuFeatures features);
void baseline_compiler_free(BaselineCompiler *compiler);

// The caller frees the result. Its `text` lies in the compiler until the next call: copy that to
// executable memory at a multiple of BASELINE_ALIGNMENT, and point `text` at the copy.
Code *baseline_compile(BaselineCompiler *compiler, const BaselineRequest *request, Error *error);

enum { BASELINE_ALIGNMENT = 16 };

#endif
