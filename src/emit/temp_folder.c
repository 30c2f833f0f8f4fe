#include "emit/workshop.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/file.h"

#define LOG_FILE "log"

enum { PRIVATE_MODE = 0600 };

static char *join(Workshop *workshop, const char *folder, const char *name) {
    char *path = arena_array(&workshop->arena, strlen(folder) + strlen(name) + 2, 1);
    if (path)
        stpcpy(stpcpy(stpcpy(path, folder), "/"), name);
    workshop->out_of_memory |= !path;
    return path;
}

bool workshop_open(Workshop *workshop, Error *error) {
    const char *parent = getenv("TMPDIR");
    parent = parent && *parent ? parent : "/tmp";
    char *pattern = join(workshop, parent, "ingot-XXXXXX");
    if (!pattern)
        return fail_no_memory(error);
    workshop->folder = mkdtemp(pattern);
    if (!workshop->folder)
        return fail_errno(error, "cannot make a temporary folder in %s", parent);
    workshop->sweeper = sweeper_start(workshop->folder);
    return true;
}

void workshop_close(Workshop *workshop) {
    if (workshop->folder)
        sweeper_finish(&workshop->sweeper);
    VECTOR_FREE(&workshop->command);
    arena_free(&workshop->arena);
}

const char *workshop_path(Workshop *workshop, const char *name) {
    const char *path = join(workshop, workshop->folder, name);
    return path ? path : "";
}

bool workshop_write(Workshop *workshop, const char *name, Bytes contents, Error *error) {
    return file_write(workshop_path(workshop, name), contents, PRIVATE_MODE, error);
}

static void add_bytes(Workshop *workshop, const char *word, size_t size) {
    const char *copy = arena_copy(&workshop->arena, word, size);
    workshop->out_of_memory |= !copy || !VECTOR_PUSH(&workshop->command, copy);
}

void workshop_add(Workshop *workshop, const char *word) {
    add_bytes(workshop, word, strlen(word));
}

void workshop_add_words(Workshop *workshop, const char *words) {
    while (*words) {
        size_t size = strcspn(words, " ");
        add_bytes(workshop, words, size);
        words += size + (words[size] == ' ');
    }
}

void workshop_add_outside(Workshop *workshop, const char *path) {
    char here[PATH_MAX];
    const char *whole =
        path[0] != '/' && getcwd(here, sizeof here) ? join(workshop, here, path) : path;
    if (whole)
        workshop_add(workshop, whole);
}

// Gives an errno.
static int spawn(const Workshop *workshop, pid_t *child) {
    posix_spawn_file_actions_t actions;
    int cause = posix_spawn_file_actions_init(&actions);
    if (cause)
        return cause;
    bool is_ready = !posix_spawn_file_actions_addchdir_np(&actions, workshop->folder) &&
                    !posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, LOG_FILE,
                                                      O_WRONLY | O_CREAT | O_TRUNC, PRIVATE_MODE) &&
                    !posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
    cause = is_ready ? posix_spawnp(child, workshop->command.items[0], &actions, NULL,
                                    (char *const *)workshop->command.items, environ)
                     : ENOMEM;
    posix_spawn_file_actions_destroy(&actions);
    return cause;
}

static bool fail_with_log(Workshop *workshop, int status, Error *error) {
    Buffer log = {0};
    file_read(workshop_path(workshop, LOG_FILE), &log, error);
    while (log.size && log.data[log.size - 1] == '\n')
        log.size--;
    fail(error, ERROR_SYSTEM, "%s %s %d%s%s", workshop->command.items[0],
         WIFEXITED(status) ? "failed with status" : "was ended by signal",
         WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status), log.size ? ":\n" : "",
         buffer_string(&log));
    buffer_free(&log);
    return false;
}

bool workshop_run(Workshop *workshop, Error *error) {
    if (workshop->out_of_memory || !VECTOR_PUSH(&workshop->command, NULL))
        return fail_no_memory(error);
    workshop->command.count--;
    pid_t child = 0;
    int cause = spawn(workshop, &child);
    if (cause) {
        fail(error, ERROR_SYSTEM, "cannot run %s: %s", workshop->command.items[0], strerror(cause));
        error->code = cause;
        return false;
    }
    int status = 0;
    while (waitpid(child, &status, 0) < 0)
        if (errno != EINTR)
            return fail_errno(error, "cannot wait for %s", workshop->command.items[0]);
    return status == 0 || fail_with_log(workshop, status, error);
}
