// The binary forms of the types that only sections hold. The module's arena owns what is read.
#ifndef INGOT_FRONTEND_BINARY_DECODE_TYPES_H
#define INGOT_FRONTEND_BINARY_DECODE_TYPES_H

#include "frontend/binary/reader.h"

// Adds one recursive group to the module's types.
void decode_type_group(Module *module, Reader *reader);

ValType read_reference_type(Reader *reader);
ValType read_global_type(Reader *reader);
TableType read_table_type(Reader *reader);
MemoryType read_memory_type(Reader *reader);

#endif
