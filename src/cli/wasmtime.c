#include "cli/wasmtime.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>

#include "cli/settings_file.h"

#define IGNORED ""
#define REFUSED NULL

// In the same order.
#define GROUP_LETTERS "WSCOD"
#define GROUP_NAMES "wasm|wasi|codegen|optimize|debug"

typedef enum { KEY_SWITCH, KEY_NUMBER, KEY_WORD } KeyKind;

typedef struct {
    char group;
    KeyKind kind;
    const char *name, *option, *option_for_no;
    bool is_for_jit;
} Key;

static const Key keys[] = {
#define SWITCH(group, key, yes, no) {group, KEY_SWITCH, key, yes, no, false},
#define JIT_SWITCH(group, key, yes, no) {group, KEY_SWITCH, key, yes, no, true},
#define NUMBER(group, key, option) {group, KEY_NUMBER, key, option, NULL, false},
#define WORD(group, key, option) {group, KEY_WORD, key, option, NULL, false},
#include "cli/wasmtime_keys.def"
#undef SWITCH
#undef JIT_SWITCH
#undef NUMBER
#undef WORD
};

bool stands_in_for_wasmtime(void) {
    return strcmp(program_invocation_short_name, "wasmtime") == 0;
}

static bool key_matches(const Key *key, Bytes name, const char *setting) {
    Bytes pattern = bytes_of(key->name);
    if (key->kind == KEY_WORD)
        return bytes_are(pattern, setting);
    if (pattern.data[pattern.size - 1] == '*')
        return bytes_start_with(name, (Bytes){pattern.data, pattern.size - 1});
    return bytes_equal(name, pattern);
}

static const char *joined(CommandLine *line, const char *first, const char *second) {
    size_t size = strlen(first) + strlen(second) + 1;
    char *text = arena_array(&line->arena, size, 1);
    if (text)
        snprintf(text, size, "%s%s", first, second);
    return text;
}

static bool was_given(const CommandLine *line, const char *spelling, size_t name_size) {
    for (size_t i = 0; i < line->translated.count; i++) {
        const char *earlier = line->translated.items[i].origin;
        if (strcspn(earlier, "=") == name_size && strncmp(earlier, spelling, name_size) == 0)
            return true;
    }
    return false;
}

// `setting` is KEY or KEY=VALUE. The command line overrides a file, whichever comes first.
static bool translate(CommandLine *line, char group, const char *setting, bool is_from_file,
                      Error *error) {
    Bytes name = {(const uint8_t *)setting, strcspn(setting, "=")};
    const char *value = setting[name.size] ? setting + name.size + 1 : NULL;
    const char *origin = joined(line, (char[]){'-', group, ' ', '\0'}, setting);
    if (!origin)
        return fail_no_memory(error);
    if (is_from_file && was_given(line, origin, strcspn(origin, "=")))
        return true;
    const Key *key = keys;
    while (key < keys + COUNT_OF(keys) && (key->group != group || !key_matches(key, name, setting)))
        key++;
    const char *option = key < keys + COUNT_OF(keys) ? key->option : REFUSED;
    if (key < keys + COUNT_OF(keys) && key->kind == KEY_SWITCH && value) {
        if (choice_index("n|no|false", value) >= 0)
            option = key->option_for_no;
        else if (choice_index("y|yes|true", value) < 0)
            return fail(error, ERROR_USAGE, "%s needs y or n", origin);
    }
    if (!option)
        return fail(error, ERROR_USAGE,
                    "ingot has nothing that does what %s asks, so it will not run with it", origin);
    if (key->is_for_jit && !(line->command->shares & SHARES_JIT))
        option = IGNORED;
    if (key->kind == KEY_NUMBER && *option && !value)
        return fail(error, ERROR_USAGE, "%s needs a value", origin);
    if (key->kind == KEY_NUMBER && *option)
        option = joined(line, option, value);
    return (option && VECTOR_PUSH(&line->translated, (TranslatedOption){option, origin})) ||
           fail_no_memory(error);
}

void translate_wasmtime_settings(CommandLine *line, char group, const char *settings) {
    Error error;
    char *rest = arena_copy(&line->arena, settings, strlen(settings));
    bool ok = rest || fail_no_memory(&error);
    while (ok && rest)
        ok = translate(line, group, strsep(&rest, ","), false, &error);
    if (!ok)
        usage_error(line, "%s", error.message);
}

// A TOML number, truth value or string without escapes, as the command line would have it.
static bool unquote(char *value, Error *error) {
    char quote = (char)(*value == '"' || *value == '\'' ? *value : '\0');
    char *end = quote ? strchr(value + 1, quote) : value + strcspn(value, " \t#");
    const char *after = end ? end + (quote != '\0') : "";
    after += strspn(after, " \t");
    if (!end || end == value || (*after && *after != '#') || strchr("[{", *value) ||
        memchr(value, '\\', (size_t)(end - value)))
        return fail(error, ERROR_USAGE, "expected a number, true, false or a plain string");
    bool is_number = isdigit((uint8_t)*value);
    for (const char *from = value + (quote != '\0'); from < end; from++)
        if (*from != '_' || !is_number)
            *value++ = *from;
    *value = '\0';
    return true;
}

static bool translate_line(void *data, const Setting *setting, Error *error) {
    CommandLine *line = data;
    int group = choice_index(GROUP_NAMES, setting->section);
    if (group < 0)
        return fail(error, ERROR_USAGE, "expected one of the headings " GROUP_NAMES);
    if (!setting->key)
        return true;
    if (!unquote(setting->value, error))
        return false;
    const char *start = joined(line, setting->key, "=");
    const char *whole = start ? joined(line, start, setting->value) : NULL;
    return whole ? translate(line, GROUP_LETTERS[group], whole, true, error)
                 : fail_no_memory(error);
}

void translate_wasmtime_file(CommandLine *line, const char *path) {
    Error error;
    if (!settings_read(path, &line->arena, translate_line, line, &error))
        usage_error(line, "%s", error.message);
}
