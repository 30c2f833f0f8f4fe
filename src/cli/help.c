// ingot help: the help text and the manual page.
#include "cli/help.h"

#include <stdio.h>

enum { PAGE_WIDTH = 80, HELP_COLUMN = 26 };

static const char tagline[] = "a WebAssembly engine with native speed and exact traps";
static const char exit_statuses[] =
    "The exit status is the guest's own; 134 after a trap or an uncaught exception; 1 for a bad "
    "module or a failed assertion; 2 for a bad command line.";

// Takes the first piece off `text`, which becomes NULL after the last.
static Bytes take_until(const char **text, const char *separators) {
    Bytes piece = {(const uint8_t *)*text, strcspn(*text, separators)};
    *text = (*text)[piece.size] ? *text + piece.size + 1 : NULL;
    return piece;
}

// Prints text broken into lines that start at column `indent`. The cursor must be at that column
// already.
static void print_wrapped(const char *text, int indent) {
    for (int column = indent; text;) {
        Bytes word = take_until(&text, " \n");
        if (column > indent && column + 1 + (int)word.size > PAGE_WIDTH)
            column = printf("\n%*s", indent, "") - 1;
        column += printf("%s%.*s", column > indent ? " " : "", BYTES_FORMAT(word));
        if (text && text[-1] == '\n')
            column = printf("\n\n%*s", indent, "") - 2;
    }
    putchar('\n');
}

static void spell_option(const Option *option, char *out, size_t size) {
    const char *value = option->value ? option->value : "";
    if (!option->name)
        snprintf(out, size, "-%c%s%s", option->letter,
                 *value && !option_has_choices(option) ? " " : "", value);
    else if (option->letter)
        snprintf(out, size, "-%c, --%s%s%s", option->letter, option->name, *value ? "=" : "",
                 value);
    else
        snprintf(out, size, "--%s%s%s", option->name, *value ? "=" : "", value);
}

static void print_row(const char *term, const char *meaning, int column) {
    int used = printf("  %s", term);
    if (used + 2 > column)
        printf("\n%*s", column, "");
    else
        printf("%*s", column - used, "");
    print_wrapped(meaning, column);
}

void print_overview(void) {
    printf("ingot: %s\n\n", tagline);
    puts("Usage: ingot COMMAND [options] ...\n"
         "       ingot [options] FILE [ARG...]   short for \"ingot run\"\n"
         "       ingot --version\n\n"
         "Commands:");
    for (const Command *const *command = commands; *command; command++)
        print_row((*command)->name, (*command)->summary, 14);
    puts("\n\"ingot COMMAND --help\" lists a command's options.\n");
    print_wrapped(exit_statuses, 0);
}

void print_command_help(const Command *command) {
    printf("%s.\n\n", command->summary);
    for (const char *forms = command->usage; forms;) {
        const char *label = forms == command->usage ? "Usage:" : "";
        Bytes form = take_until(&forms, "\n");
        printf("%-6s ingot %s %.*s\n", label, command->name, BYTES_FORMAT(form));
    }
    if (command->description) {
        putchar('\n');
        print_wrapped(command->description, 0);
    }
    puts("\nOptions:");
    const Option *option = NULL;
    for (size_t i = 0; (option = command_option(command, i)); i++) {
        char spelling[128];
        spell_option(option, spelling, sizeof spelling);
        print_row(spelling, option->help, HELP_COLUMN);
    }
}

// The zero-width \& keeps a leading dot or quote from being read as a request.
static void print_roff(const char *before, Bytes text, const char *after) {
    printf("%s\\&", before);
    for (size_t i = 0; i < text.size; i++) {
        switch (text.data[i]) {
        case '-': fputs("\\-", stdout); break;
        case '\\': fputs("\\e", stdout); break;
        case '\'': fputs("\\(aq", stdout); break;
        default: putchar(text.data[i]);
        }
    }
    fputs(after, stdout);
}

static void print_manual_section(const Command *command) {
    printf(".SS \"ingot %s\"\n", command->name);
    for (const char *forms = command->usage; forms;) {
        printf(".B ingot %s\n", command->name);
        print_roff("", take_until(&forms, "\n"), "\n.br\n");
    }
    print_roff(".PP\n", bytes_of(command->summary), ".\n");
    for (const char *paragraphs = command->description; paragraphs;)
        print_roff(".PP\n", take_until(&paragraphs, "\n"), "\n");
    const Option *option = NULL;
    for (size_t i = 0; (option = command_option(command, i)); i++) {
        char spelling[128];
        spell_option(option, spelling, sizeof spelling);
        print_roff(".TP\n\\fB", bytes_of(spelling), "\\fR\n");
        print_roff("", bytes_of(option->help), ".\n");
    }
}

static void print_manual(void) {
    printf(".TH INGOT 1 \"\" \"ingot %s\" \"User Commands\"\n.nh\n.ad l\n", INGOT_VERSION);
    printf(".SH NAME\ningot \\- %s\n", tagline);
    puts(".SH SYNOPSIS\n.B ingot\nCOMMAND [options] ...\n.br\n.B ingot\n[options] FILE [ARG...]\n"
         ".SH COMMANDS");
    for (const Command *const *command = commands; *command; command++)
        print_manual_section(*command);
    printf(".SH \"EXIT STATUS\"\n%s\n", exit_statuses);
    puts(".SH FILES\n.TP\n.I $XDG_CACHE_HOME/ingot\n"
         "The cache of compiled code; ~/.cache/ingot if the variable is not set.");
}

enum { OPTION_MANUAL = FIRST_OPTION_ID };

static int run_help(CommandLine *line) {
    const char *name = NULL;
    const char *extra = NULL;
    int first = next_argument(line, &name);
    if (next_argument(line, &extra) != ARGUMENT_END)
        usage_error(line, "give one command, or --manual");
    if (first == ARGUMENT_END)
        print_overview();
    else if (first == OPTION_MANUAL)
        print_manual();
    else if (find_command(name))
        print_command_help(find_command(name));
    else
        usage_error(NULL, "unknown command \"%s\"", name);
    return STATUS_OK;
}

const Command help_command = {
    .name = "help",
    .usage = "[COMMAND]\n--manual",
    .summary = "Print help, or the manual page",
    .options =
        (const Option[]){
            {OPTION_MANUAL, 0, "manual", NULL, "Print the manual page, for man -l -"},
            {0},
        },
    .run = run_help,
};
