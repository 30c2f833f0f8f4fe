// The largest modules that ingot accepts. No limit is lower than that of the WebAssembly JavaScript
// API.
#ifndef INGOT_FRONTEND_LIMITS_H
#define INGOT_FRONTEND_LIMITS_H

enum {
    MAX_MODULE_SIZE = 1 << 30,
    MAX_TYPES = 1000000,
    MAX_SUBTYPE_DEPTH = 63,
    MAX_FUNCTIONS = 1000000,
    MAX_IMPORTS = 1000000,
    MAX_EXPORTS = 1000000,
    MAX_GLOBALS = 1000000,
    MAX_TAGS = 1000000,
    MAX_TABLES = 100000,
    MAX_MEMORIES = 100,
    MAX_DATA_SEGMENTS = 100000,
    MAX_ELEMENT_SEGMENTS = 10000000,
    MAX_TABLE_ENTRIES = 10000000, // in a table at run time, and in one element segment
    MAX_PARAMS = 1000,
    MAX_RESULTS = 1000,
    MAX_LOCALS = 100000, // without the parameters
    MAX_FIELDS = 10000,
    MAX_FIXED_ARRAY_LENGTH = 10000,
    MAX_BODY_SIZE = 16 << 20,
    // The depth of blocks, or of lists in text. The largest body that the JavaScript API allows
    // cannot nest deeper.
    MAX_NESTING = 2600000,
    MAX_OPERANDS = 8 << 20, // the height of a function's operand stack
};

#endif
