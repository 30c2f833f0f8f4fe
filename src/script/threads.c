// `thread` and `wait`. Each thread has its own session, and so its own store.
#include "script/session_private.h"

typedef struct ScriptThread {
    Session *session; // NULL once it has been waited for
    const ScriptCommand *commands;
    pthread_t handle;
} ScriptThread;

static void *run_commands(void *data) {
    ScriptThread *thread = data;
    session_run_commands(thread->session, thread->commands);
    return NULL;
}

static bool share_modules(Session *from, Session *to, const ScriptCommand *first, Error *error) {
    for (const ScriptCommand *shared = first; shared && from->store; shared = shared->next) {
        Binding *binding = session_bind(to, shared->id, error);
        if (!binding)
            return false;
        binding->instance = session_lookup(from, shared->id)->instance;
        if (!binding->instance)
            return fail_unbound(error, "module", shared->id);
        to->latest.instance = binding->instance;
    }
    return true;
}

bool run_thread(Session *session, const ScriptCommand *command, Error *error) {
    Binding *named = session_bind(session, command->id, error);
    ScriptThread *thread = ARENA_NEW(&session->arena, ScriptThread);
    if (!named || !thread || !VECTOR_PUSH(&session->threads, thread))
        return fail_no_memory(error);
    named->thread = session->latest.thread = thread;
    thread->commands = command->inner;
    thread->session = session_new_within(session, &session->config);
    if (!thread->session)
        return fail_no_memory(error);
    if (share_modules(session, thread->session, command->shared, error)) {
        int cause = pthread_create(&thread->handle, NULL, run_commands, thread);
        if (cause == 0)
            return true;
        fail(error, ERROR_RESOURCE, "cannot start a thread: %s", strerror(cause));
    }
    session_free(thread->session);
    thread->session = NULL;
    return false;
}

static void join(Session *session, ScriptThread *thread) {
    if (!thread->session)
        return;
    pthread_join(thread->handle, NULL);
    Tally tally = session_tally(thread->session);
    session->tally.passed += tally.passed;
    session->tally.failed += tally.failed;
    for (LaterFeature feature = 0; feature < LATER_FEATURE_COUNT; feature++)
        session->tally.left_out[feature] += tally.left_out[feature];
    session_free(thread->session);
    thread->session = NULL;
}

bool run_wait(Session *session, const ScriptCommand *command, Error *error) {
    ScriptThread *thread = session_lookup(session, command->id)->thread;
    if (!thread)
        return fail_unbound(error, "thread", command->id);
    join(session, thread);
    return true;
}

void wait_for_threads(Session *session) {
    for (size_t i = 0; i < session->threads.count; i++)
        join(session, session->threads.items[i]);
    session->threads.count = 0;
}
