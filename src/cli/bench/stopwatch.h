// Runs one command with no shell, and measures its time and its peak memory.
#ifndef INGOT_CLI_BENCH_STOPWATCH_H
#define INGOT_CLI_BENCH_STOPWATCH_H

#include "support/error.h"

// Both lists end with NULL.
typedef struct {
    const char *const *words;
    const char *const *variables;        // NAME=VALUE, added to this process's own
    const char *input, *output, *errors; // paths
    double timeout;
} TimedCommand;

typedef struct {
    double seconds, peak_bytes;
} Cost;

// Fails unless the command exits with 0 in time. Whatever it has started ends with it.
bool stopwatch_run(const TimedCommand *command, Cost *cost, Error *error);

// From now on, a request to stop, such as Ctrl-C, ends the running command and not this process.
void stopwatch_hold_signals(void);
// The signal that has asked to stop, or 0.
int stopwatch_stop_signal(void);
// Lets that signal end this process after all.
void stopwatch_release_signals(void);

#endif
