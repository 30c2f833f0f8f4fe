// The table of engines, and the command lines that it gives for a workload.
#ifndef INGOT_CLI_BENCH_ENGINES_H
#define INGOT_CLI_BENCH_ENGINES_H

#include "support/arena.h"
#include "support/error.h"
#include "support/vector.h"

typedef enum {
    KEY_FIRST,
    KEY_COMPILE,
    KEY_RUN,
    KEY_DIR,
    KEY_ENV,
    KEY_INVOKE,
    KEY_UNKNOWN_IMPORTS,
    KEY_INPUT,
    KEY_OUTPUT,
    ENGINE_KEY_COUNT,
} EngineKey;

// The value of KEY_INPUT that stands for the program which the user names.
#define GIVEN_NATIVE "--native"

typedef struct {
    const char *name;
    const char *folder;                   // of its table
    const char *values[ENGINE_KEY_COUNT]; // NULL where there is none
} BenchEngine;

// Start with a zeroed one. The arena owns the strings.
typedef struct {
    Arena arena;
    VECTOR(BenchEngine) engines;
} EngineTable;

// Adds the built-in engines if `path` is NULL. An engine replaces an earlier one of its name.
bool engine_table_read(EngineTable *table, const char *path, Error *error);
void engine_table_free(EngineTable *table);

// A program that the engine needs and PATH lacks, or NULL. `ingot` does not count as another one.
const char *missing_program(Arena *arena, const BenchEngine *engine, const char *ingot);

typedef VECTOR(const char *) Words;

// What the user asks of every engine.
typedef struct {
    Words directories;           // HOST[::GUEST]
    Words variables;             // NAME=VALUE
    const char *export, *policy; // or NULL
    Words arguments;
} Workload;

typedef struct {
    const char *ingot, *run_wasi, *input, *compiled;
} Places;

// The option that the workload needs and the engine has no key for, or NULL.
const char *unsupported_option(const BenchEngine *engine, const Workload *workload);
// Fills in `words`, with NULL last. The arena owns the strings. False when out of memory.
bool engine_command(Arena *arena, const BenchEngine *engine, EngineKey key,
                    const Workload *workload, const Places *places, Words *words);

#endif
