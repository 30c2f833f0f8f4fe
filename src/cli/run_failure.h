// Tells the user why a guest has failed, with a backtrace that points into its files.
#ifndef INGOT_CLI_RUN_FAILURE_H
#define INGOT_CLI_RUN_FAILURE_H

#include "cli/module_files.h"
#include "process/process.h"

// It gives the command's exit status.
int report_run_failure(const ModuleFiles *files, const Process *process, const Error *error);

#endif
