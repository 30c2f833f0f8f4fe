#include "cli/exit_timer.h"

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

enum { MILLISECONDS_FOR_MESSAGE = 100 };

static const char *_Atomic last_words;

static void exit_now(union sigval status) {
    const char *message = last_words;
    if (message &&
        poll(&(struct pollfd){STDERR_FILENO, POLLOUT, 0}, 1, MILLISECONDS_FOR_MESSAGE) > 0)
        dprintf(STDERR_FILENO, "ingot: %s\n", message);
    _exit(status.sival_int);
}

bool exit_timer_arm(ExitTimer *timer, double time, int status, const char *message) {
    struct sigevent event = {.sigev_notify = SIGEV_THREAD,
                             .sigev_value.sival_int = status,
                             .sigev_notify_function = exit_now};
    last_words = message;
    timer->is_armed = time > 0 && timer_create(CLOCK_MONOTONIC, &event, &timer->id) == 0;
    if (!timer->is_armed)
        return time <= 0;
    struct itimerspec when = {.it_value.tv_sec = (time_t)time};
    when.it_value.tv_nsec = (long)((time - (double)when.it_value.tv_sec) * 1e9);
    return timer_settime(timer->id, TIMER_ABSTIME, &when, NULL) == 0;
}

void exit_timer_disarm(ExitTimer *timer) {
    if (timer->is_armed)
        timer_delete(timer->id);
    timer->is_armed = false;
}
