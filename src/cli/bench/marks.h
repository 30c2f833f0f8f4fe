// Times the part of a program between its calls of the imports bench.start and bench.end.
//
// No other engine's command line can supply those. So the module is rewritten to print a line with
// the time on standard error at each call, through WASI, and every engine runs that same module.
#ifndef INGOT_CLI_BENCH_MARKS_H
#define INGOT_CLI_BENCH_MARKS_H

#include "frontend/module.h"

// The module must be valid for these two.
bool module_has_marks(const Module *module);
bool write_marked_module(Buffer *out, const Module *module, Error *error);

// Sums the marked parts in a file of a program's standard error. False if there is none.
bool read_marked_seconds(const char *path, double *seconds);

#endif
