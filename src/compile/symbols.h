// The names that a module's functions have in object files, profilers and debuggers.
#ifndef INGOT_COMPILE_SYMBOLS_H
#define INGOT_COMPILE_SYMBOLS_H

#include "runtime/abi.h"

// A unit's UnitTable is named by the unit's prefix, this text and the unit's number.
#define UNIT_TABLE_SYMBOL "ingot_unit_"

enum { SYMBOL_SIZE = 512 };

// Writes the prefix, the function's name, a dot and its index, as in "main.12". A variant that
// starts at a loop has that loop's offset in between, as in "main.loop345.12".
void write_function_symbol(char symbol[SYMBOL_SIZE], const char *prefix, Bytes name,
                           uint32_t function, uint32_t loop);
// Reads the function and the loop back. False for any other symbol.
bool read_function_symbol(const char *symbol, struct UnitEntry *entry);

#endif
