// Reading whole files, and writing them so that no reader ever sees half of one.
#ifndef INGOT_SUPPORT_FILE_H
#define INGOT_SUPPORT_FILE_H

#include <limits.h>
#include <sys/types.h>

#include "support/buffer.h"

// The permissions of a new file, before the umask.
enum { DATA_MODE = 0666, PROGRAM_MODE = 0777 };

#define MAX_FILE_SIZE ((size_t)1 << 30)

// Appends the file to `contents`. The path "-" is standard input.
bool file_read(const char *path, Buffer *contents, Error *error);

// The descriptor that an output such as "-", /dev/stdout or /dev/fd/3 stands for, or -1.
int output_descriptor(const char *path);
// Whether file_write writes there in place: to a descriptor, a device or a pipe.
bool output_is_stream(const char *path);

// Replaces the file in one step, unless it is a stream. `mode` is subject to the umask, and is
// narrowed so that nobody gains access who had none to the old file.
bool file_write(const char *path, Bytes contents, mode_t mode, Error *error);

// file_write in two steps, for a file that must change only together with another.
typedef struct {
    const char *path;
    bool has_draft;
    char target[PATH_MAX], draft[PATH_MAX];
} StagedFile;

// Writes the contents without replacing the file yet. After a success, call file_commit or
// file_discard.
bool file_stage(StagedFile *file, const char *path, Bytes contents, mode_t mode, Error *error);
bool file_commit(StagedFile *file, Error *error);
void file_discard(StagedFile *file);

// For a program's `main`. If a standard stream is closed, the next file that is opened would get
// its number, and with it the stream's output. So this opens a descriptor in its place on which
// reads or writes still fail.
void occupy_closed_streams(void);

bool path_ends_with(const char *path, const char *suffix);

#endif
