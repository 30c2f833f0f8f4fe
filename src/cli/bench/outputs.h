// Reads what a measured command has printed. The files may be of any size.
#ifndef INGOT_CLI_BENCH_OUTPUTS_H
#define INGOT_CLI_BENCH_OUTPUTS_H

#include "support/error.h"

// The number of the first line in which the files differ, or 0. If `has_results`, they hold the
// results of a call, which each engine spells in its own way, and are compared as numbers.
size_t first_different_line(const char *one, const char *other, bool has_results);

// Adds the file's first lines to the message.
void append_complaint(Error *error, const char *path);

// Reads the two numbers that a command has written to $BENCH_PHASES, and removes the file.
bool take_phases(const char *path, double *compile_seconds, double *run_seconds);

#endif
