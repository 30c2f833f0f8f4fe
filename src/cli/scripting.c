#include "cli/scripting.h"

#include "cli/input.h"
#include "cli/report.h"
#include "frontend/text/print.h"

Scripting scripting_defaults(void) {
    return (Scripting){.config.write.width = DEFAULT_TEXT_WIDTH};
}

bool scripting_option(Scripting *scripting, const CommandLine *line, int id, const char *value) {
    SessionConfig *config = &scripting->config;
    switch (id) {
    case OPTION_UNCHECKED: config->is_unchecked = true; break;
    case OPTION_WIDTH:
        config->write.width = parse_count(line, "--width", value, 1, INT32_MAX);
        break;
    case OPTION_FOLD: config->write.is_folded = true; break;
    case OPTION_NO_HARNESS: config->write.omits_harness = true; break;
    case OPTION_TRACE: config->traces = true; break;
    default: return false;
    }
    return true;
}

bool scripting_open(Scripting *scripting, CommandLine *line, bool is_dry) {
    scripting->config.text = input_source(line, NULL).options;
    if (scripting->config.is_unchecked)
        line->engine.features = FEATURES_ALL;
    if (!is_dry && !compiler_open(&scripting->compiler, line))
        return false;
    scripting->config.engine = scripting->compiler.engine;
    scripting->session = session_new(&scripting->config);
    if (!scripting->session)
        report("out of memory");
    return scripting->session != NULL;
}

void scripting_close(Scripting *scripting) {
    session_free(scripting->session);
    if (scripting->compiler.engine)
        compiler_print_timings(&scripting->compiler);
    compiler_close(&scripting->compiler);
}
