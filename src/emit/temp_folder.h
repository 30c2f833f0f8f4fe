// A private temporary folder, and the programs that run in it. The programs get relative file
// names, so that the folder's random name does not end up in their output.
#ifndef INGOT_EMIT_TEMP_FOLDER_H
#define INGOT_EMIT_TEMP_FOLDER_H

#include "emit/cleanup_process.h"
#include "support/arena.h"
#include "support/buffer.h"
#include "support/vector.h"

// Start with a zeroed one. It owns the strings that it returns. Running out of memory makes
// temp_folder_run fail.
typedef struct {
    const char *path;
    CleanupProcess cleanup;
    Arena arena;
    VECTOR(const char *) command;
    bool out_of_memory;
} TempFolder;

// Call temp_folder_close afterwards, even after a failure.
bool temp_folder_open(TempFolder *temp, Error *error);
// Removes the folder with all its files. That also happens if the process dies first.
void temp_folder_close(TempFolder *temp);

// The path of a file in the folder, for use from outside.
const char *temp_folder_path(TempFolder *temp, const char *name);
bool temp_folder_write(TempFolder *temp, const char *name, Bytes contents, Error *error);

// These add to the command: one word, words between spaces, or a file outside the folder.
void temp_folder_add_word(TempFolder *temp, const char *word);
void temp_folder_add_words(TempFolder *temp, const char *words);
void temp_folder_add_outside_path(TempFolder *temp, const char *path);
// Runs the command with no shell, and fails with what it printed unless it succeeds. If the program
// does not exist, the error's code is ENOENT.
bool temp_folder_run(TempFolder *temp, Error *error);

#endif
