// Which addresses of the process hold generated code. Adding, removing and finding each take time
// that is logarithmic in the number of pieces.
#ifndef INGOT_RUNTIME_EXEC_CODE_MAP_H
#define INGOT_RUNTIME_EXEC_CODE_MAP_H

#include "runtime/exec/code.h"

typedef VECTOR(Code *) CodeList;

// Adds the code to the map and to the list, which then owns it. If the map has that range already,
// the list shares the earlier Code instead. When out of memory, or if `code` is NULL, it frees the
// code and gives false.
bool code_map_add(CodeList *list, Code *code);
// Removes all code of the list from the map, unless another list shares it, and frees the list.
void code_map_remove(CodeList *list);

// NULL if there is none. It takes a lock, so a signal handler may call it only if guest code was
// running.
const Code *code_map_find(const void *pc);

// The entry of the function that has the byte at this offset.
const struct UnitEntry *code_entry_at(const Code *code, size_t offset);

#endif
