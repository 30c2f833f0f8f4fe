#include "cli/bench/stopwatch.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/clock.h"
#include "wasi/host/system.h"

enum { CANNOT_START = 127, PRIVATE_MODE = 0600 };

static int stop_signal;
static sigset_t awaited, earlier_mask;

// A signal that the parent has told us to ignore, as nohup does, stays ignored.
void stopwatch_hold_signals(void) {
    static const int stoppers[] = {SIGINT, SIGTERM, SIGHUP};
    sigemptyset(&awaited);
    sigaddset(&awaited, SIGCHLD);
    for (size_t i = 0; i < sizeof stoppers / sizeof *stoppers; i++) {
        struct sigaction action;
        if (sigaction(stoppers[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaddset(&awaited, stoppers[i]);
    }
    sigprocmask(SIG_BLOCK, &awaited, &earlier_mask);
}

int stopwatch_stop_signal(void) {
    return stop_signal;
}

void stopwatch_release_signals(void) {
    if (stop_signal)
        (void)raise(stop_signal);
    if (sigismember(&awaited, SIGCHLD))
        sigprocmask(SIG_SETMASK, &earlier_mask, NULL);
}

static bool redirect(int stream, const char *path, int flags) {
    int fd = open(path, flags | O_CLOEXEC, PRIVATE_MODE);
    return fd >= 0 && dup2(fd, stream) >= 0;
}

static _Noreturn void become(const TimedCommand *command) {
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    sigprocmask(SIG_SETMASK, &earlier_mask, NULL);
    for (const char *const *variable = command->variables; *variable; variable++)
        putenv((char *)*variable);
    if (redirect(STDERR_FILENO, command->errors, O_WRONLY | O_CREAT | O_TRUNC) &&
        redirect(STDOUT_FILENO, command->output, O_WRONLY | O_CREAT | O_TRUNC) &&
        redirect(STDIN_FILENO, command->input, O_RDONLY))
        execvp(command->words[0], (char *const *)command->words);
    perror(command->words[0]);
    _exit(CANNOT_START);
}

// It leaves the child unreaped, so that its process group cannot yet belong to another.
static bool wait_for_end(pid_t child, double deadline) {
    for (;;) {
        siginfo_t info = {0};
        if (waitid(P_PID, (id_t)child, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid)
            return true;
        double left = deadline - seconds_now();
        if (left <= 0 || stop_signal)
            return false;
        struct timespec pause = host_time((uint64_t)(left * 1e9));
        int number = sigtimedwait(&awaited, NULL, &pause);
        stop_signal = number > 0 && number != SIGCHLD ? number : 0;
    }
}

// A child's peak memory starts at what it inherits. With fork that is this process's present size,
// which is small; with posix_spawn it would be the largest that this process has ever been.
bool stopwatch_run(const TimedCommand *command, Cost *cost, Error *error) {
    double start = seconds_now();
    pid_t child = fork();
    if (child == 0)
        become(command);
    if (child < 0)
        return fail_errno(error, "cannot start %s", command->words[0]);
    setpgid(child, child);
    bool has_ended = wait_for_end(child, start + command->timeout);
    cost->seconds = seconds_now() - start;
    kill(-child, SIGKILL);
    int status = 0;
    struct rusage usage = {0};
    wait4(child, &status, 0, &usage);
    cost->peak_bytes = (double)usage.ru_maxrss * 1024;
    if (!has_ended)
        return fail(error, ERROR_RESOURCE, "it took over %g s", command->timeout);
    if (WIFSIGNALED(status))
        return fail(error, ERROR_SYSTEM, "it was killed by signal %d", WTERMSIG(status));
    return WEXITSTATUS(status) == 0 ||
           fail(error, ERROR_SYSTEM, "exit status %d", WEXITSTATUS(status));
}
