// A standalone executable that runs a component.
#include "process/components.h"
#include "standalone/command.h"

static Program *find_module(void *data, size_t index, Bytes binary, Error *error) {
    (void)binary, (void)error;
    const ProcessConfig *config = data;
    return program_retain(index < config->preload_count ? config->preloads[index].program
                                                        : config->program);
}

static bool start_component(const void *skeleton, Process *process, Error *error) {
    const ProcessConfig *config = process_config(process);
    ProgramMaker maker = {find_module, (void *)config, config->registry, FEATURES_ALL};
    ComponentProgram *program = component_program_new(*(const Bytes *)skeleton, &maker, error);
    const ComponentInstance *instance =
        program ? process_instantiate_component(process, program, error) : NULL;
    component_program_release(program);
    return instance && process_start_component(process, instance, error);
}

int ingot_image_run_component(const AotExecutable *executable, const char *skeleton, size_t size,
                              char **arguments) {
    return run_executable(executable, arguments, start_component,
                          &(Bytes){(const uint8_t *)skeleton, size});
}
