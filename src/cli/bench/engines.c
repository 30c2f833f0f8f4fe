#include "cli/bench/engines.h"

#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/settings_file.h"

// In the order of EngineKey.
#define KEY_NAMES "first|compile|run|dir|env|invoke|unknown-imports|input|output"
// In the order of Placeholder.
#define PLACEHOLDER_NAMES "ingot|run_wasi|input|compiled|table|export|policy|host|guest|name|value"

typedef enum {
    PLACE_INGOT,
    PLACE_RUN_WASI,
    PLACE_INPUT,
    PLACE_COMPILED,
    PLACE_TABLE,
    PLACE_EXPORT,
    PLACE_POLICY,
    PLACE_HOST,
    PLACE_GUEST,
    PLACE_NAME,
    PLACE_VALUE,
    PLACEHOLDER_COUNT,
} Placeholder;

static const char built_in[] = {
#include "bench_engines.inc"
};

typedef struct {
    EngineTable *table;
    const char *folder;
    BenchEngine *engine; // whose section is being read
} TableReader;

static BenchEngine *find_engine(const EngineTable *table, const char *name) {
    for (size_t i = 0; i < table->engines.count; i++)
        if (strcmp(table->engines.items[i].name, name) == 0)
            return &table->engines.items[i];
    return NULL;
}

static bool begin_engine(TableReader *reader, const char *name, Error *error) {
    if (!*name || strchr(name, ','))
        return fail(error, ERROR_USAGE, "an engine needs a name without commas");
    reader->engine = find_engine(reader->table, name);
    if (!reader->engine && !VECTOR_PUSH(&reader->table->engines, (BenchEngine){0}))
        return fail_no_memory(error);
    reader->engine = reader->engine ? reader->engine : &VECTOR_LAST(&reader->table->engines);
    *reader->engine = (BenchEngine){.name = name, .folder = reader->folder};
    return true;
}

// The placeholder that starts at `text`, or -1.
static int placeholder_at(const char *text, size_t *size) {
    char name[16] = "";
    *size = strcspn(text, "}") + 1;
    if (*text != '{' || !text[*size - 1] || *size > sizeof name)
        return -1;
    memcpy(name, text + 1, *size - 2);
    return choice_index(PLACEHOLDER_NAMES, name);
}

static bool check_value(EngineKey key, const char *value, Error *error) {
    if (key == KEY_OUTPUT && choice_index("exact|loose", value) < 0)
        return fail(error, ERROR_USAGE, "output is exact or loose");
    char quote = '\0';
    for (const char *at = value; *at; at++) {
        size_t size = 0;
        if (*at == quote || (!quote && (*at == '"' || *at == '\'')))
            quote = (char)(quote ? '\0' : *at);
        if (*at == '{' && !quote && placeholder_at(at, &size) < 0 &&
            strncmp(at, "{options}", size) != 0)
            return fail(error, ERROR_USAGE, "unknown placeholder %.*s", (int)size, at);
    }
    return !quote || fail(error, ERROR_USAGE, "a quote is not closed");
}

static bool read_setting(void *data, const Setting *setting, Error *error) {
    TableReader *reader = data;
    if (!setting->key)
        return begin_engine(reader, setting->section, error);
    if (!reader->engine)
        return (strcmp(setting->key, "format") == 0 && strcmp(setting->value, "1") == 0) ||
               fail(error, ERROR_USAGE, "expected format = 1, or an engine's name in brackets");
    if (strcmp(setting->key, "like") == 0) {
        const BenchEngine *model = find_engine(reader->table, setting->value);
        for (EngineKey key = 0; model && key < ENGINE_KEY_COUNT; key++)
            if (!reader->engine->values[key])
                reader->engine->values[key] = model->values[key];
        return model || fail(error, ERROR_USAGE, "no earlier engine is named %s", setting->value);
    }
    int key = choice_index(KEY_NAMES, setting->key);
    if (key < 0)
        return fail(error, ERROR_USAGE, "unknown key \"%s\"; choose from like|" KEY_NAMES,
                    setting->key);
    reader->engine->values[key] = *setting->value ? setting->value : NULL;
    return check_value((EngineKey)key, setting->value, error);
}

bool engine_table_read(EngineTable *table, const char *path, Error *error) {
    const char *slash = path ? strrchr(path, '/') : NULL;
    TableReader reader = {
        table, slash ? arena_copy(&table->arena, path, (size_t)(slash - path)) : ".", NULL};
    if (!reader.folder)
        return fail_no_memory(error);
    Bytes own = {(const uint8_t *)built_in, sizeof built_in};
    if (!(path ? settings_read(path, &table->arena, read_setting, &reader, error)
               : settings_parse("", own, &table->arena, read_setting, &reader, error)))
        return false;
    for (size_t i = 0; i < table->engines.count; i++)
        if (!table->engines.items[i].values[KEY_RUN])
            return fail(error, ERROR_USAGE, "%s: the engine %s has no line for run", path,
                        table->engines.items[i].name);
    return true;
}

void engine_table_free(EngineTable *table) {
    VECTOR_FREE(&table->engines);
    arena_free(&table->arena);
}

typedef struct {
    Arena *arena;
    const BenchEngine *engine;
    const Workload *workload;
    Bytes values[PLACEHOLDER_COUNT];
    Words *words;
    bool out_of_memory;
} Expander;

// Takes one word off the text. A placeholder's value stays within that word, whatever it holds.
static const char *take_word(Expander *expander, const char **text) {
    Buffer word = {0};
    const char *at = *text;
    for (char quote = '\0'; *at && (quote || !strchr(" \t", *at));) {
        size_t size = 0;
        int placeholder = placeholder_at(at, &size);
        if (placeholder >= 0)
            buffer_printf(&word, "%.*s", BYTES_FORMAT(expander->values[placeholder]));
        else if (*at == quote || (!quote && (*at == '"' || *at == '\'')))
            quote = (char)(quote ? '\0' : *at);
        else
            buffer_byte(&word, (uint8_t)*at);
        at += placeholder >= 0 ? size : 1;
    }
    *text = at + strspn(at, " \t");
    const char *kept = arena_copy(expander->arena, word.data, word.size);
    expander->out_of_memory |= !kept || word.failed;
    buffer_free(&word);
    return kept ? kept : "";
}

static void add_words(Expander *expander, EngineKey key, bool takes_options);

static void add_pairs(Expander *expander, EngineKey key, const Words *pairs, const char *separator,
                      Placeholder first) {
    for (size_t i = 0; i < pairs->count; i++) {
        const char *pair = pairs->items[i];
        const char *middle = strstr(pair, separator);
        expander->values[first] =
            middle ? (Bytes){(const uint8_t *)pair, (size_t)(middle - pair)} : bytes_of(pair);
        expander->values[first + 1] = bytes_of(middle ? middle + strlen(separator) : pair);
        add_words(expander, key, false);
    }
}

static void add_options(Expander *expander) {
    const Workload *workload = expander->workload;
    add_pairs(expander, KEY_DIR, &workload->directories, "::", PLACE_HOST);
    add_pairs(expander, KEY_ENV, &workload->variables, "=", PLACE_NAME);
    if (workload->export)
        add_words(expander, KEY_INVOKE, false);
    if (workload->policy)
        add_words(expander, KEY_UNKNOWN_IMPORTS, false);
}

static void add_words(Expander *expander, EngineKey key, bool takes_options) {
    for (const char *text = expander->engine->values[key]; text && *text;) {
        bool is_options = strncmp(text, "{options}", strlen("{options}")) == 0;
        const char *word = take_word(expander, &text);
        if (is_options && takes_options)
            add_options(expander);
        else if (*word)
            expander->out_of_memory |= !VECTOR_PUSH(expander->words, word);
    }
}

bool engine_command(Arena *arena, const BenchEngine *engine, EngineKey key,
                    const Workload *workload, const Places *places, Words *words) {
    Expander expander = {.arena = arena, .engine = engine, .workload = workload, .words = words};
    const char *known[] = {places->ingot,  places->run_wasi, places->input,   places->compiled,
                           engine->folder, workload->export, workload->policy};
    for (size_t i = 0; i < COUNT_OF(known); i++)
        expander.values[i] = bytes_of(known[i] ? known[i] : "");
    add_words(&expander, key, true);
    for (size_t i = 0; key != KEY_COMPILE && i < workload->arguments.count; i++)
        expander.out_of_memory |= !VECTOR_PUSH(words, workload->arguments.items[i]);
    return VECTOR_PUSH(words, NULL) && !expander.out_of_memory;
}

// A native program has the host's folders and variables anyway, and no imports.
const char *unsupported_option(const BenchEngine *engine, const Workload *workload) {
    if (strncmp(engine->values[KEY_RUN], "{input}", strlen("{input}")) == 0)
        return NULL;
    if (workload->directories.count && !engine->values[KEY_DIR])
        return "--dir";
    if (workload->variables.count && !engine->values[KEY_ENV])
        return "--env";
    if (workload->export && !engine->values[KEY_INVOKE])
        return "--invoke";
    return workload->policy && !engine->values[KEY_UNKNOWN_IMPORTS] ? "--unknown-imports" : NULL;
}

// As execvp finds it. The first one counts, and it must not be a link to `ingot`.
static bool is_on_path(const char *program, const char *ingot) {
    if (strchr(program, '/'))
        return access(program, X_OK) == 0;
    for (const char *rest = getenv("PATH"); rest;) {
        int size = (int)strcspn(rest, ":");
        char path[PATH_MAX];
        char resolved[PATH_MAX];
        snprintf(path, sizeof path, "%.*s/%s", size ? size : 1, size ? rest : ".", program);
        if (access(path, X_OK) == 0 && realpath(path, resolved))
            return strcmp(program, "ingot") == 0 ||
                   (strcmp(resolved, ingot) != 0 && strcmp(basename(resolved), "ingot") != 0);
        rest = rest[size] ? rest + size + 1 : NULL;
    }
    return false;
}

const char *missing_program(Arena *arena, const BenchEngine *engine, const char *ingot) {
    Expander expander = {.arena = arena, .values[PLACE_TABLE] = bytes_of(engine->folder)};
    for (EngineKey key = KEY_FIRST; key <= KEY_RUN; key++) {
        const char *text = engine->values[key];
        if (!text || (*text == '{' && strncmp(text, "{table}", strlen("{table}")) != 0))
            continue;
        const char *program = take_word(&expander, &text);
        if (!is_on_path(program, ingot))
            return program;
    }
    return NULL;
}
