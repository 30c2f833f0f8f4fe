// What the readers of scripts in each dialect share.
#ifndef INGOT_SCRIPT_READER_H
#define INGOT_SCRIPT_READER_H

#include "script/script.h"

typedef struct {
    Lexer lexer;
    Script *script;
    uint32_t line, line_counted_to;
    unsigned depth;
    bool in_thread;
} ScriptReader;

// A command that starts at the next token. NULL after a failure.
ScriptCommand *reader_new_command(ScriptReader *reader, CommandKind kind);
// Encodes the text from the command's start up to `end` as its module. A syntax error in it is one
// of the script, unless the module `may_be_malformed`.
void reader_encode_module(ScriptReader *reader, ScriptCommand *command, size_t end,
                          bool may_be_malformed);

// In read_prototype.c.
ScriptCommand *read_prototype_commands(ScriptReader *reader);

#endif
