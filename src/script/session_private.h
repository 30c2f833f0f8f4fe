// What the parts of a session share. In every error here, an offset is in the command's script.
#ifndef INGOT_SCRIPT_SESSION_PRIVATE_H
#define INGOT_SCRIPT_SESSION_PRIVATE_H

#include <sys/types.h>

#include "component/instance.h"
#include "frontend/unchecked.h"
#include "runtime/store/linker.h"
#include "script/session.h"

// What an identifier stands for. Each field is NULL where there is no such thing, or it failed.
// The session's arena owns it.
typedef struct {
    const ScriptCommand *definition;
    Program *program;
    Instance *instance;
    ComponentProgram *component;
    ComponentInstance *component_instance;
    // Why there is no component or no instance of one, if that is a feature which ingot lacks.
    Error left_out, instance_left_out;
    bool is_script; // the commands from `script_start` up to `script_end` in the history
    size_t script_start, script_end;
    struct ScriptThread *thread;
} Binding;

// A file whose commands are running.
typedef struct OpenInput {
    dev_t device;
    ino_t inode;
    const struct OpenInput *outer;
} OpenInput;

// Each thread of a script has a session of its own.
struct Session {
    SessionConfig config;
    Session *root;
    Tally tally;
    const Script *reported; // the script of the last failure
    TextCursor cursor;      // in that script
    Arena arena;
    TypeRegistry *registry; // for modules that are only checked
    Store *store;           // NULL in a dry run
    Linker linker;
    bool has_spectest;
    Map registered_names; // those that `register` gave
    Map bindings;
    Binding latest;
    VECTOR(Program *) programs;
    VECTOR(Script *) scripts;
    VECTOR(const ScriptCommand *) history; // with no meta commands
    const OpenInput *input;
    unsigned depth;
    VECTOR(struct ScriptThread *) threads;

    // These are used only in the root.
    atomic_bool is_interrupted;
    pthread_mutex_t lock; // for what follows
    VECTOR(Store *) stores;
    TypeFaults faults;
};

// session.c

// A session for one of the parent's threads, or the root if `parent` is NULL.
Session *session_new_within(Session *parent, const SessionConfig *config);
void session_run_commands(Session *session, const ScriptCommand *first);
// Counts and prints a failure. `script` may be NULL.
void session_report(Session *session, const Script *script, const Error *error);
// The latest things for an empty identifier. Never NULL.
const Binding *session_lookup(const Session *session, Bytes id);
// Where to record what `id` stands for; the latest things if it is empty. NULL when out of memory.
Binding *session_bind(Session *session, Bytes id, Error *error);
// Says that there is no `what` by that identifier, and returns false.
bool fail_unbound(Error *error, const char *what, Bytes id);

// modules.c

// Decodes and validates the command's module.
bool session_check_module(Session *session, const ScriptCommand *command, Error *error);
// The caller releases the program.
Program *session_compile_binary(const Session *session, Bytes binary, Error *error);
// Makes an instance for a `module` or `module instance` command, and binds nothing.
Instance *session_instantiate(Session *session, const ScriptCommand *command, Error *error);
bool run_module_command(Session *session, const ScriptCommand *command, Error *error);
bool run_register(Session *session, const ScriptCommand *command, Error *error);
// Says what was wrong, if the trap came from invalid code. Returns false.
bool session_explain_trap(Session *session, Error *error);

// components.c
bool check_component(Session *session, Bytes binary, bool validates, Error *error);
// As session_instantiate.
ComponentInstance *session_instantiate_component(Session *session, const ScriptCommand *command,
                                                 Error *error);
bool run_component_command(Session *session, const ScriptCommand *command, Error *error);
bool action_is_on_component(const Session *session, const ScriptCommand *action);
// Appends the result as text; and for an assert_return, what that expects. `assertion` may be NULL.
bool perform_component_action(Session *session, const ScriptCommand *action,
                              const ScriptCommand *assertion, Buffer *actual, Buffer *expected,
                              Error *error);
// How ingot's message for a trap starts, given a script's message for it.
Bytes component_trap_wording(Bytes message);

// actions.c

typedef struct {
    TypeList types;
    Value *values; // the caller frees these, even after a failure
} Results;

bool perform_action(Session *session, const ScriptCommand *action, Results *results, Error *error);
// Performs it and prints the results.
bool run_action(Session *session, const ScriptCommand *action, Error *error);
// The literal that says most about the value. `like`, which may be NULL, gives a vector's shape.
Literal describe_value(Value value, ValType type, const Literal *like);
// Prints a line such as "7 : i32" for each.
bool print_values(TypeList types, const Value *values, Error *error);

// assertions.c

bool run_assertion(Session *session, const ScriptCommand *assertion, Error *error);

// spectest.c

bool define_spectest(Linker *linker, Error *error);

// meta.c

bool run_meta_command(Session *session, const ScriptCommand *command, Error *error);
// Binds `id` and the latest script to the history from `start` on.
bool bind_script(Session *session, Bytes id, size_t start, Error *error);

// threads.c

bool run_thread(Session *session, const ScriptCommand *command, Error *error);
bool run_wait(Session *session, const ScriptCommand *command, Error *error);
void wait_for_threads(Session *session);

#endif
