// A child process that removes a folder of files once its parent is done with it, or has died. A
// signal handler would miss SIGKILL and a crash.
#ifndef INGOT_EMIT_SWEEPER_H
#define INGOT_EMIT_SWEEPER_H

#include <sys/types.h>

typedef struct {
    const char *folder;
    pid_t process; // 0 if none could be started; the folder then outlives a parent that dies
    int lifeline;  // the process waits until this is closed
} Sweeper;

// `folder` must stay valid until sweeper_finish.
Sweeper sweeper_start(const char *folder);
// The folder is gone when this returns.
void sweeper_finish(const Sweeper *sweeper);

#endif
