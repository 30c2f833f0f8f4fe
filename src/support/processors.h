// How many threads of this process can run at once.
#ifndef INGOT_SUPPORT_PROCESSORS_H
#define INGOT_SUPPORT_PROCESSORS_H

// The lesser of the processors that it may run on and its control group's quota; at least 1.
unsigned processor_count(void);

// The quota in whole processors, rounded up, or UINT_MAX if there is none. `membership` is a file
// like /proc/self/cgroup, and `mount` a folder like /sys/fs/cgroup.
unsigned control_group_quota(const char *membership, const char *mount);

#endif
