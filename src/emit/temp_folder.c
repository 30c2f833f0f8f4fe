#include "emit/temp_folder.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/file.h"

#define LOG_FILE "log"

enum { PRIVATE_MODE = 0600 };

static char *join(TempFolder *temp, const char *folder, const char *name) {
    char *path = arena_array(&temp->arena, strlen(folder) + strlen(name) + 2, 1);
    if (path)
        stpcpy(stpcpy(stpcpy(path, folder), "/"), name);
    temp->out_of_memory |= !path;
    return path;
}

bool temp_folder_open(TempFolder *temp, Error *error) {
    const char *parent = getenv("TMPDIR");
    parent = parent && *parent ? parent : "/tmp";
    char *pattern = join(temp, parent, "ingot-XXXXXX");
    if (!pattern)
        return fail_no_memory(error);
    temp->path = mkdtemp(pattern);
    if (!temp->path)
        return fail_errno(error, "cannot make a temporary folder in %s", parent);
    temp->cleanup = cleanup_process_start(temp->path);
    return true;
}

void temp_folder_close(TempFolder *temp) {
    if (temp->path)
        cleanup_process_finish(&temp->cleanup);
    VECTOR_FREE(&temp->command);
    arena_free(&temp->arena);
}

const char *temp_folder_path(TempFolder *temp, const char *name) {
    const char *path = join(temp, temp->path, name);
    return path ? path : "";
}

bool temp_folder_write(TempFolder *temp, const char *name, Bytes contents, Error *error) {
    return file_write(temp_folder_path(temp, name), contents, PRIVATE_MODE, error);
}

static void add_bytes(TempFolder *temp, const char *word, size_t size) {
    const char *copy = arena_copy(&temp->arena, word, size);
    temp->out_of_memory |= !copy || !VECTOR_PUSH(&temp->command, copy);
}

void temp_folder_add_word(TempFolder *temp, const char *word) {
    add_bytes(temp, word, strlen(word));
}

void temp_folder_add_words(TempFolder *temp, const char *words) {
    while (*words) {
        size_t size = strcspn(words, " ");
        add_bytes(temp, words, size);
        words += size + (words[size] == ' ');
    }
}

void temp_folder_add_outside_path(TempFolder *temp, const char *path) {
    char here[PATH_MAX];
    const char *whole = path[0] != '/' && getcwd(here, sizeof here) ? join(temp, here, path) : path;
    if (whole)
        temp_folder_add_word(temp, whole);
}

// Gives an errno.
static int spawn(const TempFolder *temp, pid_t *child) {
    posix_spawn_file_actions_t actions;
    int cause = posix_spawn_file_actions_init(&actions);
    if (cause)
        return cause;
    bool is_ready = !posix_spawn_file_actions_addchdir_np(&actions, temp->path) &&
                    !posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, LOG_FILE,
                                                      O_WRONLY | O_CREAT | O_TRUNC, PRIVATE_MODE) &&
                    !posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
    cause = is_ready ? posix_spawnp(child, temp->command.items[0], &actions, NULL,
                                    (char *const *)temp->command.items, environ)
                     : ENOMEM;
    posix_spawn_file_actions_destroy(&actions);
    return cause;
}

static bool fail_with_log(TempFolder *temp, int status, Error *error) {
    Buffer log = {0};
    file_read(temp_folder_path(temp, LOG_FILE), &log, error);
    while (log.size && log.data[log.size - 1] == '\n')
        log.size--;
    fail(error, ERROR_SYSTEM, "%s %s %d%s%s", temp->command.items[0],
         WIFEXITED(status) ? "failed with status" : "was ended by signal",
         WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status), log.size ? ":\n" : "",
         buffer_string(&log));
    buffer_free(&log);
    return false;
}

bool temp_folder_run(TempFolder *temp, Error *error) {
    if (temp->out_of_memory || !VECTOR_PUSH(&temp->command, NULL))
        return fail_no_memory(error);
    temp->command.count--;
    pid_t child = 0;
    int cause = spawn(temp, &child);
    if (cause) {
        fail(error, ERROR_SYSTEM, "cannot run %s: %s", temp->command.items[0], strerror(cause));
        error->code = cause;
        return false;
    }
    int status = 0;
    while (waitpid(child, &status, 0) < 0)
        if (errno != EINTR)
            return fail_errno(error, "cannot wait for %s", temp->command.items[0]);
    return status == 0 || fail_with_log(temp, status, error);
}
