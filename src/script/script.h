// A script that has been read: its text and its commands. The Script owns all that they point to.
#ifndef INGOT_SCRIPT_SCRIPT_H
#define INGOT_SCRIPT_SCRIPT_H

#include "frontend/source.h"
#include "script/literal.h"

// The most scripts, threads and input files that may lie within each other.
enum { MAX_SCRIPT_DEPTH = 100 };

// Each comment lists the fields of ScriptCommand that the kind uses.
typedef enum {
    COMMAND_MODULE,     // id, form, source, binary
    COMMAND_DEFINITION, // likewise
    COMMAND_INSTANCE,   // id, module
    COMMAND_REGISTER,   // string, id
    COMMAND_INVOKE,     // id, string, literals
    COMMAND_GET,        // id, string
    ASSERT_RETURN,      // inner, literals
    ASSERT_EXCEPTION,   // inner
    ASSERT_TRAP,        // inner, string; and so on for the other assertions
    ASSERT_EXHAUSTION,
    ASSERT_UNLINKABLE,
    ASSERT_INVALID,
    ASSERT_INVALID_CUSTOM,
    ASSERT_MALFORMED,
    ASSERT_MALFORMED_CUSTOM,
    COMMAND_THREAD, // id, shared, inner
    COMMAND_WAIT,   // id
    COMMAND_SCRIPT, // id, inner
    COMMAND_INPUT,  // id, string
    COMMAND_OUTPUT, // id, and string unless its data is NULL
    COMMAND_KIND_COUNT,
} CommandKind;

typedef enum { MODULE_TEXT, MODULE_BINARY, MODULE_QUOTE } ModuleForm;

typedef struct Script Script;

// An identifier that was left out is empty.
typedef struct ScriptCommand {
    CommandKind kind;
    const Script *script;
    uint32_t offset, line;
    Bytes id, module, string;
    bool is_component; // it says `component` in the place of `module`
    ModuleForm form;
    Bytes source; // the module's text: part of the script, or what was quoted
    Bytes binary; // its data is NULL for a quoted module, and for text that could not be encoded
    Literal *literals;
    struct ScriptCommand *inner, *shared, *next;
} ScriptCommand;

// Start with `Script script = {.name = path, .options.features = features}`, and keep it in place.
struct Script {
    const char *name;      // the caller's
    uint32_t lines_before; // in its stream, if the contents are only a part of that
    TextOptions options;   // after reading, `dialect` is the one that was read
    bool fell_back;        // DIALECT_AUTO chose an older dialect
    bool is_binary;        // the contents are one binary module
    Buffer contents;
    Arena arena;
    ScriptCommand *first;
};

// Takes the buffer's contents. Call script_free afterwards, even after a failure.
bool script_read(Script *script, Buffer *contents, Error *error);
void script_free(Script *script);
// Appends whole lines for an error whose offset, if it has one, is in the script's contents.
void script_format_error(const Script *script, TextCursor *cursor, const Error *error, Buffer *out);

// What follows the opening parenthesis.
const char *command_keyword(CommandKind kind);

static inline bool command_has_module(const ScriptCommand *command) {
    return command->kind == COMMAND_MODULE || command->kind == COMMAND_DEFINITION;
}

static inline bool command_is_action(const ScriptCommand *command) {
    return command->kind == COMMAND_INVOKE || command->kind == COMMAND_GET;
}

static inline bool command_is_assertion(const ScriptCommand *command) {
    return command->kind >= ASSERT_RETURN && command->kind <= ASSERT_MALFORMED_CUSTOM;
}

// The binary of a command's module, which may lie in `scratch`. The caller frees that.
// An error's offset is in the script.
bool command_encode(const ScriptCommand *command, Buffer *scratch, Bytes *binary, Error *error);
// Turns an error's offset in that binary into one in the script, and returns false.
bool command_locate(const ScriptCommand *command, Error *error);

#endif
