// wast_with_fuel [OPTION]... SCRIPT runs a script as `ingot wast` does, but on code that counts
// fuel, and prints what each call has used. An export named "starved" gets only as much fuel as its
// first argument says.
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>

#include "script/session_private.h"
#include "support/file.h"

static const uint64_t plenty = (uint64_t)1 << 62;

static bool read_options(int argc, char **argv, EngineConfig *engine, StoreConfig *store) {
    static const struct option options[] = {{"tier", required_argument, NULL, 't'},
                                            {"bounds", required_argument, NULL, 'b'},
                                            {"cpu", required_argument, NULL, 'c'},
                                            {"gc-stress", no_argument, NULL, 'g'},
                                            {0}};
    for (int option; (option = getopt_long(argc, argv, "O:", options, NULL)) != -1;) {
        switch (option) {
        case 't':
            engine->tier = strcmp(optarg, "baseline") == 0 ? TIER_BASELINE
                           : strcmp(optarg, "stress") == 0 ? TIER_STRESS
                                                           : TIER_OPTIMIZED;
            break;
        case 'b': engine->code.explicit_bounds = strcmp(optarg, "explicit") == 0; break;
        case 'c': engine->code.cpu = optarg; break;
        case 'g': store->gc_stress = true; break;
        case 'O': engine->code.opt_level = (unsigned)(optarg[0] - '0'); break;
        default: return false;
        }
    }
    return optind == argc - 1;
}

static void run_alone(Session *session, ScriptCommand *command) {
    uint64_t fuel = plenty;
    bool is_call = command->kind == COMMAND_INVOKE;
    if (is_call && command->literals && bytes_equal(command->string, bytes_of("starved"))) {
        memcpy(&fuel, command->literals->bits, sizeof fuel);
        printf("fuel given: %" PRIu64 "\n", fuel);
    }
    store_set_fuel(session->store, fuel);
    ScriptCommand *next = command->next;
    command->next = NULL;
    session_run_commands(session, command);
    command->next = next;
    if (is_call)
        printf("fuel used: %" PRIu64 "\n", fuel - store_fuel(session->store));
}

int main(int argc, char **argv) {
    EngineConfig config = engine_default_config();
    config.code.counts_fuel = true;
    config.use_cache = false;
    config.jobs = 1;
    config.features |= FEATURE_WIDE_ARITHMETIC;
    SessionConfig settings = {.text = {.features = config.features, .dialect = DIALECT_CURRENT}};
    if (!read_options(argc, argv, &config, &settings.store)) {
        fputs("usage: wast_with_fuel [OPTION]... SCRIPT\n", stderr);
        return 2;
    }
    Error error;
    Buffer contents = {0};
    Script script = {.name = argv[optind], .options = settings.text};
    settings.engine = engine_new(&config, &error);
    Session *session = settings.engine ? session_new(&settings) : NULL;
    bool ok = settings.engine && (session || fail_no_memory(&error)) &&
              file_read(script.name, &contents, &error) && script_read(&script, &contents, &error);
    for (ScriptCommand *command = script.first; ok && command; command = command->next)
        run_alone(session, command);
    if (!ok)
        fprintf(stderr, "wast_with_fuel: %s\n", error.message);
    session_free(session);
    script_free(&script);
    engine_free(settings.engine);
    return ok ? 0 : 2;
}
