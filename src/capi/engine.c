// Configurations and engines.
#include "capi/store.h"

enum { MAX_JOBS = 1024 };

struct wasm_config_t {
    EngineConfig engine;
    unsigned huge_pages; // a HugePages
    Error error;
};

const char *ingot_version(void) {
    return INGOT_VERSION;
}

// The cache is off by default, because a library should write no file that its host did not ask
// for.
static EngineConfig default_config(void) {
    EngineConfig config = engine_default_config();
    config.use_cache = false;
    return config;
}

wasm_config_t *wasm_config_new(void) {
    wasm_config_t *config = malloc(sizeof *config);
    if (config)
        *config = (wasm_config_t){.engine = default_config()};
    return config;
}

void wasm_config_delete(wasm_config_t *self) {
    free(self);
}

typedef struct {
    const char *name, *value;
    Error *error;
} Setting;

// `words` are separated by "|".
static bool choose(Setting setting, const char *words, unsigned *choice) {
    int index = choice_index(words, setting.value);
    if (index < 0)
        return fail(setting.error, ERROR_USAGE, "%s takes %s, not \"%s\"", setting.name, words,
                    setting.value);
    *choice = (unsigned)index;
    return true;
}

static bool set_flag(Setting setting, const char *words, bool *flag) {
    unsigned choice = *flag;
    bool ok = choose(setting, words, &choice);
    *flag = choice;
    return ok;
}

static bool set_tier(Setting setting, Tier *tier) {
    static const Tier tiers[] = {TIER_AUTO, TIER_OPTIMIZED, TIER_BASELINE};
    unsigned choice = 0;
    if (!choose(setting, "auto|optimized|baseline", &choice))
        return false;
    *tier = tiers[choice];
    return true;
}

static bool set_jobs(Setting setting, unsigned *jobs) {
    char *end;
    unsigned long count = strtoul(setting.value, &end, 10);
    if (end == setting.value || *end || count > MAX_JOBS)
        return fail(setting.error, ERROR_USAGE, "jobs takes a number up to %d, not \"%s\"",
                    MAX_JOBS, setting.value);
    *jobs = (unsigned)count;
    return true;
}

static bool apply(Setting setting, EngineConfig *config) {
    Bytes name = bytes_of(setting.name);
    if (bytes_are(name, "opt-level"))
        return choose(setting, "0|1|2|3", &config->code.opt_level);
    if (bytes_are(name, "tier"))
        return set_tier(setting, &config->tier);
    if (bytes_are(name, "bounds"))
        return set_flag(setting, "guard|explicit", &config->code.explicit_bounds);
    if (bytes_are(name, "deterministic"))
        return set_flag(setting, "off|on", &config->code.deterministic);
    if (bytes_are(name, "fuel"))
        return set_flag(setting, "off|on", &config->code.counts_fuel);
    if (bytes_are(name, "cache"))
        return set_flag(setting, "off|on", &config->use_cache);
    if (bytes_are(name, "jobs"))
        return set_jobs(setting, &config->jobs);
    if (bytes_are(name, "enable") || bytes_are(name, "disable"))
        return features_change(&config->features, setting.value, bytes_are(name, "enable"),
                               setting.error);
    return fail(setting.error, ERROR_USAGE, "there is no setting \"%s\"", setting.name);
}

const char *ingot_config_set(wasm_config_t *config, const char *name, const char *value) {
    if (!config)
        return "out of memory";
    if (!name || !value)
        return "the setting's name or value is null";
    if (strcmp(name, "huge-pages") == 0)
        return choose((Setting){name, value, &config->error}, HUGE_PAGES_NAMES, &config->huge_pages)
                   ? NULL
                   : config->error.message;
    EngineConfig changed = config->engine;
    if (!apply((Setting){name, value, &config->error}, &changed))
        return config->error.message;
    config->engine = changed;
    return NULL;
}

static wasm_engine_t *make_engine(EngineConfig config) {
    Error error;
    wasm_engine_t *engine = calloc(1, sizeof *engine);
    if (!engine || !(engine->compiler = engine_new(&config, &error))) {
        free(engine);
        return NULL;
    }
    engine->owners = 1;
    stub_pool_init(&engine->stubs);
    return engine;
}

wasm_engine_t *wasm_engine_new(void) {
    return make_engine(default_config());
}

wasm_engine_t *wasm_engine_new_with_config(wasm_config_t *config) {
    wasm_engine_t *engine = config ? make_engine(config->engine) : NULL;
    if (engine)
        engine->huge_pages = (HugePages)config->huge_pages;
    free(config);
    return engine;
}

void wasm_engine_delete(wasm_engine_t *self) {
    if (!self || --self->owners)
        return;
    stub_pool_free(&self->stubs);
    engine_free(self->compiler);
    free(self);
}
