#include "cli/module_files.h"

#include "engine/programs.h"
#include "support/file.h"

bool module_file_read(ModuleFile *file, bool allows_precompiled, Error *error) {
    const char *path = file->source.name;
    Buffer contents = {0};
    if (!file_read(path, &contents, error)) {
        buffer_free(&contents);
        return false;
    }
    if (!is_precompiled(buffer_bytes(&contents)) &&
        !is_precompiled_component(buffer_bytes(&contents)))
        return input_load(&file->source, &contents, error);
    file->precompiled = contents;
    return allows_precompiled || path_ends_with(path, ".cwasm") ||
           fail(error, ERROR_SYSTEM,
                "%s is a precompiled module: native code that no sandbox holds. If you trust it, "
                "pass --allow-precompiled or give it a name that ends in .cwasm",
                path);
}

Source *source_of_program(const ModuleFiles *files, const Program *program) {
    ModuleFile *file = files->list.items;
    while (file != &VECTOR_LAST(&files->list) && file->program != program)
        file++;
    return &file->source;
}

void module_files_free(ModuleFiles *files) {
    component_program_release(files->component);
    for (size_t i = 0; i < files->list.count; i++) {
        program_release(files->list.items[i].program);
        buffer_free(&files->list.items[i].precompiled);
        source_free(&files->list.items[i].source);
    }
    VECTOR_FREE(&files->list);
}
