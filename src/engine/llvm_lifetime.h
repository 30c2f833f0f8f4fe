// Getting LLVM into the process, and getting the process past LLVM's destructors, without harm to
// the host. All of the engine's reliance on the insides of glibc and of LLVM's start-up is here.
#ifndef INGOT_ENGINE_LLVM_LIFETIME_H
#define INGOT_ENGINE_LLVM_LIFETIME_H

#include "support/error.h"

// dlopen, for the library that brings in LLVM.
void *load_llvm(const char *path, Error *error);

// LLVM's destructors must not run while another thread is inside LLVM, so `exit` first waits for
// the work in the background. Call this once, after LLVM is loaded.
void delay_exit_for_llvm(void);

// Call the first before handing such work to another thread, which calls the second when it is
// done. The first is false once the process is exiting, and when out of memory.
bool background_work_begin(void);
void background_work_end(void);
bool process_is_exiting(void);

// Whether any engine has such work. Nothing needs its result, so a program that is done may call
// `_exit` to avoid the wait.
bool has_background_work(void);

#endif
