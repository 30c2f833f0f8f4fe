// The files that `ingot run` is given, and what is made of each.
#ifndef INGOT_CLI_MODULE_FILES_H
#define INGOT_CLI_MODULE_FILES_H

#include "cli/input.h"
#include "engine/components.h"

typedef struct {
    Source source;
    Buffer precompiled;
    Program *program;
} ModuleFile;

// It owns all that it points to.
typedef struct {
    VECTOR(ModuleFile) list;     // the preloads', then the main module's
    ComponentProgram *component; // if the main file is one
} ModuleFiles;

// Reads the file that `file->source` names into that source, or into `precompiled`.
bool module_file_read(ModuleFile *file, bool allows_precompiled, Error *error);
// The main file is the source of each module of a component.
Source *source_of_program(const ModuleFiles *files, const Program *program);
void module_files_free(ModuleFiles *files);

#endif
