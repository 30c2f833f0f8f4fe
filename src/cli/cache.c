// ingot cache
#include <stdio.h>

#include "cli/command.h"
#include "cli/report.h"
#include "engine/cache_folder.h"

static double megabytes(uint64_t bytes) {
    return (double)bytes / (1 << 20);
}

static int manage_cache(CommandLine *line) {
    const char *action = "show";
    const char *operand;
    for (unsigned count = 0; next_argument(line, &operand) != ARGUMENT_END; count++) {
        if (count || choice_index(line->command->operands, operand) < 0)
            usage_error(line, "expected \"show\" or \"clear\", not \"%s\"", operand);
        action = operand;
    }
    Error error;
    CacheUsage usage;
    if (!cache_folder_trim(strcmp(action, "clear") == 0 ? 0 : UINT64_MAX, &usage, &error))
        return report_error(&error);
    Buffer path = {0};
    cache_folder_open(&path, false, &error); // it may not exist yet
    printf("folder   %s\nentries  %zu\nsize     %.1f MB\nlimit    %.0f MB\n", buffer_string(&path),
           usage.entries, megabytes(usage.bytes), megabytes(cache_size_limit()));
    buffer_free(&path);
    return STATUS_OK;
}

const Command cache_command = {
    .name = "cache",
    .usage = "[show | clear]",
    .summary = "Show or clear the cache of compiled code",
    .description = "The cache is in $XDG_CACHE_HOME/ingot, or else in ~/.cache/ingot. "
                   "INGOT_CACHE_MB sets its size limit; the entries used longest ago go first.",
    .operands = "show|clear",
    .run = manage_cache,
};
