// Ends the process at a time limit while no guest runs. Nothing can interrupt a compiler, and what
// it has finished is in the cache already.
#ifndef INGOT_CLI_EXIT_TIMER_H
#define INGOT_CLI_EXIT_TIMER_H

#include <stdbool.h>
#include <time.h>

typedef struct {
    bool is_armed;
    timer_t id;
} ExitTimer;

// `time` is on the clock of seconds_now, or 0 for never. `message` may be NULL, and must last until
// the command ends. One timer is armed at a time. Call exit_timer_disarm afterwards, even after a
// failure.
bool exit_timer_arm(ExitTimer *timer, double time, int status, const char *message);
void exit_timer_disarm(ExitTimer *timer);

#endif
