#include "engine/installation.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <unistd.h>

#include "support/bytes.h"

// As seen from a build folder, the installed library, the installed program, and the tests.
static const char *const places[] = {
    "", "lib/", "ingot/", "../" INGOT_LIBDIR "/", "../" INGOT_LIBDIR "/ingot/", "../",
};

// False if this code is in the program itself. The name that a library was loaded by may be
// relative to an earlier working folder.
static bool find_own_library(char path[PATH_MAX]) {
    Dl_info info;
    struct link_map *own = NULL;
    char origin[PATH_MAX];
    return dladdr1((const void *)places, &info, (void **)&own, RTLD_DL_LINKMAP) &&
           own != dlopen(NULL, RTLD_LAZY) && dlinfo(own, RTLD_DI_ORIGIN, origin) == 0 &&
           snprintf(path, PATH_MAX, "%s/%s", origin, basename(info.dli_fname)) < PATH_MAX;
}

// Without /proc, the path that the program was started by serves. ingot never changes its working
// folder, so that path may be relative.
bool find_own_program(char path[PATH_MAX]) {
    const char *started_by =
        (const char *)getauxval(AT_EXECFN); // NOLINT(performance-no-int-to-ptr)
    return realpath("/proc/self/exe", path) || (started_by && realpath(started_by, path));
}

// The folder of the program or library that holds this code, with its slash.
static void find_own_folder(char *folder) {
    char library[PATH_MAX];
    bool is_found =
        find_own_library(library) ? realpath(library, folder) != NULL : find_own_program(folder);
    char *slash = is_found ? strrchr(folder, '/') : NULL;
    *(slash ? slash + 1 : folder) = '\0';
}

bool find_installed_file(const char *name, const char *what, char path[PATH_MAX], Error *error) {
    char folder[PATH_MAX];
    find_own_folder(folder);
    for (size_t i = 0; i < COUNT_OF(places) && *folder; i++)
        if (snprintf(path, PATH_MAX, "%s%s%s", folder, places[i], name) < PATH_MAX &&
            access(path, F_OK) == 0)
            return true;
    return fail(error, ERROR_SYSTEM, "cannot find %s, %s, in or beside %s", what, name, folder);
}
