// Runs scripts. A session is the state that they share: modules, instances and registered names.
// Results go to standard output, and each failure to standard error.
#ifndef INGOT_SCRIPT_SESSION_H
#define INGOT_SCRIPT_SESSION_H

#include "engine/engine.h"
#include "frontend/component/syntax.h"
#include "script/write.h"

typedef struct {
    // It must outlive the session. NULL for a dry run, which only checks modules.
    Engine *engine;
    // What makes each module's program, if that is not engine_compile.
    Program *(*compile)(Engine *engine, Bytes binary, Error *error);
    StoreConfig store;
    TextOptions text;
    WriteOptions write;
    // Invalid code runs up to the instruction that is wrong. The engine must have every feature.
    bool is_unchecked;
    bool traces; // print each command before it runs
    // A command that needs a later feature of components is counted, and is no failure.
    bool leaves_out_later_features;
    bool ignores_outputs; // the `output` commands of scripts write nothing
} SessionConfig;

// Only assertions pass; any command may fail.
typedef struct {
    size_t passed, failed;
    size_t left_out[LATER_FEATURE_COUNT]; // the commands that need each feature
} Tally;

typedef struct Session Session;

// NULL when out of memory.
Session *session_new(const SessionConfig *config);
void session_free(Session *session);

// Each of these counts and reports its own failures.
// As the command `input`.
void session_input(Session *session, const char *path);
// As the command `output`. A NULL path prints the latest module.
void session_output(Session *session, const char *path);
// Runs commands. Messages place them in `name`, which must outlive the session, after that many
// lines.
void session_run_text(Session *session, const char *name, uint32_t lines_before, Bytes text);

// Waits for the scripts' threads first.
Tally session_tally(Session *session);

// Ends the running call, and leaves out all commands until session_resume. Any thread may call it.
void session_interrupt(Session *session);
void session_resume(Session *session);

// The module of the instance with that identifier, or of the latest one. NULL if there is none.
const Module *session_instance_module(const Session *session, Bytes id);

#endif
