// Finds ingot's own files from where its code is, so that an installation can move.
#ifndef INGOT_ENGINE_INSTALLATION_H
#define INGOT_ENGINE_INSTALLATION_H

#include <limits.h>

#include "support/error.h"

// The file of the program that is running.
bool find_own_program(char path[PATH_MAX]);

// Looks for a file of the library folder. `what` describes it, for the message.
bool find_installed_file(const char *name, const char *what, char path[PATH_MAX], Error *error);

#endif
