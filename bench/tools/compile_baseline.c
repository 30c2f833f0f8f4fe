// compile_baseline FILE decodes, validates and compiles every function on one thread, as the first
// tier would. It prints the seconds for all of that, the seconds for compiling alone, and the bytes
// of machine code.
#include <stdio.h>
#include <sys/mman.h>

#include "baseline/baseline.h"
#include "frontend/binary/decode.h"
#include "frontend/valid/validate.h"
#include "support/clock.h"
#include "support/file.h"

// Only the pages that get code are ever touched.
static const size_t room_for_code = (size_t)16 << 30;

// The code is copied to fresh pages and its tables are kept, since an engine pays for both.
static bool compile_all(const Program *program, size_t *size, Error *error) {
    size_t count = program->module.functions.count;
    CodeOptions options = {0};
    Jump *jumps = calloc(count + 1, sizeof *jumps);
    Counters counters = {.budgets = calloc(program->module.binary.size, sizeof(_Atomic int64_t))};
    Code **codes = calloc(count + 1, sizeof(Code *));
    BaselineCompiler *compiler = baseline_compiler_new(host_cpu_features());
    uint8_t *text = mmap(NULL, room_for_code, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    bool ok = (jumps && counters.budgets && codes && compiler && text != MAP_FAILED) ||
              fail_no_memory(error);
    BaselineRequest request = {
        .program = program, .options = &options, .jumps = jumps, .counters = &counters};
    for (uint32_t i = 0; ok && i < count; i++) {
        if (!program->module.functions.items[i].body.size)
            continue; // an import
        request.function = i;
        codes[i] = baseline_compile(compiler, &request, error);
        ok = codes[i] != NULL;
        if (ok) {
            *size += -*size % BASELINE_ALIGNMENT;
            codes[i]->text = memcpy(text + *size, codes[i]->text, codes[i]->size);
            *size += codes[i]->size;
        }
    }
    for (size_t i = 0; codes && i < count; i++)
        free(codes[i]);
    baseline_compiler_free(compiler);
    free((void *)codes);
    free((void *)counters.budgets);
    free(jumps);
    return ok;
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fputs("usage: compile_baseline FILE\n", stderr);
        return 2;
    }
    static Program program;
    static Buffer binary;
    Error error;
    TypeRegistry *registry = registry_new();
    bool ok = (registry || fail_no_memory(&error)) && file_read(argv[1], &binary, &error);
    double start = seconds_now();
    ok = ok && module_decode(&program.module, buffer_bytes(&binary), FEATURES_ALL, &error) &&
         module_validate(&program.module, registry, &error) &&
         program_init(&program, false, &error);
    double validated = seconds_now();
    size_t size = 0;
    if (!ok || !compile_all(&program, &size, &error)) {
        fprintf(stderr, "%s: %s\n", argv[1], error.message);
        return 1;
    }
    double end = seconds_now();
    printf("%.6f %.6f %zu\n", end - start, end - validated, size);
    return 0;
}
