// The processor that code is generated for.
#ifndef INGOT_CODEGEN_TARGET_H
#define INGOT_CODEGEN_TARGET_H

#include <llvm-c/Core.h>
#include <llvm-c/Error.h>
#include <llvm-c/TargetMachine.h>

#include "codegen/compiler.h"

struct Compiler {
    const CodeOptions *options;
    CodeTarget target;
    const char *triple;
    char *cpu; // LLVM's message
    char *features;
    LLVMTargetMachineRef machines[4]; // for each code generation level, made on first use
};

// Once for the process, as the work of an attempt.
void register_targets(void *unused);

Compiler *compiler_create(const CodeOptions *options, Error *error);
void compiler_destroy(Compiler *compiler);

LLVMTargetMachineRef compiler_machine(Compiler *compiler, LLVMCodeGenOptLevel level);
// An empty module for the target.
LLVMModuleRef compiler_new_module(Compiler *compiler, LLVMContextRef context,
                                  LLVMCodeGenOptLevel level);
bool compiler_has_feature(const Compiler *compiler, const char *name);

// Consumes LLVM's error, if there is one.
bool check_llvm(LLVMErrorRef failure, const char *what, Error *error);

#endif
