// Reads a command's arguments by its table of options.
#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>

#include "cli/command.h"
#include "cli/help.h"
#include "cli/report.h"
#include "cli/wasmtime.h"

// Negative, so that they differ from every command's own ids.
enum {
    OPTION_ENABLE = -100,
    OPTION_DISABLE,
    OPTION_DIALECT,
    OPTION_OPTIMIZE,
    OPTION_BOUNDS,
    OPTION_CPU,
    OPTION_DETERMINISTIC,
    OPTION_NO_LOOP_VERSIONING,
    OPTION_JOBS,
    OPTION_TIMINGS,
    OPTION_TIER,
    OPTION_NO_CACHE,
    OPTION_WASMTIME_GROUP,
    OPTION_WASMTIME_OPTIMIZE,
    OPTION_WASMTIME_FILE,
    OPTION_HELP,
};

enum { MAX_JOBS = 1024 };

// In the order of Tier.
#define TIER_NAMES "auto|optimized|baseline|stress"

static const struct {
    unsigned group;
    Option option;
} shared_options[] = {
    {SHARES_CODE, {OPTION_OPTIMIZE, 'O', NULL, "0|1|2|3", "How hard to optimise"}},
    {SHARES_CODE,
     {OPTION_BOUNDS, 0, "bounds", "guard|explicit",
      "Catch bad addresses with guard pages (the default), or check every access and reserve "
      "little address space"}},
    {SHARES_CODE, {OPTION_CPU, 0, "cpu", "NAME", "Compile for this processor, as LLVM names it"}},
    {SHARES_CODE,
     {OPTION_DETERMINISTIC, 0, "deterministic", NULL,
      "Make NaNs canonical and relaxed SIMD the same on every processor"}},
    {SHARES_CODE,
     {OPTION_NO_LOOP_VERSIONING, 0, "no-loop-versioning", NULL,
      "Do not make fast copies of loops"}},
    {SHARES_CODE,
     {OPTION_JOBS, 'j', "jobs", "N", "Compile on N threads (default: one for each processor)"}},
    {SHARES_CODE, {OPTION_TIMINGS, 0, "timings", NULL, "Print the time spent in each phase"}},
    {SHARES_JIT,
     {OPTION_TIER, 0, "tier", TIER_NAMES,
      "Start at once and optimise what is hot (the default, except for wast), optimise everything "
      "first, never optimise, or change tier at the first chance"}},
    {SHARES_JIT,
     {OPTION_NO_CACHE, 0, "no-cache", NULL, "Neither read nor write the cache of compiled code"}},
    {SHARES_FEATURES,
     {OPTION_ENABLE, 0, "enable", "FEATURES", "Switch on these features, separated by commas"}},
    {SHARES_FEATURES,
     {OPTION_DISABLE, 0, "disable", "FEATURES", "Switch off these features, separated by commas"}},
    {SHARES_DIALECT,
     {OPTION_DIALECT, 0, "dialect", "current|mvp|2015",
      "Read text in this dialect (default: the newest that fits)"}},
    {SHARES_WASMTIME,
     {OPTION_WASMTIME_GROUP, 'W', "wasm", "KEY[=VALUE],...",
      "Wasmtime's limits and features, such as max-wasm-stack=8388608"}},
    {SHARES_WASMTIME,
     {OPTION_WASMTIME_GROUP, 'S', "wasi", "KEY[=VALUE],...", "Wasmtime's settings for WASI"}},
    {SHARES_WASMTIME,
     {OPTION_WASMTIME_GROUP, 'C', "codegen", "KEY[=VALUE],...",
      "Wasmtime's settings for its compiler"}},
    {SHARES_WASMTIME,
     {OPTION_WASMTIME_GROUP, 'D', "debug", "KEY[=VALUE],...", "Wasmtime's settings for debugging"}},
    {SHARES_WASMTIME,
     {OPTION_WASMTIME_OPTIMIZE, 0, "optimize", "KEY[=VALUE],...",
      "Wasmtime's settings for speed, which -O takes too"}},
    {SHARES_WASMTIME,
     {OPTION_WASMTIME_FILE, 0, "config", "FILE", "Read Wasmtime's settings from a TOML file"}},
    {0, {OPTION_HELP, 0, "help", NULL, "Print this help"}},
};

const Option *command_option(const Command *command, size_t index) {
    for (const Option *option = command->options; option && option->id; option++)
        if (index-- == 0)
            return option;
    for (size_t i = 0; i < COUNT_OF(shared_options); i++)
        if (!(shared_options[i].group & ~command->shares) && index-- == 0)
            return &shared_options[i].option;
    return NULL;
}

bool option_has_choices(const Option *option) {
    return option->value && strchr(option->value, '|') && !isupper((uint8_t)option->value[0]);
}

void usage_error(const CommandLine *line, const char *format, ...) {
    Error error;
    va_list arguments;
    va_start(arguments, format);
    fail_at_v(&error, ERROR_USAGE, NO_OFFSET, format, arguments);
    va_end(arguments);
    if (line && line->origin)
        error_append(&error, " (for %s)", line->origin);
    report("%s", error.message);
    fprintf(stderr, "Try \"ingot %s%s--help\".\n", line ? line->command->name : "",
            line ? " " : "");
    exit(STATUS_USAGE);
}

static bool read_digits(const char *text, uint64_t *value, const char **rest) {
    char *end = NULL;
    errno = 0;
    *value = strtoull(text, &end, 10);
    *rest = end;
    return isdigit((uint8_t)text[0]) && errno == 0;
}

uint64_t parse_count(const CommandLine *line, const char *option, const char *text, uint64_t min,
                     uint64_t max) {
    uint64_t value = 0;
    const char *rest = NULL;
    if (!read_digits(text, &value, &rest) || *rest || value < min || value > max)
        usage_error(line, "%s needs a whole number from %ju to %ju, not \"%s\"", option,
                    (uintmax_t)min, (uintmax_t)max, text);
    return value;
}

uint64_t parse_size(const CommandLine *line, const char *option, const char *text) {
    static const char prefixes[] = "KMGT";
    uint64_t value = 0;
    const char *unit = NULL;
    bool is_number = read_digits(text, &value, &unit);
    const char *prefix = *unit ? strchr(prefixes, toupper((uint8_t)*unit)) : NULL;
    unsigned shift = prefix ? 10 * (unsigned)(prefix - prefixes + 1) : 0;
    bool is_unit = prefix ? choice_index("|B|iB", unit + 1) >= 0 : choice_index("|B", unit) >= 0;
    if (!is_number || !is_unit || value == 0 || value > UINT64_MAX >> shift)
        usage_error(line, "%s needs a size above zero such as 65536, 512K, 64M or 2G, not \"%s\"",
                    option, text);
    return value << shift;
}

double parse_duration(const CommandLine *line, const char *option, const char *text) {
    static const double unit_seconds[] = {1, 1e-3, 1, 60, 3600};
    char *unit = NULL;
    double value = strtod(text, &unit);
    int index = choice_index("|ms|s|m|h", unit);
    if (index < 0 || !isfinite(value) || value <= 0 || value * unit_seconds[index] > INT32_MAX)
        usage_error(line, "%s needs a time above zero such as 500ms, 2.5s or 10m, not \"%s\"",
                    option, text);
    return value * unit_seconds[index];
}

Bytes parse_preload(const CommandLine *line, const char *text) {
    const char *equals = strchr(text, '=');
    if (!equals || !equals[1])
        usage_error(line, "--preload needs NAME=FILE, not \"%s\"", text);
    return (Bytes){(const uint8_t *)text, (size_t)(equals - text)};
}

static _Noreturn void exit_with_help(const Command *command) {
    print_command_help(command);
    exit(finish_output(STATUS_OK));
}

static void apply_shared(CommandLine *line, const Option *option, const char *value) {
    int id = option->id;
    EngineConfig *engine = &line->engine;
    Error error;
    switch (id) {
    case OPTION_ENABLE:
    case OPTION_DISABLE:
        if (!features_change(&engine->features, value, id == OPTION_ENABLE, &error))
            usage_error(line, "%s", error.message);
        break;
    case OPTION_DIALECT: line->dialect = value; break;
    case OPTION_OPTIMIZE:
        engine->code.opt_level = (unsigned)(value[0] - '0');
        line->has_opt_level = true;
        break;
    case OPTION_WASMTIME_GROUP: translate_wasmtime_settings(line, option->letter, value); break;
    case OPTION_WASMTIME_OPTIMIZE: translate_wasmtime_settings(line, 'O', value); break;
    case OPTION_WASMTIME_FILE: translate_wasmtime_file(line, value); break;
    case OPTION_BOUNDS: engine->code.explicit_bounds = strcmp(value, "explicit") == 0; break;
    case OPTION_CPU: engine->code.cpu = value; break;
    case OPTION_DETERMINISTIC: engine->code.deterministic = true; break;
    case OPTION_NO_LOOP_VERSIONING: engine->code.no_loop_versioning = true; break;
    case OPTION_JOBS:
        engine->jobs = (unsigned)parse_count(line, "--jobs", value, 1, MAX_JOBS);
        break;
    case OPTION_TIMINGS: line->timings = true; break;
    case OPTION_TIER: engine->tier = (Tier)choice_index(TIER_NAMES, value); break;
    case OPTION_NO_CACHE: engine->use_cache = false; break;
    default: exit_with_help(line->command);
    }
}

// `spelling` is "-x" or "--name".
static const Option *find_option(const CommandLine *line, Bytes spelling) {
    bool is_long = spelling.data[1] == '-';
    Bytes name = {spelling.data + 2, spelling.size - 2};
    const Option *option = NULL;
    for (size_t i = 0; (option = command_option(line->command, i)); i++)
        if (is_long ? option->name && bytes_are(name, option->name)
                    : option->letter == (char)spelling.data[1])
            return option;
    if (bytes_are(spelling, "-h"))
        exit_with_help(line->command);
    if (line->origin)
        usage_error(line, "this command has no option %.*s", BYTES_FORMAT(spelling));
    usage_error(line, "unknown option \"%s\"", (const char *)spelling.data);
}

static const Option *read_option(CommandLine *line, const char *argument, const char **value) {
    bool is_long = argument[1] == '-';
    Bytes spelling = {(const uint8_t *)argument, is_long ? strcspn(argument, "=") : 2};
    const Option *option = find_option(line, spelling);
    const char *attached = argument[spelling.size] ? argument + spelling.size + is_long : NULL;
    if (!option->value) {
        if (attached)
            usage_error(line, "%.*s takes no value", BYTES_FORMAT(spelling));
        *value = "";
        return option;
    }
    *value = attached ? attached : *line->rest++;
    if (!*value)
        usage_error(line, "%.*s needs a value: %s", BYTES_FORMAT(spelling), option->value);
    if (option->id == OPTION_OPTIMIZE && (line->command->shares & SHARES_WASMTIME) &&
        islower((uint8_t)**value) && strlen(*value) > 1)
        return find_option(line, bytes_of("--optimize"));
    if (option_has_choices(option) && choice_index(option->value, *value) < 0)
        usage_error(line, "%.*s takes %s, not \"%s\"", BYTES_FORMAT(spelling), option->value,
                    *value);
    return option;
}

// NULL after the last.
static const char *next_word(CommandLine *line) {
    while (line->translated_read < line->translated.count) {
        TranslatedOption next = line->translated.items[line->translated_read++];
        line->origin = next.origin;
        if (*next.option)
            return next.option;
    }
    line->origin = NULL;
    return *line->rest ? *line->rest++ : NULL;
}

void command_line_free(CommandLine *line) {
    VECTOR_FREE(&line->translated);
    arena_free(&line->arena);
}

int next_argument(CommandLine *line, const char **value) {
    for (const char *argument = NULL; (argument = next_word(line));) {
        if (line->options_ended || argument[0] != '-' || !argument[1]) {
            *value = argument;
            return ARGUMENT_OPERAND;
        }
        if (strcmp(argument, "--") == 0) {
            line->options_ended = true;
            continue;
        }
        const Option *option = read_option(line, argument, value);
        if (option->id >= FIRST_OPTION_ID)
            return option->id;
        apply_shared(line, option, *value);
    }
    *value = NULL;
    return ARGUMENT_END;
}
