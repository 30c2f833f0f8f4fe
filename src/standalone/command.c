// What a standalone executable does from start to exit.
#include <errno.h>
#include <stdio.h>

#include "process/failure.h"
#include "runtime/exec/signals.h"
#include "standalone/context.h"
#include "support/file.h"

static bool grant(Wasi *wasi, const AotCommand *command, char **arguments, Error *error) {
    wasi_allow_signals(wasi);
    bool ok = wasi_inherit_streams(wasi, error);
    for (; ok && *arguments; arguments++)
        ok = wasi_add_argument(wasi, *arguments, error);
    for (size_t i = 0; ok && i < command->grant_count; i++) {
        AotGrant given = command->grants[i];
        ok = given.kind == AOT_VARIABLE
                 ? wasi_add_variable(wasi, given.value, error)
                 : wasi_add_mapping(wasi, given.value, given.kind != AOT_DIRECTORY, error);
    }
    return ok;
}

static int run(const AotImage *image, const AotCommand *command, char **arguments,
               ProcessConfig *config, Buffer *report) {
    Error error;
    if (config->wasi && config->registry)
        config->program = image_program(image, config->registry, NULL, NULL, &error);
    else
        fail_no_memory(&error);
    if (!config->program || !grant(config->wasi, command, arguments, &error)) {
        failure_describe(report, NULL, &error);
        return EXIT_FAILURE;
    }
    config->store = config_of(command->limits);
    config->limits_fuel = command->fuel != UINT64_MAX;
    config->fuel = command->fuel;
    config->timeout = command->timeout;
    if (command->timeout > 0)
        stop_blocking_after(command->timeout);
    return process_run_command(config, report);
}

int ingot_image_main(const AotImage *image, const AotCommand *command, char **arguments) {
    reset_inherited_signals();
    occupy_closed_streams();
    ProcessConfig config = {.wasi = wasi_new(), .registry = registry_new()};
    Buffer report = {0};
    int status = run(image, command, arguments, &config, &report);
    if (report.size)
        fprintf(stderr, "%s: %s", program_invocation_short_name, buffer_string(&report));
    buffer_free(&report);
    program_release(config.program);
    wasi_free(config.wasi);
    registry_free(config.registry);
    return status;
}
