// The processor quota of a control group, read from folders that stand in for the kernel's.
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

#include "check.h"
#include "support/file.h"
#include "support/processors.h"

static const char *const folders[] = {"a", "a/b", "cpu,cpuacct", "cpuset"};
static const char *const files[] = {"membership",
                                    "cpu.max",
                                    "a/cpu.max",
                                    "a/b/cpu.max",
                                    "cpu,cpuacct/cpu.cfs_quota_us",
                                    "cpu,cpuacct/cpu.cfs_period_us"};

static void put(const char *path, const char *text) {
    REQUIRE(file_write(path, bytes_of(text), S_IRWXU, &(Error){0}));
}

static unsigned quota_for(const char *membership) {
    put("membership", membership);
    return control_group_quota("membership", ".");
}

int main(void) {
    char root[] = "/tmp/ingot-test-XXXXXX";
    REQUIRE(mkdtemp(root) && chdir(root) == 0);
    for (size_t i = 0; i < COUNT_OF(folders); i++)
        REQUIRE(mkdir(folders[i], S_IRWXU) == 0);

    put("a/b/cpu.max", "max 100000\n");
    CHECK_EQUAL(quota_for("0::/a/b\n"), UINT_MAX);
    put("a/cpu.max", "250000 100000\n");
    CHECK_EQUAL(quota_for("0::/a/b\n"), 3);
    CHECK_EQUAL(quota_for("0::/\n"), UINT_MAX);
    put("cpu.max", "50000 100000\n"); // as a container sees its own group
    CHECK_EQUAL(quota_for("0::/\n"), 1);

    put("cpu,cpuacct/cpu.cfs_period_us", "100000\n");
    put("cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
    CHECK_EQUAL(quota_for("3:cpuset:/\n2:cpu,cpuacct:/docker/1\n"), UINT_MAX);
    put("cpu,cpuacct/cpu.cfs_quota_us", "200000\n");
    CHECK_EQUAL(quota_for("3:cpuset:/\n2:cpu,cpuacct:/docker/1\n"), 2);

    CHECK_EQUAL(quota_for("nonsense\n"), UINT_MAX);
    CHECK_EQUAL(control_group_quota("absent", "."), UINT_MAX);
    CHECK(processor_count() >= 1);

    for (size_t i = 0; i < COUNT_OF(files); i++)
        unlink(files[i]);
    for (size_t i = COUNT_OF(folders); i-- > 0;)
        rmdir(folders[i]);
    CHECK_EQUAL(rmdir(root), 0);
    return check_status();
}
