// ingot completion: scripts that teach a shell the commands and their options.
#include <stdio.h>

#include "cli/command.h"

#define SHELL_NAMES "bash|fish|zsh"

static void print_words(const char *choices) {
    for (; *choices; choices++)
        putchar(*choices == '|' ? ' ' : *choices);
}

static bool takes_features(const Option *option) {
    return option->value && strcmp(option->value, "FEATURES") == 0;
}

static bool takes_words(const Option *option) {
    return option_has_choices(option) || takes_features(option);
}

static void print_option_words(const Option *option) {
    if (!takes_features(option)) {
        print_words(option->value);
        return;
    }
    fputs("all", stdout);
    for (unsigned i = 0; i < FEATURE_COUNT; i++)
        printf(" %s", feature_name(1U << i));
}

// For the inside of single quotes. `special` characters get a backslash.
static void print_escaped(const char *text, const char *special) {
    for (; *text; text++) {
        if (*text == '\'')
            fputs("'\\''", stdout);
        else
            printf("%s%c", strchr(special, *text) ? "\\" : "", *text);
    }
}

static void print_bash_command(const Command *command) {
    const Option *option = NULL;
    printf("    %s)\n        options='", command->name);
    for (size_t i = 0; (option = command_option(command, i)); i++) {
        if (option->letter)
            printf(" -%c", option->letter);
        if (option->name)
            printf(" --%s", option->name);
    }
    fputs("'\n        words='", stdout);
    print_words(command->operands ? command->operands : "");
    puts("'\n        case $previous in");
    for (size_t i = 0; (option = command_option(command, i)); i++) {
        if (!takes_words(option))
            continue;
        if (option->name)
            printf("        --%s) words='", option->name);
        else
            printf("        -%c) words='", option->letter);
        print_option_words(option);
        puts("' ;;");
    }
    puts("        esac\n        ;;");
}

// Bash splits "--name=value" into three words.
static void print_bash(void) {
    puts("_ingot() {\n"
         "    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}\n"
         "    local options='' words=''\n"
         "    [[ $current == = ]] && current=\n"
         "    [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}\n"
         "    case ${COMP_WORDS[1]} in");
    for (const Command *const *command = commands; *command; command++)
        print_bash_command(*command);
    fputs("    esac\n    ((COMP_CWORD == 1)) && options='--help --version' words='", stdout);
    for (const Command *const *command = commands; *command; command++)
        printf(" %s", (*command)->name);
    puts("'\n"
         "    [[ $current == -* ]] && words=$options\n"
         "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$current\")\n"
         "}\n"
         "complete -o default -F _ingot ingot");
}

static void print_zsh_meaning(const Option *option) {
    putchar('[');
    print_escaped(option->help, "[]:\\");
    putchar(']');
    if (takes_words(option)) {
        fputs(":value:(", stdout);
        print_option_words(option);
        putchar(')');
    } else if (option->value) {
        fputs(":value:_files", stdout);
    }
    puts("' \\");
}

static void print_zsh_command(const Command *command) {
    const Option *option = NULL;
    printf("%s)\n    _arguments \\\n", command->name);
    for (size_t i = 0; (option = command_option(command, i)); i++) {
        if (option->letter) {
            printf("        '*-%c%s", option->letter, option->value ? "+" : "");
            print_zsh_meaning(option);
        }
        if (option->name) {
            printf("        '*--%s%s", option->name, option->value ? "=" : "");
            print_zsh_meaning(option);
        }
    }
    if (command->operands) {
        fputs("        ':word:(", stdout);
        print_words(command->operands);
        puts(")'\n    ;;");
    } else {
        puts("        '*:file:_files'\n    ;;");
    }
}

static void print_zsh(void) {
    puts("#compdef ingot\nif ((CURRENT == 2)); then\n    local -a subcommands=(");
    for (const Command *const *command = commands; *command; command++) {
        printf("        '%s:", (*command)->name);
        print_escaped((*command)->summary, "");
        puts("'");
    }
    puts("    )\n    _describe command subcommands || _files\n    return\nfi\n"
         "shift words\n((CURRENT--))\ncase $words[1] in");
    for (const Command *const *command = commands; *command; command++)
        print_zsh_command(*command);
    puts("*) _files ;;\nesac");
}

static void print_fish_command(const Command *command) {
    static const char within[] = "complete -c ingot -n '__fish_seen_subcommand_from";
    printf("complete -c ingot -n __fish_use_subcommand -a %s -d '", command->name);
    print_escaped(command->summary, "\\");
    puts("'");
    if (command->operands) {
        printf("%s %s' -f -a '", within, command->name);
        print_words(command->operands);
        puts("'");
    }
    const Option *option = NULL;
    for (size_t i = 0; (option = command_option(command, i)); i++) {
        printf("%s %s'", within, command->name);
        if (option->letter)
            printf(" -s %c", option->letter);
        if (option->name)
            printf(" -l %s", option->name);
        if (takes_words(option)) {
            fputs(" -x -a '", stdout);
            print_option_words(option);
            putchar('\'');
        } else if (option->value) {
            fputs(" -r", stdout);
        }
        fputs(" -d '", stdout);
        print_escaped(option->help, "\\");
        puts("'");
    }
}

static void print_fish(void) {
    for (const Command *const *command = commands; *command; command++)
        print_fish_command(*command);
}

static int run_completion(CommandLine *line) {
    static void (*const printers[])(void) = {print_bash, print_fish, print_zsh};
    const char *shell = NULL;
    const char *extra = NULL;
    int index = next_argument(line, &shell) ? choice_index(SHELL_NAMES, shell) : -1;
    if (index < 0 || next_argument(line, &extra))
        usage_error(line, "name one shell: " SHELL_NAMES);
    printers[index]();
    return STATUS_OK;
}

const Command completion_command = {
    .name = "completion",
    .usage = SHELL_NAMES,
    .summary = "Print a shell's completion script",
    .description =
        "In bash, use \"source <(ingot completion bash)\". In fish, use \"ingot completion fish | "
        "source\". For zsh, save the script as _ingot in a folder on $fpath.",
    .operands = SHELL_NAMES,
    .run = run_completion,
};
