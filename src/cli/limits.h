// The options that limit what a guest may use and import.
#ifndef INGOT_CLI_LIMITS_H
#define INGOT_CLI_LIMITS_H

#include "cli/command.h"
#include "process/process.h"

// A command's other option ids start at LIMIT_OPTIONS_END.
enum {
    OPTION_MAX_MEMORY = FIRST_OPTION_ID,
    OPTION_MAX_STACK,
    OPTION_MAX_HEAP,
    OPTION_TIMEOUT,
    OPTION_FUEL,
    OPTION_TOTAL_FUEL,
    OPTION_MAX_TOTAL_MEMORY,
    OPTION_MAX_INSTANCES,
    OPTION_MAX_THREADS,
    OPTION_HUGE_PAGES,
    OPTION_UNKNOWN_IMPORTS,
    OPTION_INHERIT_NETWORK,
    OPTION_NAME_LOOKUP,
    OPTION_NO_TCP,
    OPTION_NO_UDP,
    LIMIT_OPTIONS_END,
};

// clang-format off
#define NETWORK_OPTIONS                                                                            \
    {OPTION_INHERIT_NETWORK, 0, "inherit-network", NULL,                                           \
     "Let a component bind to, connect to and send to any address"},                               \
    {OPTION_NAME_LOOKUP, 0, "allow-ip-name-lookup", NULL, "Let a component look up host names"},   \
    {OPTION_NO_TCP, 0, "no-tcp", NULL, "Keep TCP from a component that has the network"},          \
    {OPTION_NO_UDP, 0, "no-udp", NULL, "Keep UDP from a component that has the network"}
// clang-format on

// The rows that read the same for `ingot run` and for an executable.
// clang-format off
#define PROCESS_LIMIT_OPTIONS \
    {OPTION_TOTAL_FUEL, 0, "total-fuel", "N", "Trap after N units of work by all threads together"}, \
    {OPTION_MAX_TOTAL_MEMORY, 0, "max-total-memory", "SIZE", \
     "Limit the sum of all memories, tables, garbage-collected heaps and stacks"}, \
    {OPTION_MAX_INSTANCES, 0, "max-instances", "N", "Limit the instances of all threads together"}, \
    {OPTION_MAX_THREADS, 0, "max-threads", "N", "Limit the threads that run at once"}, \
    {OPTION_HUGE_PAGES, 0, "huge-pages", HUGE_PAGES_NAMES, \
     "Use huge pages for densely used memory (the default), for all large memories, or for none"}
// clang-format on

// False if `id` is none of these. Exits on a bad value.
bool read_limit(CommandLine *line, int id, const char *value, ProcessConfig *config);

#endif
