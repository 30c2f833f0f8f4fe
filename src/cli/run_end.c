#include "cli/run_end.h"

#include <fcntl.h>
#include <unistd.h>

#include "cli/exit_timer.h"
#include "cli/report.h"
#include "engine/run_end.h"
#include "support/clock.h"

static int write_profiles(const Compiler *compiler, const char *path) {
    Error error;
    bool ok = compiler->has_lost_program
                  ? fail_no_memory(&error)
                  : write_recorded_profiles(compiler->programs.items, compiler->programs.count,
                                            path, &error);
    return ok ? STATUS_OK : report_error(&error);
}

// The other programs of a pipeline need not wait with this one.
static void let_go_of_pipes(void) {
    int nothing = open("/dev/null", O_RDWR | O_CLOEXEC);
    if (nothing < 0)
        return;
    dup2(nothing, STDIN_FILENO);
    dup2(nothing, STDOUT_FILENO);
    close(nothing);
}

int end_run(const Compiler *compiler, const char *profile_path, double deadline, int status) {
    if (profile_path && (compiler->programs.count || compiler->has_lost_program)) {
        int failure = write_profiles(compiler, profile_path);
        return status == STATUS_OK ? failure : status;
    }
    bool has_due_work = false;
    for (size_t i = 0; i < compiler->programs.count; i++)
        has_due_work |= save_profile_and_stop(compiler->programs.items[i]);
    if (!has_due_work)
        return status;
    status = finish_output(status);
    let_go_of_pipes();
    double start = seconds_now();
    ExitTimer exit_in_time;
    if (exit_timer_arm(&exit_in_time, deadline, status, NULL))
        for (size_t i = 0; i < compiler->programs.count; i++)
            finish_due_work(compiler->programs.items[i]);
    exit_timer_disarm(&exit_in_time);
    compiler_print_timing(compiler, "wait", seconds_now() - start);
    return status;
}
