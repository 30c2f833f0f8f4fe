// ingot cache
#include <stdio.h>

#include "cli/compiler.h"
#include "cli/input.h"
#include "cli/report.h"
#include "engine/cache_folder.h"
#include "engine/cache_listing.h"
#include "engine/components.h"
#include "engine/programs.h"
#include "engine/run_end.h"
#include "frontend/binary/decode.h"
#include "support/escape.h"

enum { OPTION_COUNT_FUEL = FIRST_OPTION_ID };

static const Option options[] = {
    {OPTION_COUNT_FUEL, 0, "count-fuel", NULL, "Warm the cache for runs with --fuel"},
    {0},
};

typedef VECTOR(const char *) Paths;

static double megabytes(uint64_t bytes) {
    return (double)bytes / (1 << 20);
}

static void describe_entry(Buffer *out, const CacheEntry *entry) {
    struct tm local;
    char used[32] = "";
    if (localtime_r(&entry->used, &local))
        strftime(used, sizeof used, "%Y-%m-%d %H:%M", &local);
    buffer_printf(out, "%-16s  %7.1f MB  ", used, megabytes(entry->size));
    if (entry->is_stale) {
        buffer_text(out, "        -  (from another build of ingot)\n");
        return;
    }
    buffer_printf(out, "%8.1f%%  ", 100 * entry->optimized_share);
    buffer_escaped(out, bytes_of(entry->name[0] ? entry->name : "(no name)"));
    buffer_byte(out, '\n');
}

static int show_cache(uint64_t limit) {
    Error error;
    CacheUsage usage;
    if (!cache_folder_trim(limit, &usage, &error))
        return report_error(&error);
    Buffer path = {0};
    Buffer text = {0};
    CacheEntries entries = {0};
    cache_folder_open(&path, false, &error); // it may not exist yet
    bool ok =
        path.failed ? fail_no_memory(&error) : cache_list(buffer_string(&path), &entries, &error);
    buffer_printf(&text, "folder   %s\nentries  %zu\nsize     %.1f MB\nlimit    %.0f MB\n",
                  buffer_string(&path), entries.count, megabytes(usage.bytes),
                  megabytes(cache_size_limit()));
    if (entries.count)
        buffer_text(&text, "\nlast used               size  optimised  module\n");
    for (size_t i = 0; i < entries.count; i++)
        describe_entry(&text, &entries.items[i]);
    VECTOR_FREE(&entries);
    buffer_free(&path);
    int status = print_buffer(&text);
    return ok ? status : report_error(&error);
}

static bool warm_module(Engine *engine, Source *source, bool takes_all, Error *error) {
    Program *program = engine_compile_owned(engine, &source->binary, source->name, error);
    bool ok = program && warm_cache(program, takes_all, error);
    program_release(program);
    return ok;
}

static bool warm_component(Engine *engine, Source *source, bool takes_all, Error *error) {
    ComponentProgram *program =
        engine_compile_component(engine, &source->binary, source->name, error);
    if (!program)
        return false;
    bool ok = true;
    for (size_t i = 0; ok && i < program->component.modules.count; i++)
        ok = warm_cache(program->programs[i], takes_all, error);
    component_program_release(program);
    return ok;
}

static int warm_file(const CommandLine *line, const Compiler *compiler, const char *path,
                     bool takes_all) {
    Error error;
    Source source = input_source(line, path);
    bool ok = input_read(&source, &error);
    if (ok && binary_is_component(buffer_bytes(&source.binary)))
        ok = warm_component(compiler->engine, &source, takes_all, &error);
    else if (ok)
        ok = warm_module(compiler->engine, &source, takes_all, &error);
    int status = ok ? STATUS_OK : input_report(&source, &error);
    source_free(&source);
    return status;
}

static int warm_files(CommandLine *line, const Paths *paths) {
    if (!paths->count)
        usage_error(line, "name a module to warm the cache for");
    if (!line->engine.use_cache || line->engine.tier == TIER_BASELINE ||
        line->engine.tier == TIER_STRESS)
        usage_error(line, "warming needs the cache, and the tier auto or optimized");
    if (!line->engine.code.opt_level && line->engine.tier != TIER_OPTIMIZED)
        usage_error(line, "with -O0 the tier auto optimises nothing, so there is nothing to warm");
    Error error;
    Buffer folder = {0};
    bool has_folder = cache_folder_open(&folder, true, &error);
    buffer_free(&folder);
    if (!has_folder)
        return report_error(&error);
    Compiler compiler;
    bool takes_all = line->engine.tier == TIER_OPTIMIZED;
    line->engine.tier = TIER_AUTO;
    int status = compiler_open(&compiler, line) ? STATUS_OK : STATUS_FAILED;
    for (size_t i = 0; status == STATUS_OK && i < paths->count; i++)
        status = warm_file(line, &compiler, paths->items[i], takes_all);
    if (status == STATUS_OK)
        compiler_print_timings(&compiler);
    compiler_close(&compiler);
    return status;
}

static int manage_cache(CommandLine *line) {
    const char *action = NULL;
    const char *value;
    Paths paths = {0};
    bool has_memory = true;
    for (int id; (id = next_argument(line, &value)) != ARGUMENT_END;) {
        if (id == OPTION_COUNT_FUEL)
            line->engine.code.counts_fuel = true;
        else if (action && strcmp(action, "warm") == 0)
            has_memory &= VECTOR_PUSH(&paths, value);
        else if (!action && choice_index(line->command->operands, value) >= 0)
            action = value;
        else
            usage_error(line, "expected \"show\", \"clear\" or \"warm FILE\", not \"%s\"", value);
    }
    int status = STATUS_FAILED;
    if (!has_memory)
        report("out of memory");
    else if (action && strcmp(action, "warm") == 0)
        status = warm_files(line, &paths);
    else
        status = show_cache(action && strcmp(action, "clear") == 0 ? 0 : UINT64_MAX);
    VECTOR_FREE(&paths);
    return status;
}

const Command cache_command = {
    .name = "cache",
    .usage = "[show | clear]\nwarm [options] FILE...",
    .summary = "List, clear or warm the cache of optimised code",
    .description =
        "The cache is in $XDG_CACHE_HOME/ingot, or else in ~/.cache/ingot. "
        "INGOT_CACHE_MB sets its size limit; the entries used longest ago go first.\n"
        "\"warm\" optimises now what later runs would optimise bit by bit: each function "
        "that earlier runs have called, or the whole module if none has left a profile. "
        "With --tier=optimized it always takes the whole module. Pass the options that "
        "you will pass to \"run\".",
    .options = options,
    .shares = SHARES_ALL,
    .operands = "show|clear|warm",
    .run = manage_cache,
};
