#include "emit/cleanup_process.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LISTING_ENTRIES = 16, REMOVAL_ATTEMPTS = 10 };

// No opendir, as the child of a process with threads must not allocate.
static void remove_files(const char *path) {
    int folder = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (folder < 0)
        return;
    struct dirent64 listing[LISTING_ENTRIES];
    for (ssize_t size = 0; (size = getdents64(folder, listing, sizeof listing)) > 0;) {
        for (ssize_t at = 0; at < size;) {
            const struct dirent64 *entry = (const struct dirent64 *)((char *)listing + at);
            unlinkat(folder, entry->d_name, 0);
            at += entry->d_reclen;
        }
    }
    close(folder);
}

// A linker that outlives its parent may still be adding files.
static void remove_folder(const char *path) {
    for (int attempt = 0; attempt < REMOVAL_ATTEMPTS; attempt++) {
        remove_files(path);
        if (rmdir(path) == 0 || errno != ENOTEMPTY)
            return;
    }
}

static _Noreturn void remove_when_closed(int pipe_end, const char *folder) {
    dup2(pipe_end, STDIN_FILENO);
    closefrom(STDIN_FILENO + 1);
    char nothing = 0;
    while (read(STDIN_FILENO, &nothing, 1) < 0 && errno == EINTR) {
    }
    remove_folder(folder);
    _exit(0);
}

CleanupProcess cleanup_process_start(const char *folder) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return (CleanupProcess){.folder = folder};
    // The child keeps all signals blocked, so that it survives one that is sent to every process
    // named ingot.
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    pid_t process = fork();
    if (process == 0)
        remove_when_closed(ends[0], folder);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    close(ends[0]);
    if (process < 0) {
        close(ends[1]);
        return (CleanupProcess){.folder = folder};
    }
    setpgid(process, process); // out of reach of a signal to our group, such as Ctrl-C
    return (CleanupProcess){folder, process, ends[1]};
}

void cleanup_process_finish(const CleanupProcess *cleanup) {
    if (cleanup->process) {
        close(cleanup->pipe_end);
        while (waitpid(cleanup->process, NULL, 0) < 0 && errno == EINTR) {
        }
    }
    remove_folder(cleanup->folder); // in case there was no process, or it was killed
}
