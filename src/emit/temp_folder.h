// A private temporary folder, and the programs that run in it. Inside it all names are relative, so
// that its own name leaves no trace in what they make.
#ifndef INGOT_EMIT_WORKSHOP_H
#define INGOT_EMIT_WORKSHOP_H

#include "emit/sweeper.h"
#include "support/arena.h"
#include "support/buffer.h"
#include "support/vector.h"

// Start with a zeroed one. It owns the strings that it returns. Running out of memory makes
// workshop_run fail.
typedef struct {
    const char *folder;
    Sweeper sweeper;
    Arena arena;
    VECTOR(const char *) command;
    bool out_of_memory;
} Workshop;

// Call workshop_close afterwards, even after a failure.
bool workshop_open(Workshop *workshop, Error *error);
// Removes the folder with all its files. That also happens if the process dies first.
void workshop_close(Workshop *workshop);

// The path of a file in the folder, for use from outside.
const char *workshop_path(Workshop *workshop, const char *name);
bool workshop_write(Workshop *workshop, const char *name, Bytes contents, Error *error);

// These add to the command: one word, words between spaces, or a file outside the folder.
void workshop_add(Workshop *workshop, const char *word);
void workshop_add_words(Workshop *workshop, const char *words);
void workshop_add_outside(Workshop *workshop, const char *path);
// Runs the command with no shell, and fails with what it printed unless it succeeds. If the program
// does not exist, the error's code is ENOENT.
bool workshop_run(Workshop *workshop, Error *error);

#endif
