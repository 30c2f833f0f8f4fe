// The library's one exported symbol, and the steps from a unit's functions to its bytes.
#include <llvm-c/Analysis.h>

#include "build_id.h"
#include "codegen/escape.h"
#include "codegen/faulting_loads.h"
#include "codegen/long_ranges.h"
#include "codegen/orc.h"
#include "codegen/pipeline.h"
#include "codegen/translate/translator.h"
#include "support/clock.h"

static bool fail_with_message(Error *error, const char *what, char *message) {
    fail(error, ERROR_SYSTEM, "%s: %s", what, message);
    LLVMDisposeMessage(message);
    return false;
}

static bool verify(Unit *unit, Error *error) {
    if (!unit->options->verifies_ir)
        return true;
    char *message;
    if (LLVMVerifyModule(unit->llvm, LLVMReturnStatusAction, &message))
        return fail_with_message(error, "internal error: ill-formed LLVM IR", message);
    LLVMDisposeMessage(message);
    return true;
}

static bool translate(Unit *unit, Error *error) {
    for (size_t i = 0; i < unit->request->function_count; i++)
        if (!translate_function(unit, &unit->request->functions[i]))
            return fail_no_memory(error);
    LLVMDIBuilderFinalize(unit->debug);
    return verify(unit, error);
}

static bool optimize(Unit *unit, Error *error) {
    if (!optimize_unit(unit, error))
        return false;
    keep_faulting_loads_whole(unit);
    poll_before_long_ranges(unit);
    return hide_dead_references(unit, error) && verify(unit, error);
}

static bool emit(Unit *unit, LLVMCodeGenOptLevel level, Error *error) {
    Buffer *output = &unit->result->output;
    unit_add_table(unit);
    if (unit->request->format == FORMAT_LLVM) {
        char *text = LLVMPrintModuleToString(unit->llvm);
        buffer_text(output, text);
        LLVMDisposeMessage(text);
    } else {
        LLVMTargetMachineRef machine = compiler_machine(unit->compiler, level);
        bool is_text = unit->request->format == FORMAT_ASSEMBLY;
        LLVMSetTargetMachineAsmVerbosity(machine, is_text);
        char *message;
        LLVMMemoryBufferRef bytes;
        if (LLVMTargetMachineEmitToMemoryBuffer(
                machine, unit->llvm, is_text ? LLVMAssemblyFile : LLVMObjectFile, &message, &bytes))
            return fail_with_message(error, "LLVM cannot generate code", message);
        buffer_append(output, LLVMGetBufferStart(bytes), LLVMGetBufferSize(bytes));
        LLVMDisposeMemoryBuffer(bytes);
    }
    return (!output->failed && !unit->out_of_memory) || fail_no_memory(error);
}

// Without a handler, LLVM prints a diagnostic, and exits if it is an error.
static void on_diagnostic(LLVMDiagnosticInfoRef diagnostic, void *data) {
    Unit *unit = data;
    if (LLVMGetDiagInfoSeverity(diagnostic) == LLVMDSError)
        fail_with_message(&unit->llvm_error, "LLVM failed", LLVMGetDiagInfoDescription(diagnostic));
}

static double lap(double *start) {
    double before = *start;
    *start = seconds_now();
    return *start - before;
}

static bool compile(Compiler *compiler, const UnitRequest *request, UnitResult *result,
                    Error *error) {
    *result = (UnitResult){0};
    double start = seconds_now();
    LLVMCodeGenOptLevel level = code_generation_level(compiler->options, request->effort);
    Unit unit;
    unit_open(&unit, compiler, request, result, level);
    LLVMContextSetDiagnosticHandler(unit.context, on_diagnostic, &unit);
    bool ok = translate(&unit, error);
    result->translate_seconds = lap(&start);
    ok = ok && optimize(&unit, error);
    result->optimize_seconds = lap(&start);
    ok = ok && emit(&unit, level, error);
    if (ok && unit.llvm_error.kind != ERROR_NONE) {
        *error = unit.llvm_error;
        ok = false;
    }
    unit_close(&unit);
    result->emit_seconds = lap(&start);
    return ok;
}

static bool start(Error *error) {
    static bool has_escapes;
    has_escapes = has_escapes || install_escapes(error);
    return has_escapes && attempt(register_targets, NULL, error);
}

static CodeTarget target(const Compiler *compiler) {
    return compiler->target;
}

__attribute__((visibility("default"))) const Codegen ingot_codegen = {
    .build = INGOT_BUILD_ID,
    .start = start,
    .attempt = attempt,
    .create = compiler_create,
    .destroy = compiler_destroy,
    .target = target,
    .compile = compile,
    .link = orc_link,
    .unlink = orc_unlink,
};
