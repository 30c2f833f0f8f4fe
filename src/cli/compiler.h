// The engine as the commands use it: with a progress bar and timings.
#ifndef INGOT_CLI_COMPILER_H
#define INGOT_CLI_COMPILER_H

#include "cli/command.h"

// The caller keeps it in place from compiler_open to compiler_close.
typedef struct {
    Engine *engine;
    void *code_data; // for the `on_code` of the command line's EngineConfig, which gets this struct
    bool timings;
    double started, drawn; // when this compilation began, and when its bar was last drawn; or 0
    Buffer profile;
    VECTOR(Program *) programs; // those that run in tiers, kept for the end of a run
    bool has_lost_program;      // there was no memory to keep one, so its profile is missing
} Compiler;

// Makes an engine with the options read so far. Prints the error and returns false on failure.
bool compiler_open(Compiler *compiler, const CommandLine *line);
// Prints the engine's phases and counts if --timings was given.
void compiler_print_timings(const Compiler *compiler);
// Adds a row of the command's own, if --timings was given.
void compiler_print_timing(const Compiler *compiler, const char *phase, double seconds);
// Call it before `compiler_open` to keep `programs`.
void keep_tiered_programs(CommandLine *line);
void compiler_close(Compiler *compiler);

#endif
