// The baseline compiler. Invalid function bodies are first rewritten into valid ones, so that most
// changes to an input still reach the compiler.
#include "baseline/baseline.h"
#include "frontend/unchecked.h"
#include "fuzz.h"

static void compile_twice(BaselineCompiler *compiler, const BaselineRequest *request) {
    Error error;
    Code *first = baseline_compile(compiler, request, &error);
    require(first != NULL, "a valid function compiles", &error);
    Buffer text = {0};
    buffer_append(&text, first->text, first->size);
    Code *second = baseline_compile(compiler, request, &error);
    require(second && bytes_equal(buffer_bytes(&text), (Bytes){second->text, second->size}),
            "the code does not depend on what was compiled before", NULL);
    for (size_t offset = 0; offset < second->size; offset++) {
        FrameRule rule;
        second->tables->frame_rule(second, offset, false, &rule);
    }
    buffer_free(&text);
    free(first);
    free(second);
}

// The bits of `choices` give the settings.
static void compile_all(Program *program, size_t choices) {
    Error error;
    CodeOptions options = {
        .explicit_bounds = choices & 1, .counts_fuel = choices & 2, .deterministic = choices & 4};
    require(program_init(program, options.explicit_bounds, &error), "it has a layout", &error);
    size_t count = program->module.functions.count;
    Jump *jumps = calloc(count + 1, sizeof *jumps);
    Counters counters = {.budgets = calloc(program->module.binary.size, sizeof(_Atomic int64_t))};
    BaselineRequest request = {.program = program,
                               .options = &options,
                               .jumps = jumps,
                               .counters = choices & 16 ? &counters : NULL};
    BaselineCompiler *compiler = baseline_compiler_new(choices & 8 ? host_cpu_features() : 0);
    for (; request.function < count; request.function++)
        if (program->module.functions.items[request.function].body.size)
            compile_twice(compiler, &request);
    baseline_compiler_free(compiler);
    free((void *)counters.budgets);
    free(jumps);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Error error;
    TypeFaults faults = {0};
    Buffer valid = {0};
    if (make_runnable((Bytes){data, size}, FEATURES_ALL, &faults, &valid, &error)) {
        Program program = {0};
        TypeRegistry *registry = registry_new();
        require(module_decode(&program.module, buffer_bytes(&valid), FEATURES_ALL, &error) &&
                    module_validate(&program.module, registry, &error),
                "rewritten code is valid", &error);
        compile_all(&program, size);
        module_free(&program.module);
        registry_free(registry);
    }
    buffer_free(&valid);
    type_faults_free(&faults);
    return 0;
}
