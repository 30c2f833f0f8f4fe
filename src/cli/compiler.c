#include "cli/compiler.h"

#include <stdio.h>
#include <unistd.h>

#include "cli/report.h"
#include "code/profile_file.h"
#include "support/clock.h"
#include "support/file.h"

enum { BAR_WIDTH = 30 };
static const double quiet_seconds = 1.0;
static const double redraw_seconds = 0.1;

static void erase_bar(Compiler *compiler) {
    if (compiler->drawn > 0)
        fputs("\r\033[K", stderr);
    compiler->started = compiler->drawn = 0;
}

static void show_progress(void *data, size_t done, size_t total) {
    Compiler *compiler = data;
    double now = seconds_now();
    if (done >= total) {
        erase_bar(compiler);
        return;
    }
    if (compiler->started == 0)
        compiler->started = now;
    if (now - compiler->started < quiet_seconds || now - compiler->drawn < redraw_seconds)
        return;
    char bar[BAR_WIDTH];
    memset(bar, ' ', sizeof bar);
    memset(bar, '#', done * BAR_WIDTH / total);
    fprintf(stderr, "\rcompiling [%.*s] %2zu%% %.0f s\033[K", BAR_WIDTH, bar, done * 100 / total,
            now - compiler->started);
    compiler->drawn = now;
}

static void note_slow_code(void *data, const Error *error) {
    (void)data;
    report("note: the program runs on without optimised code: %s", error->message);
}

static bool can_draw_bar(void) {
    const char *terminal = getenv("TERM");
    return isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
}

static void keep_program(void *data, Program *program) {
    Compiler *compiler = data;
    if (VECTOR_PUSH(&compiler->programs, program))
        program_retain(program);
    else
        compiler->has_lost_program = true;
}

void keep_tiered_programs(CommandLine *line) {
    line->engine.on_tiered_program = keep_program;
}

static bool read_profile(const char *path, Buffer *contents) {
    Error error;
    if (!file_read(path, contents, &error))
        report_error(&error);
    else if (!profile_file_check(buffer_bytes(contents), &error))
        report("%s: %s", path, error.message);
    else
        return true;
    return false;
}

bool compiler_open(Compiler *compiler, const CommandLine *line) {
    EngineConfig config = line->engine;
    config.on_progress = can_draw_bar() ? show_progress : NULL;
    config.on_optimizer_failure = note_slow_code;
    config.callback_data = compiler;
    Error error;
    *compiler = (Compiler){.timings = line->timings};
    if (line->profile_path && !read_profile(line->profile_path, &compiler->profile))
        return false;
    config.profile = buffer_bytes(&compiler->profile);
    compiler->engine = engine_new(&config, &error);
    if (!compiler->engine && error.kind == ERROR_USAGE)
        usage_error(line, "%s", error.message);
    if (!compiler->engine)
        report_error(&error);
    return compiler->engine != NULL;
}

void compiler_print_timing(const Compiler *compiler, const char *phase, double seconds) {
    if (compiler->timings)
        fprintf(stderr, "%-14s %10.3f ms\n", phase, seconds * 1e3);
}

void compiler_print_timings(const Compiler *compiler) {
    const Timings *timings = engine_timings(compiler->engine);
    for (Phase phase = 0; phase < PHASE_COUNT; phase++)
        compiler_print_timing(compiler, phase_name(phase), timings_seconds(timings, phase));
    for (Event event = 0; compiler->timings && event < EVENT_COUNT; event++)
        fprintf(stderr, "%-14s %6ju\n", event_name(event), (uintmax_t)timings->events[event]);
}

void compiler_close(Compiler *compiler) {
    for (size_t i = 0; i < compiler->programs.count; i++)
        program_release(compiler->programs.items[i]);
    VECTOR_FREE(&compiler->programs);
    if (compiler->engine)
        engine_free(compiler->engine);
    compiler->engine = NULL;
    buffer_free(&compiler->profile);
    erase_bar(compiler);
}
