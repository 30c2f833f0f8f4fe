// wast_with_profile record|use PROFILE SCRIPT runs a script as `ingot wast` does. It either records
// a profile of each module, or compiles each at -O3 with the recorded profile.
#include <stdio.h>

#include "engine/run_end.h"
#include "script/session.h"
#include "support/file.h"

typedef VECTOR(Program *) Programs;

static void keep_program(void *data, Program *program) {
    if (VECTOR_PUSH((Programs *)data, program))
        program_retain(program);
}

static bool run_script(const EngineConfig *config, const char *path, Error *error) {
    SessionConfig settings = {.engine = engine_new(config, error),
                              .text = {.features = config->features, .dialect = DIALECT_CURRENT}};
    if (!settings.engine)
        return false;
    Session *session = session_new(&settings);
    bool ok = session || fail_no_memory(error);
    if (session)
        session_input(session, path);
    session_free(session);
    engine_free(settings.engine);
    return ok;
}

int main(int argc, char **argv) {
    if (argc != 4) {
        fputs("usage: wast_with_profile record|use PROFILE SCRIPT\n", stderr);
        return 2;
    }
    Programs programs = {0};
    EngineConfig config = engine_default_config();
    config.tier = TIER_OPTIMIZED;
    config.use_cache = false;
    config.jobs = 1;
    config.features |= FEATURE_WIDE_ARITHMETIC;
    config.records_profile = strcmp(argv[1], "record") == 0;
    config.on_tiered_program = keep_program;
    config.callback_data = &programs;
    Error error;
    Buffer profile = {0};
    bool ok = config.records_profile || file_read(argv[2], &profile, &error);
    config.profile = buffer_bytes(&profile);
    ok = ok && run_script(&config, argv[3], &error) &&
         (!config.records_profile ||
          write_recorded_profiles(programs.items, programs.count, argv[2], &error));
    if (!ok)
        fprintf(stderr, "wast_with_profile: %s\n", error.message);
    for (size_t i = 0; i < programs.count; i++)
        program_release(programs.items[i]);
    VECTOR_FREE(&programs);
    buffer_free(&profile);
    return ok ? 0 : 2;
}
