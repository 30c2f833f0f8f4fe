// The smallest ELF object that tells a debugger the name and the size of one function.
#ifndef INGOT_CLI_SYMBOL_FILE_H
#define INGOT_CLI_SYMBOL_FILE_H

#include <elf.h>

#include "compile/symbols.h"
#include "runtime/exec/code.h"

#define SYMBOL_FILE_SECTION_NAMES "\0.text\0.symtab\0.strtab"

// The bytes of this struct are the file.
typedef struct {
    Elf64_Ehdr header;
    Elf64_Shdr sections[4];
    Elf64_Sym symbols[2];
    char names[sizeof SYMBOL_FILE_SECTION_NAMES + SYMBOL_SIZE];
} SymbolFile;

// For code with one entry, whose function has that name in the module.
void symbol_file_init(SymbolFile *file, const Code *code, Bytes name);

#endif
