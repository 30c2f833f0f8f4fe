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

// False if `id` is none of these. Exits on a bad value.
bool read_limit(CommandLine *line, int id, const char *value, ProcessConfig *config);

#endif
