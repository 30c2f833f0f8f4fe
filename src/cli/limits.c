#include "cli/limits.h"

bool read_limit(CommandLine *line, int id, const char *value, ProcessConfig *config) {
    StoreConfig *store = &config->store;
    switch (id) {
    case OPTION_MAX_MEMORY: store->max_memory = parse_size(line, "--max-memory", value); break;
    case OPTION_MAX_STACK: store->max_stack = parse_size(line, "--max-stack", value); break;
    case OPTION_MAX_HEAP: store->max_heap = parse_size(line, "--max-heap", value); break;
    case OPTION_TIMEOUT: config->timeout = parse_duration(line, "--timeout", value); break;
    case OPTION_FUEL:
        config->fuel = parse_count(line, "--fuel", value, 0, INT64_MAX);
        config->limits_fuel = line->engine.code.counts_fuel = true;
        break;
    case OPTION_TOTAL_FUEL:
        config->total_fuel = parse_count(line, "--total-fuel", value, 1, INT64_MAX);
        line->engine.code.counts_fuel = true;
        break;
    case OPTION_MAX_TOTAL_MEMORY:
        config->max_total_memory = parse_size(line, "--max-total-memory", value);
        break;
    case OPTION_MAX_INSTANCES:
        config->max_instances = parse_count(line, "--max-instances", value, 1, INT64_MAX);
        break;
    case OPTION_MAX_THREADS:
        config->max_threads = parse_count(line, "--max-threads", value, 1, INT64_MAX);
        break;
    case OPTION_HUGE_PAGES:
        store->huge_pages = (HugePages)choice_index(HUGE_PAGES_NAMES, value);
        break;
    case OPTION_UNKNOWN_IMPORTS:
        config->unknown_imports = (UnknownImports)choice_index(UNKNOWN_IMPORTS_NAMES, value);
        break;
    case OPTION_INHERIT_NETWORK: config->network |= NETWORK_ADDRESSES; break;
    case OPTION_NAME_LOOKUP: config->network |= NETWORK_NAME_LOOKUP; break;
    case OPTION_NO_TCP: config->network |= NETWORK_NO_TCP; break;
    case OPTION_NO_UDP: config->network |= NETWORK_NO_UDP; break;
    default: return false;
    }
    return true;
}
