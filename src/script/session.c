// A session's state, and the loop over commands.
#include <stdio.h>

#include "frontend/text/print.h"
#include "script/session_private.h"

static bool add_store(Session *session) {
    Session *root = session->root;
    session->store = engine_new_store(session->config.engine, session->config.store);
    session->linker.store = session->store;
    pthread_mutex_lock(&root->lock);
    bool is_added = session->store && VECTOR_PUSH(&root->stores, session->store);
    pthread_mutex_unlock(&root->lock);
    return is_added;
}

static void remove_store(Session *session) {
    Session *root = session->root;
    pthread_mutex_lock(&root->lock);
    for (size_t i = 0; i < root->stores.count; i++)
        if (root->stores.items[i] == session->store)
            root->stores.items[i] = root->stores.items[--root->stores.count];
    pthread_mutex_unlock(&root->lock);
    linker_free(&session->linker);
    store_free(session->store);
}

Session *session_new_within(Session *parent, const SessionConfig *config) {
    Session *session = calloc(1, sizeof *session);
    if (!session)
        return NULL;
    session->config = *config;
    session->root = parent ? parent->root : session;
    pthread_mutex_init(&session->lock, NULL);
    session->registry = registry_new();
    if (session->registry && (!config->engine || add_store(session)))
        return session;
    session_free(session);
    return NULL;
}

Session *session_new(const SessionConfig *config) {
    return session_new_within(NULL, config);
}

void session_free(Session *session) {
    if (!session)
        return;
    wait_for_threads(session);
    remove_store(session);
    for (size_t i = 0; i < session->programs.count; i++)
        program_release(session->programs.items[i]);
    for (size_t i = 0; i < session->scripts.count; i++)
        script_free(session->scripts.items[i]);
    VECTOR_FREE(&session->programs);
    VECTOR_FREE(&session->scripts);
    VECTOR_FREE(&session->history);
    VECTOR_FREE(&session->threads);
    VECTOR_FREE(&session->stores);
    type_faults_free(&session->faults);
    map_free(&session->bindings);
    map_free(&session->registered_names);
    registry_free(session->registry);
    pthread_mutex_destroy(&session->lock);
    arena_free(&session->arena);
    free(session);
}

Tally session_tally(Session *session) {
    wait_for_threads(session);
    return session->tally;
}

static Binding *find_binding(const Session *session, Bytes id) {
    uintptr_t *found = map_find(&session->bindings, id);
    return found ? (Binding *)*found : NULL; // NOLINT(performance-no-int-to-ptr)
}

const Binding *session_lookup(const Session *session, Bytes id) {
    static const Binding nothing;
    const Binding *binding = id.size ? find_binding(session, id) : &session->latest;
    return binding ? binding : &nothing;
}

Binding *session_bind(Session *session, Bytes id, Error *error) {
    Binding *binding = id.size ? find_binding(session, id) : &session->latest;
    if (binding)
        return binding;
    binding = ARENA_NEW(&session->arena, Binding);
    if (binding && map_put(&session->bindings, id, (uintptr_t)binding))
        return binding;
    fail_no_memory(error);
    return NULL;
}

bool fail_unbound(Error *error, const char *what, Bytes id) {
    if (id.size)
        return fail(error, ERROR_USAGE, "unknown %s $%.*s", what, WORD_FORMAT(id));
    return fail(error, ERROR_USAGE, "no %s is defined, or the latest one failed", what);
}

const Module *session_instance_module(const Session *session, Bytes id) {
    const Instance *instance = session_lookup(session, id)->instance;
    return instance ? &instance_program(instance)->module : NULL;
}

void session_report(Session *session, const Script *script, const Error *error) {
    session->tally.failed++;
    Buffer text = {0};
    if (script != session->reported)
        session->cursor = (TextCursor){0};
    session->reported = script;
    if (script)
        script_format_error(script, &session->cursor, error, &text);
    else
        buffer_printf(&text, "ingot: %s\n", error->message);
    fflush(stdout);
    fputs(buffer_string(&text), stderr);
    buffer_free(&text);
}

static void trace(const ScriptCommand *command) {
    Buffer text = {0};
    buffer_printf(&text, "-- %s:%u: %s", command->script->name, command->line,
                  command_keyword(command->kind));
    const ScriptCommand *named = command_is_assertion(command) ? command->inner : command;
    if (named->string.data) {
        buffer_byte(&text, ' ');
        format_string(&text, named->string);
    }
    fflush(stdout);
    fprintf(stderr, "%s\n", buffer_string(&text));
    buffer_free(&text);
}

static bool run_command(Session *session, const ScriptCommand *command, Error *error) {
    if (command->kind >= COMMAND_SCRIPT)
        return run_meta_command(session, command, error);
    if (!VECTOR_PUSH(&session->history, command))
        return fail_no_memory(error);
    if (command->is_component)
        return run_component_command(session, command, error);
    if (command_has_module(command) || command->kind == COMMAND_INSTANCE)
        return run_module_command(session, command, error);
    if (command->kind == COMMAND_THREAD)
        return run_thread(session, command, error);
    if (command->kind == COMMAND_WAIT)
        return run_wait(session, command, error);
    if (!session->store)
        return true;
    if (command->kind == COMMAND_REGISTER)
        return run_register(session, command, error);
    if (command_is_action(command))
        return run_action(session, command, error);
    bool holds = run_assertion(session, command, error);
    session->tally.passed += holds;
    return holds;
}

void session_run_commands(Session *session, const ScriptCommand *first) {
    for (const ScriptCommand *command = first; command && !session->root->is_interrupted;
         command = command->next) {
        if (session->config.traces)
            trace(command);
        Error error;
        if (run_command(session, command, &error))
            continue;
        if (error_later_feature(&error) != LATER_FEATURE_COUNT &&
            session->config.leaves_out_later_features) {
            session->tally.left_out[error_later_feature(&error)]++;
            continue;
        }
        if (error.offset == NO_OFFSET && !command->script->is_binary)
            error.offset = command->offset;
        session_report(session, command->script, &error);
    }
}

void session_interrupt(Session *session) {
    session->is_interrupted = true;
    pthread_mutex_lock(&session->lock);
    for (size_t i = 0; i < session->stores.count; i++)
        store_interrupt(session->stores.items[i]);
    pthread_mutex_unlock(&session->lock);
}

static bool do_nothing(void *data, Instance *caller, const Value *args, Value *results,
                       Error *error) {
    (void)data, (void)caller, (void)args, (void)results, (void)error;
    return true;
}

void session_resume(Session *session) {
    Store *store = session->store;
    if (!session->is_interrupted)
        return;
    wait_for_threads(session);
    pthread_mutex_lock(&session->lock);
    // An interrupt that met no call waits for the next one, so this makes one.
    if (store && store_is_interrupted(store)) {
        TypeList none = {0};
        const DefType *type = registry_function_type(store_registry(store), none, none);
        Function *function = type ? host_function_new(store, type, do_nothing, NULL) : NULL;
        Error ignored;
        if (function)
            function_call(store, function, NULL, NULL, &ignored);
    }
    session->is_interrupted = false;
    pthread_mutex_unlock(&session->lock);
}
