#include "support/processors.h"

#include <limits.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// Reads up to two numbers. One that is absent, or is "max", is 0.
static void read_numbers(const char *folder, const char *name, long long numbers[2]) {
    char path[PATH_MAX + NAME_MAX];
    char line[64] = "";
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "re");
    if (!file || !fgets(line, sizeof line, file))
        *line = 0;
    char *rest = line;
    numbers[0] = strtoll(rest, &rest, 10);
    numbers[1] = strtoll(rest, &rest, 10);
    if (file)
        (void)fclose(file);
}

static unsigned quota_of(const char *folder, bool is_version_2) {
    long long quota[2];
    read_numbers(folder, is_version_2 ? "cpu.max" : "cpu.cfs_quota_us", quota);
    if (quota[0] <= 0)
        return UINT_MAX;
    long long period[2] = {quota[1]};
    if (!is_version_2)
        read_numbers(folder, "cpu.cfs_period_us", period);
    long long count = period[0] > 0 ? (quota[0] - 1) / period[0] + 1 : UINT_MAX;
    return count < UINT_MAX ? (unsigned)count : UINT_MAX;
}

// Each group above the process's own limits it too. A container may see only the lowest of them.
static unsigned least_quota(const char *mount, const char *controllers, const char *group) {
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s/%s%s", mount, controllers, group);
    unsigned least = UINT_MAX;
    for (char *end; (end = strrchr(folder, '/')) && end >= folder + strlen(mount); *end = '\0') {
        unsigned quota = quota_of(folder, !*controllers);
        least = quota < least ? quota : least;
    }
    return least;
}

static bool names_processor_controller(const char *controllers) {
    for (const char *at = controllers; (at = strstr(at, "cpu")); at++)
        if (at[3] == ',' || at[3] == '\0')
            return true;
    return false;
}

// Each line is "NUMBER:CONTROLLERS:GROUP". Version 2 has one line, which names no controller.
unsigned control_group_quota(const char *membership, const char *mount) {
    unsigned least = UINT_MAX;
    FILE *file = fopen(membership, "re");
    for (char line[PATH_MAX]; file && fgets(line, sizeof line, file);) {
        char *rest = line;
        strsep(&rest, ":");
        const char *controllers = strsep(&rest, ":");
        const char *group = strsep(&rest, "\n");
        if (!group || (*controllers && !names_processor_controller(controllers)))
            continue;
        unsigned quota = least_quota(mount, controllers, group);
        least = quota < least ? quota : least;
    }
    if (file)
        (void)fclose(file);
    return least;
}

unsigned processor_count(void) {
    cpu_set_t set;
    unsigned allowed = sched_getaffinity(0, sizeof set, &set) == 0 ? (unsigned)CPU_COUNT(&set) : 1;
    unsigned quota = control_group_quota("/proc/self/cgroup", "/sys/fs/cgroup");
    return quota < allowed ? quota : allowed;
}
