// Lines from standard input. At a terminal they have a prompt, and libedit's editing, history and
// completion. That library is loaded only then, so that other commands start without it.
#ifndef INGOT_SCRIPT_LINE_EDITOR_H
#define INGOT_SCRIPT_LINE_EDITOR_H

#include "support/buffer.h"

// Given the line up to the cursor, appends to `choices` each word that may stand at its end, with a
// newline after each. Returns how many bytes of the word have been typed.
typedef size_t Completer(void *data, Bytes line, Buffer *choices);

typedef struct LineEditor LineEditor;

// NULL when out of memory.
LineEditor *line_editor_new(Completer *complete, void *data);
void line_editor_free(LineEditor *editor);

typedef enum { LINE_READ, LINE_INTERRUPTED, LINE_END } LineStatus;

// Appends a line, with its newline.
LineStatus line_editor_read(LineEditor *editor, const char *prompt, Buffer *out);
// Adds an entry to the history.
void line_editor_remember(LineEditor *editor, const char *entry);

#endif
