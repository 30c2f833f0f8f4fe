// An older dialect cannot help text that is past a limit, and to try each would triple the wait.
#include "check.h"
#include "frontend/limits.h"
#include "script/script.h"

static Error refusal(const char *head, const char *opening, size_t depth) {
    Buffer text = {0};
    buffer_text(&text, head);
    for (size_t i = 0; i < depth; i++)
        buffer_text(&text, opening);
    for (size_t i = 0; i <= depth; i++)
        buffer_text(&text, ")");
    Script script = {.name = "deep.wast"};
    Error error = {0};
    CHECK(!script_read(&script, &text, &error));
    CHECK_EQUAL(error.kind, ERROR_MALFORMED);
    script_free(&script);
    return error;
}

int main(void) {
    CHECK_EQUAL(refusal("(script ", "(script ", MAX_SCRIPT_DEPTH + 1).code, PAST_LIMIT);
    CHECK_EQUAL(refusal("(func ", "(block ", MAX_NESTING + 1).code, PAST_LIMIT);
    CHECK_EQUAL(refusal("(module (func) ", "(func ", 2).code, 0);
    return check_status();
}
