#include "script/repl.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>

#include "frontend/text/print.h"
#include "script/line_editor.h"

// How far an entry is from being whole.
typedef struct {
    size_t lists, comments; // that are open
    bool has_command;
    uint32_t lines; // read so far
} Nesting;

static size_t string_end(Bytes line, size_t open) {
    size_t i = open + 1;
    while (i < line.size && line.data[i] != '"')
        i += line.data[i] == '\\' ? 2 : 1;
    return i;
}

static void follow_line(Nesting *nesting, Bytes line) {
    nesting->lines++;
    for (size_t i = 0; i < line.size; i++) {
        uint8_t byte = line.data[i], next = i + 1 < line.size ? line.data[i + 1] : 0;
        if (byte == '(' && next == ';') {
            nesting->comments++;
            i++;
        } else if (nesting->comments) {
            bool closes = byte == ';' && next == ')';
            nesting->comments -= closes;
            i += closes;
        } else if (byte == ';' && next == ';') {
            return;
        } else if (byte > ' ' && byte < 0x80) {
            nesting->has_command = true;
            nesting->lists += byte == '(';
            nesting->lists -= byte == ')' && nesting->lists;
            i = byte == '"' ? string_end(line, i) : i;
        }
    }
}

static void offer(Buffer *choices, Bytes typed, Bytes word) {
    if (bytes_start_with(word, typed))
        buffer_printf(choices, "%.*s\n", BYTES_FORMAT(word));
}

// `action` runs from the keyword up to the cursor, which is in or before the export's name.
static size_t complete_export(const Session *session, Bytes action, Buffer *choices) {
    const uint8_t *end = action.data + action.size;
    const uint8_t *quote = memchr(action.data, '"', action.size);
    Bytes typed = quote ? (Bytes){quote, (size_t)(end - quote)} : (Bytes){0};
    const uint8_t *dollar = memchr(action.data, '$', action.size - typed.size);
    Bytes id = {dollar ? dollar + 1 : NULL, 0};
    while (dollar && id.data + id.size < end && is_id_character(id.data[id.size]))
        id.size++;
    const Module *module = session_instance_module(session, id);
    ExternKind kind = action.data[0] == 'g' ? EXTERN_GLOBAL : EXTERN_FUNC;
    Buffer name = {0};
    for (size_t i = 0; module && i < module->exports.count; i++) {
        name.size = 0;
        format_string(&name, module->exports.items[i].name);
        if (module->exports.items[i].kind == kind)
            offer(choices, typed, buffer_bytes(&name));
    }
    buffer_free(&name);
    return typed.size;
}

static size_t complete(void *session, Bytes line, Buffer *choices) {
    const uint8_t *open = NULL;
    for (size_t i = 0; i < line.size; i = line.data[i] == '"' ? string_end(line, i) + 1 : i + 1)
        open = line.data[i] == '(' ? line.data + i : open;
    if (!open)
        return 0;
    Bytes list = {open + 1, (size_t)(line.data + line.size - open - 1)};
    if (bytes_start_with(list, bytes_of("invoke ")) || bytes_start_with(list, bytes_of("get ")))
        return complete_export(session, list, choices);
    for (CommandKind kind = 0; kind < COMMAND_KIND_COUNT; kind++)
        offer(choices, list, bytes_of(command_keyword(kind)));
    return list.size;
}

// session_interrupt takes a lock, so the signal handler wakes a thread that calls it.
static sem_t interrupts;

typedef struct {
    Session *session;
    atomic_bool is_running, is_over;
    pthread_t thread;
    struct sigaction previous;
} Watcher;

static void on_interrupt(int number) {
    (void)number;
    int cause = errno;
    sem_post(&interrupts);
    errno = cause;
}

static void *watch(void *data) {
    Watcher *watcher = data;
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    while (!watcher->is_over)
        if (sem_wait(&interrupts) == 0 && watcher->is_running)
            session_interrupt(watcher->session);
    return NULL;
}

static bool start_watching(Watcher *watcher) {
    if (sem_init(&interrupts, 0, 0) != 0 || pthread_create(&watcher->thread, NULL, watch, watcher))
        return false;
    sigaction(SIGINT, &(struct sigaction){.sa_handler = on_interrupt, .sa_flags = SA_ONSTACK},
              &watcher->previous);
    return true;
}

static void stop_watching(Watcher *watcher) {
    sigaction(SIGINT, &watcher->previous, NULL);
    watcher->is_over = true;
    sem_post(&interrupts);
    pthread_join(watcher->thread, NULL);
    sem_destroy(&interrupts);
}

static LineStatus read_entry(LineEditor *editor, Buffer *entry, Nesting *nesting) {
    LineStatus status;
    do {
        size_t start = entry->size;
        status = line_editor_read(editor, start ? "  " : "> ", entry);
        if (status == LINE_READ && !entry->failed)
            follow_line(nesting, (Bytes){entry->data + start, entry->size - start});
    } while (status == LINE_READ && (nesting->lists || nesting->comments));
    return status;
}

static void run_entries(Watcher *watcher, LineEditor *editor) {
    uint32_t lines_before = 0;
    for (LineStatus status = LINE_READ; status != LINE_END;) {
        Buffer entry = {0};
        Nesting nesting = {0};
        status = read_entry(editor, &entry, &nesting);
        if (status != LINE_INTERRUPTED && (nesting.has_command || nesting.comments)) {
            line_editor_remember(editor, buffer_string(&entry));
            session_resume(watcher->session);
            watcher->is_running = true;
            session_run_text(watcher->session, "stdin", lines_before, buffer_bytes(&entry));
            watcher->is_running = false;
        }
        lines_before += nesting.lines;
        buffer_free(&entry);
    }
}

void repl_run(Session *session) {
    LineEditor *editor = line_editor_new(complete, session);
    if (!editor) {
        fputs("ingot: out of memory\n", stderr);
        return;
    }
    Watcher watcher = {.session = session};
    bool is_watching = start_watching(&watcher);
    run_entries(&watcher, editor);
    if (is_watching)
        stop_watching(&watcher);
    session_resume(session);
    line_editor_free(editor);
}
