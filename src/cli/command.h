// What a subcommand is, and how it reads its arguments. The help, the manual page and the shell
// completions are all made from these tables. Every string here is static or belongs to argv.
#ifndef INGOT_CLI_COMMAND_H
#define INGOT_CLI_COMMAND_H

#include "engine/engine.h"

enum {
    STATUS_OK = 0,
    STATUS_FAILED = 1, // a bad module, a failed assertion, a file that cannot be read or written
    STATUS_USAGE = 2,
    STATUS_TRAPPED = 134,
};

// What next_argument returns, apart from a command's own option ids.
enum { ARGUMENT_END, ARGUMENT_OPERAND, FIRST_OPTION_ID };

// A table of options ends with a zeroed row.
typedef struct {
    int id;           // FIRST_OPTION_ID or more
    char letter;      // for -x, or 0
    const char *name; // for --name, or NULL
    // What the help calls the value; NULL for a flag. A lower-case list such as "a|b" names the
    // only values that are accepted.
    const char *value;
    const char *help; // a phrase, with no full stop
} Option;

// The groups of options that several commands share. They go straight into the CommandLine.
enum {
    SHARES_FEATURES = 1 << 0, // --enable, --disable
    SHARES_DIALECT = 1 << 1,  // --dialect
    SHARES_CODE = 1 << 2,     // -O, --bounds, --cpu, --jobs, --timings and the like
    SHARES_JIT = 1 << 3,      // --tier, --no-cache
    SHARES_ALL = (1 << 4) - 1,
    SHARES_WASMTIME = 1 << 4, // -W, -S, -C, -O, -D and --config; only for a command that asks
};

typedef struct CommandLine CommandLine;

typedef struct {
    const char *name;
    const char *usage;       // what follows "ingot NAME"; one form on each line
    const char *summary;     // a phrase, with no full stop
    const char *description; // paragraphs, one on each line; or NULL
    const Option *options;   // or NULL
    unsigned shares;
    const char *operands;          // "a|b" if the operands are these words, and not files
    int (*run)(CommandLine *line); // returns the exit status
} Command;

// An option of ingot's own that stands for one of Wasmtime's settings.
typedef struct {
    const char *option; // with its value; "" for none
    const char *origin; // such as "-W fuel=100"
} TranslatedOption;

// Call command_line_free when nothing uses the options' values any more.
struct CommandLine {
    const Command *command;
    char **rest; // the arguments not yet read, ending with NULL
    bool options_ended;
    VECTOR(TranslatedOption) translated;
    size_t translated_read; // those that are not read yet come before `rest`
    const char *origin;     // of the latest option, if it was translated
    Arena arena;
    // Set by the shared options that have been read so far:
    EngineConfig engine;
    const char *dialect; // NULL unless given
    bool timings, has_opt_level;
    const char *profile_path; // for compiler_open to read, or NULL
};

// Ends with NULL.
extern const Command *const commands[];

const Command *find_command(const char *name);

// Reads up to the next operand or option of the command's own, and sets `value` to the operand or
// the option's value. Prints the help and exits on --help, and on -h unless the command has its
// own. Exits on a bad option.
int next_argument(CommandLine *line, const char **value);

void command_line_free(CommandLine *line);

// The command's own options, then the shared ones. NULL past the last.
const Option *command_option(const Command *command, size_t index);
bool option_has_choices(const Option *option);

// These read an option's value, and exit if it is bad. `option` is its spelling, for the message.
uint64_t parse_count(const CommandLine *line, const char *option, const char *text, uint64_t min,
                     uint64_t max);
uint64_t parse_size(const CommandLine *line, const char *option, const char *text);   // 64M, 2GiB
double parse_duration(const CommandLine *line, const char *option, const char *text); // 1.5s, 20ms

// The NAME of --preload's NAME=FILE.
Bytes parse_preload(const CommandLine *line, const char *text);

// Says what is wrong and where the help is, and exits with STATUS_USAGE. `line` may be NULL.
_Noreturn void usage_error(const CommandLine *line, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
