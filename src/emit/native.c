#include "emit/native.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>

#include "emit/glue.h"
#include "emit/outline.h"
#include "emit/temp_folder.h"
#include "engine/installation.h"
#include "support/file.h"

#define OUTPUT_FILE "output"
#define RUNTIME_FILE "libingot-runtime.a"

// The unwinder is linked in, so that the result needs only libc and libm. Symbols are bound at
// once, as lazy binding would run the dynamic linker on the guest's stack. A library that holds
// the runtime is never unloaded, as its signal handlers stay installed.
#define WITH_RUNTIME "-static-libgcc -pthread -lm -Wl,--gc-sections,--eh-frame-hdr,-z,now"

static const char *const link_flags[] = {
    [NATIVE_OBJECT] = "-r -nostdlib",
    [NATIVE_SHARED] = "-shared -Wl,-z,nodelete,-z,defs " WITH_RUNTIME,
    [NATIVE_EXECUTABLE] = WITH_RUNTIME,
    [NATIVE_STATIC_EXECUTABLE] = "-static " WITH_RUNTIME,
    [NATIVE_PLUG_IN] = "-shared -nostdlib -Wl,--eh-frame-hdr,-z,now",
};

static const char *architecture_triplet(Architecture architecture) {
    return architecture == ARCHITECTURE_X86_64 ? "x86_64-linux-gnu" : "aarch64-linux-gnu";
}

static bool write_generated(TempFolder *temp, const char *name, Buffer *contents, Error *error) {
    bool ok = contents->failed ? fail_no_memory(error)
                               : temp_folder_write(temp, name, buffer_bytes(contents), error);
    buffer_free(contents);
    return ok;
}

static bool add_runtime(TempFolder *temp, Architecture architecture, Error *error) {
    char name[64] = RUNTIME_FILE;
    if (architecture != HOST_ARCHITECTURE)
        snprintf(name, sizeof name, "ingot/%s/" RUNTIME_FILE, architecture_triplet(architecture));
    char path[PATH_MAX];
    if (find_installed_file(name, "the runtime", path, error)) {
        temp_folder_add_outside_path(temp, path);
        return true;
    }
    if (architecture != HOST_ARCHITECTURE)
        error_append(error, "; install %s-gcc and build ingot again",
                     architecture_triplet(architecture));
    return false;
}

static Architecture architecture_of(const NativeRequest *request) {
    return request->modules[0].versions[0].build.target.architecture;
}

static bool add_glue(TempFolder *temp, const NativeRequest *request, Error *error) {
    size_t *sizes = ARENA_ARRAY(&temp->arena, size_t, request->module_count);
    if (!sizes)
        return fail_no_memory(error);
    for (size_t i = 0; i < request->module_count; i++) {
        char name[48];
        snprintf(name, sizeof name, OUTLINE_FILE, i);
        Buffer outline = {0};
        write_outline(&outline, request, &request->modules[i]);
        sizes[i] = outline.size;
        if (!write_generated(temp, name, &outline, error))
            return false;
    }
    Buffer glue = {0};
    write_glue(&glue, request, sizes);
    temp_folder_add_word(temp, "module.c");
    return write_generated(temp, "module.c", &glue, error);
}

static bool add_units(TempFolder *temp, const NativeVersion *version, size_t *number,
                      Error *error) {
    for (size_t i = 0; i < version->build.units.count; i++) {
        char name[32];
        snprintf(name, sizeof name, "%zu.o", (*number)++);
        if (!temp_folder_write(temp, name, buffer_bytes(&version->build.units.items[i]), error))
            return false;
        temp_folder_add_word(temp, name);
    }
    return true;
}

static bool add_inputs(TempFolder *temp, const NativeRequest *request, Error *error) {
    bool ok = add_glue(temp, request, error);
    for (size_t i = 0, number = 0; i < request->module_count; i++)
        for (size_t version = 0; ok && version < request->version_count; version++)
            ok = add_units(temp, &request->modules[i].versions[version], &number, error);
    return ok && (request->kind == NATIVE_OBJECT || request->kind == NATIVE_PLUG_IN ||
                  add_runtime(temp, architecture_of(request), error));
}

static void add_linker(TempFolder *temp, const NativeRequest *request) {
    char cross[64];
    snprintf(cross, sizeof cross, "%s-gcc", architecture_triplet(architecture_of(request)));
    if (request->options.linker && strchr(request->options.linker, '/'))
        temp_folder_add_outside_path(temp, request->options.linker);
    else if (request->options.linker)
        temp_folder_add_word(temp, request->options.linker);
    else
        temp_folder_add_word(temp, architecture_of(request) == HOST_ARCHITECTURE ? "cc" : cross);
}

static bool link_in(TempFolder *temp, const NativeRequest *request, Error *error) {
    if (!temp_folder_open(temp, error))
        return false;
    add_linker(temp, request);
    temp_folder_add_words(
        temp, "-std=c11 -O1 -fPIC -fvisibility=hidden -Wl,-z,noexecstack -o " OUTPUT_FILE);
    if (!add_inputs(temp, request, error))
        return false;
    temp_folder_add_words(temp, link_flags[request->kind]);
    if (temp_folder_run(temp, error))
        return true;
    if (error->code == ENOENT)
        error_append(error,
                     "; this output needs a linker: install a C compiler for %s, or name one with "
                     "--linker",
                     architecture_triplet(architecture_of(request)));
    return false;
}

bool native_link(const NativeRequest *request, Buffer *out, Error *error) {
    TempFolder temp = {0};
    bool ok = link_in(&temp, request, error) &&
              file_read(temp_folder_path(&temp, OUTPUT_FILE), out, error);
    temp_folder_close(&temp);
    return ok;
}

static void unload(void *library) {
    dlclose(library);
}

static Program *load(const char *path, TypeRegistry *registry, Error *error) {
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    const AotImage *image = library ? dlsym(library, PLUG_IN_SYMBOL) : NULL;
    Program *program = NULL;
    if (image)
        program = image_program(image, registry, unload, library, error);
    else
        fail(error, ERROR_SYSTEM, "cannot load the compiled module: %s", dlerror());
    if (library && !program)
        unload(library);
    return program;
}

Program *native_reload(const NativeRequest *request, TypeRegistry *registry, Error *error) {
    TempFolder temp = {0};
    Program *program = link_in(&temp, request, error)
                           ? load(temp_folder_path(&temp, OUTPUT_FILE), registry, error)
                           : NULL;
    temp_folder_close(&temp);
    return program;
}
