#include "support/file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { READ_STEP = 64 * 1024, NAME_ATTEMPTS = 1000 };

static bool fail_too_large(const char *path, Error *error) {
    return fail(error, ERROR_RESOURCE, "cannot read %s: it is larger than the limit of 1 GiB",
                path);
}

// Page faults are most of the time that reading a large file takes.
static void prefer_huge_pages(const Buffer *buffer) {
    size_t skipped = align_up((uintptr_t)buffer->data, HUGE_PAGE) - (uintptr_t)buffer->data;
    if (buffer->capacity >= skipped + HUGE_PAGE)
        madvise(buffer->data + skipped, (buffer->capacity - skipped) / HUGE_PAGE * HUGE_PAGE,
                MADV_HUGEPAGE);
}

// Whether to try again after a failed read or write. An inherited stream may be non-blocking, so
// this waits until it is ready.
static bool can_retry(int descriptor, short events) {
    if (errno != EAGAIN)
        return errno == EINTR;
    poll(&(struct pollfd){.fd = descriptor, .events = events}, 1, -1);
    return true;
}

static bool read_all(int descriptor, const char *path, Buffer *contents, Error *error) {
    struct stat status;
    if (fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode)) {
        if ((size_t)status.st_size > MAX_FILE_SIZE)
            return fail_too_large(path, error);
        if (buffer_reserve(contents, (size_t)status.st_size + 1))
            prefer_huge_pages(contents);
    }
    while (contents->size <= MAX_FILE_SIZE) {
        if (!buffer_reserve(contents, contents->size < contents->capacity ? 1 : READ_STEP))
            return fail(error, ERROR_RESOURCE, "cannot read %s: out of memory", path);
        ssize_t count =
            read(descriptor, contents->data + contents->size, contents->capacity - contents->size);
        if (count == 0)
            return true;
        if (count > 0)
            contents->size += (size_t)count;
        else if (!can_retry(descriptor, POLLIN))
            return fail_errno(error, "cannot read %s", path);
    }
    return fail_too_large(path, error);
}

bool file_read(const char *path, Buffer *contents, Error *error) {
    if (strcmp(path, "-") == 0)
        return read_all(STDIN_FILENO, "standard input", contents, error);
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return fail_errno(error, "cannot read %s", path);
    bool ok = read_all(descriptor, path, contents, error);
    close(descriptor);
    return ok;
}

static bool write_all(int descriptor, Bytes contents) {
    for (size_t done = 0; done < contents.size;) {
        ssize_t count = write(descriptor, contents.data + done, contents.size - done);
        if (count < 0 && !can_retry(descriptor, POLLOUT))
            return false;
        done += count > 0 ? (size_t)count : 0;
    }
    return true;
}

static bool close_after(int descriptor, bool ok) {
    int cause = errno;
    if (close(descriptor) != 0)
        return false;
    errno = cause;
    return ok;
}

// Writes a file that has no name until it is complete, so that a writer that is killed leaves
// nothing behind.
static bool write_unnamed(const char *name, Bytes contents, mode_t mode) {
    char folder[PATH_MAX];
    const char *slash = strrchr(name, '/');
    snprintf(folder, sizeof folder, "%.*s.", slash ? (int)(slash - name + 1) : 0, name);
    int descriptor = open(folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, mode);
    if (descriptor < 0)
        return false;
    char self[64];
    snprintf(self, sizeof self, "/proc/self/fd/%d", descriptor);
    return close_after(descriptor, write_all(descriptor, contents) &&
                                       !linkat(AT_FDCWD, self, AT_FDCWD, name, AT_SYMLINK_FOLLOW));
}

static bool write_new(const char *name, Bytes contents, mode_t mode) {
    if (write_unnamed(name, contents, mode))
        return true;
    int descriptor = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (descriptor < 0)
        return false;
    if (close_after(descriptor, write_all(descriptor, contents)))
        return true;
    int cause = errno;
    unlink(name);
    errno = cause;
    return false;
}

// Writes the draft: a temporary file beside `file->target`, which file_commit renames to it.
static bool write_draft(StagedFile *file, Bytes contents, mode_t mode) {
    for (int attempt = 0; attempt < NAME_ATTEMPTS; attempt++) {
        if (snprintf(file->draft, PATH_MAX, "%s.%d-%d.tmp", file->target, getpid(), attempt) >=
            PATH_MAX) {
            errno = ENAMETOOLONG;
            return false;
        }
        file->has_draft = write_new(file->draft, contents, mode);
        if (file->has_draft || errno != EEXIST)
            break;
    }
    return file->has_draft;
}

int output_descriptor(const char *path) {
    if (strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0)
        return STDOUT_FILENO;
    if (strcmp(path, "/dev/stderr") == 0)
        return STDERR_FILENO;
    const char *slash = strrchr(path, '/');
    Bytes folder = {(const uint8_t *)path, slash ? (size_t)(slash - path) : 0};
    if (!slash || !(bytes_are(folder, "/dev/fd") || bytes_are(folder, "/proc/self/fd")))
        return -1;
    char *end = NULL;
    unsigned long number = strtoul(slash + 1, &end, 10);
    return slash[1] && !*end && number <= INT_MAX ? (int)number : -1;
}

bool output_is_stream(const char *path) {
    struct stat status;
    return output_descriptor(path) >= 0 ||
           (stat(path, &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode));
}

// Cuts a regular file off at the current position, so that the end of an earlier, longer output
// does not remain.
static bool truncate_here(int descriptor) {
    struct stat status;
    if (fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode) ||
        fcntl(descriptor, F_GETFL) & O_APPEND)
        return true;
    off_t end = lseek(descriptor, 0, SEEK_CUR);
    return end >= status.st_size || ftruncate(descriptor, end) == 0;
}

// Limits `mode` to the access that the old file gave to group and others. Those who could read the
// old file may run the new one.
static mode_t narrowed(mode_t mode, mode_t old) {
    return mode & (S_IRWXU | old | (old & (S_IRGRP | S_IROTH)) >> 2);
}

bool file_stage(StagedFile *file, const char *path, Bytes contents, mode_t mode, Error *error) {
    file->path = path;
    file->has_draft = false;
    int stream = output_descriptor(path);
    if (stream >= 0)
        return (write_all(stream, contents) && (strcmp(path, "-") == 0 || truncate_here(stream))) ||
               fail_errno(error, "cannot write to %s",
                          stream == STDOUT_FILENO ? "standard output" : path);
    struct stat status;
    bool exists = stat(path, &status) == 0;
    bool ok;
    if (exists && !S_ISREG(status.st_mode)) {
        int descriptor = open(path, O_WRONLY | O_CLOEXEC);
        ok = descriptor >= 0 && close_after(descriptor, write_all(descriptor, contents));
    } else {
        if (!exists || !realpath(path, file->target))
            snprintf(file->target, PATH_MAX, "%s", path);
        ok = write_draft(file, contents, exists ? narrowed(mode, status.st_mode) : mode);
    }
    return ok || fail_errno(error, "cannot write %s", path);
}

void file_discard(StagedFile *file) {
    if (file->has_draft)
        unlink(file->draft);
    file->has_draft = false;
}

bool file_commit(StagedFile *file, Error *error) {
    if (!file->has_draft || rename(file->draft, file->target) == 0)
        return true;
    fail_errno(error, "cannot write %s", file->path);
    file_discard(file);
    return false;
}

bool file_write(const char *path, Bytes contents, mode_t mode, Error *error) {
    StagedFile file;
    return file_stage(&file, path, contents, mode, error) && file_commit(&file, error);
}

void occupy_closed_streams(void) {
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0)
            open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

bool path_ends_with(const char *path, const char *suffix) {
    size_t length = strlen(path);
    size_t suffix_length = strlen(suffix);
    return length >= suffix_length && strcmp(path + length - suffix_length, suffix) == 0;
}
