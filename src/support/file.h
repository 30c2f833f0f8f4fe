// Reading whole files, and writing them so that no reader ever sees half of one.
#ifndef INGOT_SUPPORT_FILE_H
#define INGOT_SUPPORT_FILE_H

#include <limits.h>
#include <sys/types.h>

#include "support/buffer.h"

#define MAX_FILE_SIZE ((size_t)1 << 30)

// Appends the file to `contents`. The path "-" is standard input.
bool file_read(const char *path, Buffer *contents, Error *error);

// Replaces the file in one step; `mode` is subject to the umask. The path "-" is standard output.
// A device or a pipe is written in place.
bool file_write(const char *path, Bytes contents, mode_t mode, Error *error);

// file_write in two steps, for a file that must change only together with another.
typedef struct {
    const char *path;
    bool has_draft;
    char target[PATH_MAX], draft[PATH_MAX];
} StagedFile;

// After a success, call one of the next two.
bool file_stage(StagedFile *file, const char *path, Bytes contents, mode_t mode, Error *error);
bool file_commit(StagedFile *file, Error *error);
void file_discard(StagedFile *file);

bool path_ends_with(const char *path, const char *suffix);

#endif
