// The guest's own frames at a trap: inlined calls unfolded, with names and source lines.
#ifndef INGOT_CODE_BACKTRACE_H
#define INGOT_CODE_BACKTRACE_H

#include "runtime/program.h"

typedef struct {
    const Program *program;
    uint32_t function;
    size_t offset;        // of the instruction in the binary; 0 if unknown
    Bytes name;           // demangled; empty if the function has none
    const char *location; // "file:line:column" from the module's DWARF, safe to print; or NULL
} GuestFrame;

// It owns the frames, their locations and the names that it demangled. The programs must outlive
// it.
typedef struct {
    VECTOR(GuestFrame) frames; // innermost first
    bool is_cut;               // there may be more frames outside these
    Arena arena;
} Backtrace;

// For the store's last trap or uncaught exception. False when out of memory. Call backtrace_free
// afterwards, even after a failure.
bool backtrace_capture(Backtrace *backtrace, const Store *store);
void backtrace_free(Backtrace *backtrace);

#endif
