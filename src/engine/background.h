// Keeps LLVM's destructors from running under a detached thread: `exit` first waits for those that
// are in the code generator.
#ifndef INGOT_ENGINE_BACKGROUND_H
#define INGOT_ENGINE_BACKGROUND_H

#include <stdbool.h>

// Call it once, after LLVM is loaded.
void background_set_up(void);

// Call the first before starting such a thread; it is false once the process is exiting, and when
// out of memory.
bool background_work_begin(void);
void background_work_end(void);
bool process_is_exiting(void);

#endif
