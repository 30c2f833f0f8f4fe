#include "codegen/target.h"

#include <llvm-c/Support.h>
#include <llvm-c/Transforms/PassBuilder.h>
#include <stdio.h>

// LLVM aborts on a name that it does not know, and its C API does not list them.
static const char *const cpu_names[] = {
    [ARCHITECTURE_X86_64] =
        "x86-64 x86-64-v2 x86-64-v3 x86-64-v4 core2 nehalem westmere sandybridge ivybridge haswell "
        "broadwell skylake skylake-avx512 cascadelake icelake-client icelake-server tigerlake "
        "alderlake raptorlake meteorlake arrowlake sapphirerapids emeraldrapids graniterapids "
        "sierraforest znver1 znver2 znver3 znver4 znver5",
    [ARCHITECTURE_AARCH64] =
        "generic cortex-a53 cortex-a55 cortex-a57 cortex-a72 cortex-a76 cortex-a78 cortex-a710 "
        "cortex-x1 neoverse-n1 neoverse-n2 neoverse-n3 neoverse-v1 neoverse-v2 neoverse-v3 ampere1 "
        "apple-m1 apple-m2 apple-m3 apple-m4",
};

void register_targets(void *unused) {
    (void)unused;
    // LLVM would otherwise trace every machine value through every function that has line tables,
    // which takes a tenth of the emission. The setting only concerns the places of variables.
    static const char *const settings[] = {"ingot", "-experimental-debug-variable-locations=false"};
    LLVMParseCommandLineOptions(COUNT_OF(settings), settings, "");
    LLVMInitializeX86TargetInfo();
    LLVMInitializeX86Target();
    LLVMInitializeX86TargetMC();
    LLVMInitializeX86AsmPrinter();
    LLVMInitializeAArch64TargetInfo();
    LLVMInitializeAArch64Target();
    LLVMInitializeAArch64TargetMC();
    LLVMInitializeAArch64AsmPrinter();
}

bool check_llvm(LLVMErrorRef failure, const char *what, Error *error) {
    if (!failure)
        return true;
    char *message = LLVMGetErrorMessage(failure);
    fail(error, ERROR_SYSTEM, "LLVM cannot %s: %s", what, message);
    LLVMDisposeErrorMessage(message);
    return false;
}

static bool list_contains(const char *words, const char *word) {
    while (*words) {
        size_t length = strcspn(words, " ");
        if (bytes_are((Bytes){(const uint8_t *)words, length}, word))
            return true;
        words += length + (words[length] == ' ');
    }
    return false;
}

static bool choose_architecture(Compiler *compiler, const char *target, Error *error) {
    compiler->target.architecture = HOST_ARCHITECTURE;
    if (target && list_contains("x86_64 x86-64 amd64 x86_64-linux x86_64-linux-gnu "
                                "x86_64-unknown-linux-gnu x86_64-pc-linux-gnu",
                                target))
        compiler->target.architecture = ARCHITECTURE_X86_64;
    else if (target && list_contains("aarch64 arm64 aarch64-linux aarch64-linux-gnu "
                                     "aarch64-unknown-linux-gnu",
                                     target))
        compiler->target.architecture = ARCHITECTURE_AARCH64;
    else if (target)
        return fail(error, ERROR_USAGE,
                    "unknown target \"%s\"; choose x86_64-linux-gnu or aarch64-linux-gnu", target);
    compiler->triple = compiler->target.architecture == ARCHITECTURE_X86_64
                           ? "x86_64-unknown-linux-gnu"
                           : "aarch64-unknown-linux-gnu";
    return true;
}

LLVMTargetMachineRef compiler_machine(Compiler *compiler, LLVMCodeGenOptLevel level) {
    if (!compiler->machines[level]) {
        bool is_x86 = compiler->target.architecture == ARCHITECTURE_X86_64;
        compiler->machines[level] = LLVMCreateTargetMachine(
            LLVMGetTargetFromName(is_x86 ? "x86-64" : "aarch64"), compiler->triple, compiler->cpu,
            compiler->features, level, LLVMRelocPIC, LLVMCodeModelSmall);
    }
    return compiler->machines[level];
}

LLVMModuleRef compiler_new_module(Compiler *compiler, LLVMContextRef context,
                                  LLVMCodeGenOptLevel level) {
    LLVMModuleRef module = LLVMModuleCreateWithNameInContext("wasm", context);
    LLVMTargetDataRef layout = LLVMCreateTargetDataLayout(compiler_machine(compiler, level));
    LLVMSetTarget(module, compiler->triple);
    LLVMSetModuleDataLayout(module, layout);
    LLVMDisposeTargetData(layout);
    return module;
}

static LLVMValueRef add_probe(LLVMModuleRef module, LLVMBuilderRef builder, const char *name,
                              const char *cpu) {
    LLVMContextRef context = LLVMGetModuleContext(module);
    LLVMTypeRef type = LLVMFunctionType(LLVMVoidTypeInContext(context), NULL, 0, false);
    LLVMValueRef function = LLVMAddFunction(module, name, type);
    LLVMAddTargetDependentFunctionAttr(function, "target-cpu", cpu);
    LLVMPositionBuilderAtEnd(builder, LLVMAppendBasicBlockInContext(context, function, ""));
    return function;
}

// The C API does not tell a processor's features either. But LLVM inlines a function that needs
// one more feature only if the processor has it.
static bool probe_features(Compiler *compiler, Error *error) {
    LLVMContextRef context = LLVMContextCreate();
    LLVMModuleRef module = compiler_new_module(compiler, context, LLVMCodeGenLevelDefault);
    LLVMBuilderRef builder = LLVMCreateBuilderInContext(context);
    LLVMValueRef caller = add_probe(module, builder, "caller", compiler->cpu);
    Architecture architecture = compiler->target.architecture;
    for (unsigned bit = 0; cpu_feature_name(architecture, bit); bit++) {
        char feature[32];
        snprintf(feature, sizeof feature, "+%s", cpu_feature_name(architecture, bit));
        LLVMValueRef callee = add_probe(module, builder, feature + 1, compiler->cpu);
        LLVMAddTargetDependentFunctionAttr(callee, "target-features", feature);
        LLVMBuildRetVoid(builder);
        LLVMPositionBuilderAtEnd(builder, LLVMGetEntryBasicBlock(caller));
        LLVMBuildCall2(builder, LLVMGlobalGetValueType(callee), callee, NULL, 0, "");
    }
    LLVMBuildRetVoid(builder);
    LLVMPassBuilderOptionsRef options = LLVMCreatePassBuilderOptions();
    LLVMTargetMachineRef machine = compiler_machine(compiler, LLVMCodeGenLevelDefault);
    bool ok = check_llvm(LLVMRunPasses(module, "cgscc(inline)", machine, options), "probe", error);
    for (unsigned bit = 0; cpu_feature_name(architecture, bit); bit++)
        if (!LLVMGetFirstUse(LLVMGetNamedFunction(module, cpu_feature_name(architecture, bit))))
            compiler->target.features |= UINT64_C(1) << bit;
    LLVMDisposePassBuilderOptions(options);
    LLVMDisposeBuilder(builder);
    LLVMDisposeModule(module);
    LLVMContextDispose(context);
    return ok;
}

// Gathers and scatters of strided elements run up to twice as long as the scalar accesses that
// they replace, and far longer under the microcode that mends Gather Data Sampling.
static bool set_features(Compiler *compiler, const char *features) {
    bool is_x86 = compiler->target.architecture == ARCHITECTURE_X86_64;
    const char *tuning = is_x86 ? "+prefer-no-gather,+prefer-no-scatter," : "";
    size_t size = strlen(tuning) + strlen(features) + 1;
    compiler->features = malloc(size);
    if (compiler->features)
        snprintf(compiler->features, size, "%s%s", tuning, features);
    return compiler->cpu && compiler->features;
}

static bool choose_cpu(Compiler *compiler, const char *cpu, Error *error) {
    Architecture architecture = compiler->target.architecture;
    if (architecture == HOST_ARCHITECTURE && (!cpu || strcmp(cpu, "native") == 0)) {
        compiler->cpu = LLVMGetHostCPUName();
        compiler->target.features = host_cpu_features();
        char *features = LLVMGetHostCPUFeatures();
        bool ok = features && set_features(compiler, features);
        LLVMDisposeMessage(features);
        return ok || fail_no_memory(error);
    }
    if (!cpu || strcmp(cpu, "generic") == 0)
        cpu = architecture == ARCHITECTURE_X86_64 ? "x86-64" : "generic";
    if (!list_contains(cpu_names[architecture], cpu))
        return fail(error, ERROR_USAGE, "unknown processor \"%.40s\"; choose from: %s", cpu,
                    cpu_names[architecture]);
    compiler->cpu = LLVMCreateMessage(cpu);
    return set_features(compiler, "") ? probe_features(compiler, error) : fail_no_memory(error);
}

Compiler *compiler_create(const CodeOptions *options, Error *error) {
    Compiler *compiler = calloc(1, sizeof *compiler);
    if (!compiler) {
        fail_no_memory(error);
        return NULL;
    }
    compiler->options = options;
    if (choose_architecture(compiler, options->target, error) &&
        choose_cpu(compiler, options->cpu, error))
        return compiler;
    compiler_destroy(compiler);
    return NULL;
}

void compiler_destroy(Compiler *compiler) {
    if (!compiler)
        return;
    for (size_t i = 0; i < COUNT_OF(compiler->machines); i++)
        if (compiler->machines[i])
            LLVMDisposeTargetMachine(compiler->machines[i]);
    LLVMDisposeMessage(compiler->cpu);
    free(compiler->features);
    free(compiler);
}

bool compiler_has_feature(const Compiler *compiler, const char *name) {
    Architecture architecture = compiler->target.architecture;
    for (unsigned bit = 0; cpu_feature_name(architecture, bit); bit++)
        if (strcmp(cpu_feature_name(architecture, bit), name) == 0)
            return compiler->target.features >> bit & 1;
    return false;
}
