#include "api/installation.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "support/bytes.h"

// As seen from a build folder, the installed library, the installed program, and the tests.
static const char *const places[] = {
    "", "lib/", "ingot/", "../" INGOT_LIBDIR "/", "../" INGOT_LIBDIR "/ingot/", "../",
};

// The folder of the program or library that holds this code, with its slash.
static void find_own_folder(char *folder) {
    Dl_info info;
    struct link_map *own = NULL;
    bool is_library = dladdr1((const void *)places, &info, (void **)&own, RTLD_DL_LINKMAP) &&
                      own != dlopen(NULL, RTLD_LAZY);
    char *slash = realpath(is_library ? info.dli_fname : "/proc/self/exe", folder)
                      ? strrchr(folder, '/')
                      : NULL;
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
