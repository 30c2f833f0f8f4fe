// Module files named on the command line, and the errors that point into them.
#ifndef INGOT_CLI_INPUT_H
#define INGOT_CLI_INPUT_H

#include "cli/command.h"
#include "frontend/component/validate.h"
#include "frontend/source.h"
#include "frontend/valid/registry.h"

// An empty source for the file, with the command line's features and dialect.
Source input_source(const CommandLine *line, const char *path);
// Takes the file's contents. Prints the note if it is text in an older dialect.
bool input_load(Source *source, Buffer *contents, Error *error);
// The same, for the file that the source names.
bool input_read(Source *source, Error *error);
// Prints the error, with its place in the source if it has one, and returns the exit status.
int input_report(Source *source, const Error *error);

// A decoded module or component with the registry of its types. It points into a Source, which must
// outlive it.
typedef struct {
    bool is_component;
    Module module; // empty for a component
    Component component;
    TypeRegistry *registry;
} CheckedModule;

// Reads and decodes the source's file, and validates it if asked. Prints what is wrong and returns
// an exit status. Call checked_module_free afterwards, even after a failure.
int input_check(Source *source, bool validates, CheckedModule *checked);
void checked_module_free(CheckedModule *checked);

#endif
