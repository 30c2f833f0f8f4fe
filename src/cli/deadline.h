// Ends the process at a time limit while no guest runs. Nothing can interrupt a compiler, and what
// it has finished is in the cache already.
#ifndef INGOT_CLI_DEADLINE_H
#define INGOT_CLI_DEADLINE_H

#include <stdbool.h>
#include <time.h>

typedef struct {
    bool is_armed;
    timer_t timer;
} Deadline;

// `time` is on the clock of seconds_now, or 0 for never. `message` may be NULL, and must last until
// the command ends. One deadline is armed at a time. Call deadline_disarm afterwards, even after a
// failure.
bool deadline_arm(Deadline *deadline, double time, int status, const char *message);
void deadline_disarm(Deadline *deadline);

#endif
