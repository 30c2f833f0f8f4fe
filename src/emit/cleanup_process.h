// A child process that removes a folder of files once its parent is done with it, or has died. A
// signal handler would miss SIGKILL and a crash.
#ifndef INGOT_EMIT_CLEANUP_PROCESS_H
#define INGOT_EMIT_CLEANUP_PROCESS_H

#include <sys/types.h>

typedef struct {
    const char *folder;
    pid_t process; // 0 if none could be started; the folder then outlives a parent that dies
    int pipe_end;  // the process waits until this is closed, as it is when we die
} CleanupProcess;

// `folder` must stay valid until cleanup_process_finish.
CleanupProcess cleanup_process_start(const char *folder);
// The folder is gone when this returns.
void cleanup_process_finish(const CleanupProcess *cleanup);

#endif
