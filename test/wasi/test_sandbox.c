// Path resolution, through openat2 and through the walk that stands in for it.
#include <fcntl.h>
#include <ftw.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#include "check.h"
#include "support/bytes.h"
#include "wasi/host/sandbox.h"

enum { RACE_ROUNDS = 20000, OPEN_FOLDERS = 8 };

static void make_file(const char *path, const char *contents) {
    FILE *file = fopen(path, "w");
    REQUIRE(file && fputs(contents, file) >= 0 && fclose(file) == 0);
}

// Each file holds "inside" or "outside".
static void make_tree(const char *top) {
    static const char *const folders[] = {"box",      "box/sub", "box/sub/deep",
                                          "box/swap", "outside", "outside/away"};
    static const char *const links[][2] = {
        {"box/up", ".."},          {"box/sub/up", ".."},     {"box/out", "../outside"},
        {"box/to-file", "file"},   {"box/chain", "to-file"}, {"box/to-deep", "sub/deep"},
        {"box/dangling", "none"},  {"box/loop", "loop"},     {"box/to-secret", "../outside/file"},
        {"box/to-slash", "file/"}, {"box/to-new", "../new"}, {"box/other", "../outside"},
    };
    REQUIRE(chdir(top) == 0);
    for (size_t i = 0; i < COUNT_OF(folders); i++)
        REQUIRE(mkdir(folders[i], S_IRWXU) == 0);
    for (size_t i = 0; i < COUNT_OF(links); i++)
        REQUIRE(symlink(links[i][1], links[i][0]) == 0);
    REQUIRE(symlink(top, "box/absolute") == 0);
    make_file("box/file", "inside");
    make_file("box/sub/file", "inside");
    make_file("box/swap/file", "inside");
    make_file("outside/file", "outside");
}

static void paths_resolve_as_posix_says_or_are_refused(Sandbox sandbox) {
    static const struct {
        const char *path;
        int flags;
        Errno expected;
    } cases[] = {
        {"file", 0, 0},
        {"./sub//../file", 0, 0},
        {"sub/up/chain", 0, 0},
        {"to-deep/../file", 0, 0},
        {"to-deep/../../file", 0, 0},
        {"sub/..", 0, 0},
        {"to-deep/", O_NOFOLLOW, 0},
        {"", 0, ENOENT},
        {"dangling", 0, ENOENT},
        {"none/../file", 0, ENOENT},
        {"file/", 0, ENOTDIR},
        {"file/..", 0, ENOTDIR},
        {"chain/", 0, ENOTDIR},
        {"to-slash", 0, ENOTDIR},
        {"loop", 0, ELOOP},
        {"loop/file", 0, ELOOP},
        {"to-file", O_NOFOLLOW, ELOOP},
        {"to-secret", O_NOFOLLOW, ELOOP},
        {"dangling", O_CREAT | O_EXCL, EEXIST},
        {"/", 0, EPERM},
        {"..", 0, EPERM},
        {"../box/file", 0, EPERM},
        {"sub/../../outside/file", 0, EPERM},
        {"to-deep/../../../outside/file", 0, EPERM},
        {"up", 0, EPERM},
        {"up/", O_NOFOLLOW, EPERM},
        {"sub/up/up/outside/file", 0, EPERM},
        {"out/file", 0, EPERM},
        {"to-secret", 0, EPERM},
        {"to-new", O_CREAT, EPERM},
        {"absolute/box/file", 0, EPERM},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        int fd = -1;
        Errno cause = sandbox_open(sandbox, cases[i].path, cases[i].flags, &fd);
        if (!CHECK(cause == cases[i].expected))
            fprintf(stderr, "  \"%s\" gave: %s\n", cases[i].path, strerror(cause));
        if (!cause)
            close(fd);
    }
    CHECK(access("new", F_OK) != 0);
}

static atomic_bool is_racing;

// Turns a directory into a link to the outside, and carries another one out, again and again.
static void *change_tree(void *unused) {
    while (is_racing) {
        renameat2(AT_FDCWD, "box/swap", AT_FDCWD, "box/other", RENAME_EXCHANGE);
        renameat2(AT_FDCWD, "box/sub/deep", AT_FDCWD, "outside/away", RENAME_EXCHANGE);
    }
    return unused;
}

static void a_changing_tree_never_leads_outside(Sandbox sandbox) {
    static const char *const paths[] = {"swap/file", "other/file", "sub/deep/../file"};
    pthread_t racer;
    is_racing = true;
    REQUIRE(pthread_create(&racer, NULL, change_tree, NULL) == 0);
    unsigned inside = 0;
    unsigned outside = 0;
    for (unsigned round = 0; round < RACE_ROUNDS; round++) {
        const char *path = paths[round % COUNT_OF(paths)];
        int fd = -1;
        struct stat status;
        Place place;
        if (sandbox_open(sandbox, path, O_RDONLY, &fd) == 0 && fstat(fd, &status) == 0)
            ++*(status.st_size == sizeof "inside" - 1 ? &inside : &outside);
        close(fd);
        if (sandbox_find(sandbox, path, FIND_LINK_TARGET, &place) == 0 &&
            fstatat(place.directory, place.name, &status, AT_SYMLINK_NOFOLLOW) == 0)
            ++*(status.st_size == sizeof "inside" - 1 ? &inside : &outside);
        place_close(&place);
    }
    is_racing = false;
    pthread_join(racer, NULL);
    CHECK(inside > 0);
    CHECK_EQUAL(outside, 0);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

int main(void) {
    char top[] = "/tmp/ingot-test-XXXXXX";
    REQUIRE(mkdtemp(top));
    make_tree(top);
    int box = open("box", O_RDONLY | O_DIRECTORY);
    for (int avoids_openat2 = 0; avoids_openat2 <= 1; avoids_openat2++) {
        Sandbox sandbox = {box, avoids_openat2};
        paths_resolve_as_posix_says_or_are_refused(sandbox);
        a_changing_tree_never_leads_outside(sandbox);
    }
    CHECK_EQUAL(nftw(top, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS), 0);
    return check_status();
}
