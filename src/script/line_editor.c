#include "script/line_editor.h"

#include <dlfcn.h>
#include <errno.h>
#include <histedit.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { HISTORY_SIZE = 1000 };

#define LIBEDIT_FUNCTIONS(FUNCTION)                                                                \
    FUNCTION(el_init)                                                                              \
    FUNCTION(el_end)                                                                               \
    FUNCTION(el_set)                                                                               \
    FUNCTION(el_wset)                                                                              \
    FUNCTION(el_gets)                                                                              \
    FUNCTION(el_line)                                                                              \
    FUNCTION(el_insertstr)                                                                         \
    FUNCTION(history_init)                                                                         \
    FUNCTION(history_end)                                                                          \
    FUNCTION(history)

struct LineEditor {
    bool is_terminal;
    const char *prompt;
    Completer *complete;
    void *data;
    void *library;
    EditLine *line; // NULL without libedit
    History *entries;
#define DECLARE(name) __typeof__(name) *name;
    LIBEDIT_FUNCTIONS(DECLARE)
#undef DECLARE
};

// libedit's callbacks could reach their data only through a function that is itself in there.
static _Thread_local LineEditor *reading;

static const char *current_prompt(EditLine *line) {
    (void)line;
    return reading ? reading->prompt : "";
}

// The length of what all the lines of `choices` start with, in whole characters.
static size_t common_start(const char *choices) {
    size_t size = strcspn(choices, "\n");
    for (const char *other = choices; *other; other += strcspn(other, "\n") + 1)
        while (strncmp(choices, other, size) != 0 || (choices[size] & 0xc0) == 0x80)
            size--;
    return size;
}

static unsigned char complete_word(EditLine *line, int key) {
    (void)key;
    const LineInfo *info = reading->el_line(line);
    Bytes before = {(const uint8_t *)info->buffer, (size_t)(info->cursor - info->buffer)};
    Buffer choices = {0};
    size_t typed = reading->complete(reading->data, before, &choices);
    const char *text = buffer_string(&choices);
    unsigned char outcome = CC_REFRESH_BEEP;
    if (choices.size && !choices.failed) {
        size_t common = common_start(text);
        if (common > typed) {
            choices.data[common] = 0;
            reading->el_insertstr(line, text + typed);
        } else {
            printf("\n%s", text);
        }
        outcome = common > typed ? CC_REFRESH : CC_REDISPLAY;
    }
    buffer_free(&choices);
    return outcome;
}

static bool load_libedit(LineEditor *editor) {
    // Debian numbers the library differently from its makers. It stays loaded, as the terminal
    // library below it keeps what it has allocated.
    editor->library = dlopen("libedit.so.2", RTLD_NOW | RTLD_NODELETE);
    if (!editor->library)
        editor->library = dlopen("libedit.so.0", RTLD_NOW | RTLD_NODELETE);
    bool ok = editor->library;
#define LOAD(name) ok = ok && (*(void **)&editor->name = dlsym(editor->library, #name));
    LIBEDIT_FUNCTIONS(LOAD)
#undef LOAD
    return ok;
}

static void start_editing(LineEditor *editor) {
    setlocale(LC_CTYPE, "");
    editor->entries = editor->history_init();
    editor->line = editor->entries ? editor->el_init("ingot", stdin, stdout, stderr) : NULL;
    if (!editor->line)
        return;
    HistEvent event;
    editor->history(editor->entries, &event, H_SETSIZE, HISTORY_SIZE);
    editor->history(editor->entries, &event, H_SETUNIQUE, 1);
    editor->el_set(editor->line, EL_HIST, editor->history, editor->entries);
    editor->el_set(editor->line, EL_EDITOR, "emacs");
    editor->el_set(editor->line, EL_PROMPT, current_prompt);
    // el_set would leak wide copies of the two strings.
    editor->el_wset(editor->line, EL_ADDFN, L"complete", L"Complete a name", complete_word);
    editor->el_set(editor->line, EL_BIND, "^I", "complete", NULL);
}

LineEditor *line_editor_new(Completer *complete, void *data) {
    LineEditor *editor = malloc(sizeof *editor);
    if (!editor)
        return NULL;
    *editor = (LineEditor){.is_terminal = isatty(STDIN_FILENO), .complete = complete, .data = data};
    if (editor->is_terminal && isatty(STDOUT_FILENO) && load_libedit(editor))
        start_editing(editor);
    return editor;
}

void line_editor_free(LineEditor *editor) {
    if (editor->line)
        editor->el_end(editor->line);
    if (editor->entries)
        editor->history_end(editor->entries);
    if (editor->library)
        dlclose(editor->library);
    free(editor);
}

static LineStatus read_plain(LineEditor *editor, Buffer *out) {
    if (editor->is_terminal)
        fputs(editor->prompt, stderr);
    size_t start = out->size;
    int byte = 0;
    while (byte != '\n' && (byte = getchar()) != EOF)
        buffer_byte(out, (uint8_t)byte);
    bool is_interrupted = ferror(stdin) && errno == EINTR;
    clearerr(stdin);
    return is_interrupted ? LINE_INTERRUPTED : out->size > start ? LINE_READ : LINE_END;
}

static LineStatus read_edited(LineEditor *editor, Buffer *out) {
    int count = 0;
    reading = editor;
    const char *text = editor->el_gets(editor->line, &count);
    reading = NULL;
    if (!text)
        return count < 0 && errno == EINTR ? LINE_INTERRUPTED : LINE_END;
    buffer_text(out, text);
    return LINE_READ;
}

LineStatus line_editor_read(LineEditor *editor, const char *prompt, Buffer *out) {
    fflush(stdout);
    editor->prompt = prompt;
    LineStatus status = editor->line ? read_edited(editor, out) : read_plain(editor, out);
    if (status != LINE_READ && editor->is_terminal)
        fputc('\n', stderr);
    return status;
}

void line_editor_remember(LineEditor *editor, const char *entry) {
    HistEvent event;
    if (editor->line)
        editor->history(editor->entries, &event, H_ENTER, entry);
}
