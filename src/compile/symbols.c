#include "compile/symbols.h"

#include <stdio.h>

enum { LONGEST_NAME = 200 };

#define LOOP_MARK ".loop"

// No dot is kept, so that no name can pass for an intrinsic, a private label or another's index.
void write_function_symbol(char symbol[SYMBOL_SIZE], const char *prefix, Bytes name,
                           uint32_t function, uint32_t loop) {
    if (name.size == 0)
        name = bytes_of("function");
    char plain[LONGEST_NAME + 1] = "";
    for (size_t i = 0; i < name.size && i < LONGEST_NAME; i++) {
        uint8_t byte = name.data[i];
        plain[i] = (char)(byte <= ' ' || byte > '~' || strchr(".@\"\\", byte) ? '_' : byte);
    }
    if (strcmp(plain, "llvm") == 0 && !*prefix)
        prefix = "_";
    if (loop)
        snprintf(symbol, SYMBOL_SIZE, "%s%s" LOOP_MARK "%u.%u", prefix, plain, loop, function);
    else
        snprintf(symbol, SYMBOL_SIZE, "%s%s.%u", prefix, plain, function);
}

bool read_function_symbol(const char *symbol, struct UnitEntry *entry) {
    const char *dot = strrchr(symbol, '.');
    const char *loop = strstr(symbol, LOOP_MARK);
    if (!dot)
        return false;
    entry->function = (uint32_t)strtoul(dot + 1, NULL, 10);
    entry->loop = loop ? (uint32_t)strtoul(loop + strlen(LOOP_MARK), NULL, 10) : 0;
    return true;
}
