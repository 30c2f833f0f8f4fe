#include "cli/settings_file.h"

#include "support/file.h"
#include "support/utf8.h"

#define SPACES " \t\r"

static char *trimmed(char *text) {
    text += strspn(text, SPACES);
    for (size_t size = strlen(text); size && strchr(SPACES, text[size - 1]);)
        text[--size] = '\0';
    return text;
}

static bool read_line(char *text, Setting *setting, Error *error) {
    char *mark = strchr(text, *text == '[' ? ']' : '=');
    if (!mark || mark == text)
        return fail(error, ERROR_USAGE, "expected [section] or key = value");
    *mark = '\0';
    setting->key = *text == '[' ? NULL : trimmed(text);
    setting->value = trimmed(mark + 1);
    if (setting->key)
        return true;
    setting->section = trimmed(text + 1);
    return !*setting->value || *setting->value == '#' ||
           fail(error, ERROR_USAGE, "expected nothing after the heading");
}

bool settings_parse(const char *path, Bytes text, Arena *arena, SettingVisitor *visit, void *data,
                    Error *error) {
    text = utf8_without_mark(text);
    if (text.size && memchr(text.data, 0, text.size))
        return fail(error, ERROR_USAGE, "%s is binary or UTF-16; save it as UTF-8", path);
    char *rest = arena_copy(arena, text.data, text.size);
    if (!rest)
        return fail_no_memory(error);
    for (Setting setting = {.path = path, .line = 1, .section = ""}; rest; setting.line++) {
        char *line = rest;
        rest = strpbrk(rest, "\r\n");
        if (rest) {
            size_t ending = rest[0] == '\r' && rest[1] == '\n' ? 2 : 1;
            *rest = '\0';
            rest += ending;
        }
        line = trimmed(line);
        Error cause;
        if (*line && *line != '#' &&
            !(read_line(line, &setting, &cause) && visit(data, &setting, &cause)))
            return fail(error, cause.kind, "%s:%zu: %s", path, setting.line, cause.message);
    }
    return true;
}

bool settings_read(const char *path, Arena *arena, SettingVisitor *visit, void *data,
                   Error *error) {
    Buffer text = {0};
    bool ok = file_read(path, &text, error) &&
              settings_parse(path, buffer_bytes(&text), arena, visit, data, error);
    buffer_free(&text);
    return ok;
}
