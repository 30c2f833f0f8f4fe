#include "cli/symbol_file.h"

#include "runtime/machine/cpu.h"

enum { TEXT = 1, SYMBOLS, NAMES, SECTION_COUNT };
// Offsets in the table of names.
enum { TEXT_NAME = 1, SYMBOLS_NAME = 7, NAMES_NAME = 15 };
enum { FUNCTION_NAME = sizeof SYMBOL_FILE_SECTION_NAMES };

void symbol_file_init(SymbolFile *file, const Code *code, Bytes name) {
    *file = (SymbolFile){
        .header = {.e_ident = {ELFMAG0, ELFMAG1, ELFMAG2, ELFMAG3, ELFCLASS64, ELFDATA2LSB,
                               EV_CURRENT},
                   .e_type = ET_REL,
                   .e_machine = HOST_ARCHITECTURE == ARCHITECTURE_X86_64 ? EM_X86_64 : EM_AARCH64,
                   .e_version = EV_CURRENT,
                   .e_shoff = offsetof(SymbolFile, sections),
                   .e_ehsize = sizeof file->header,
                   .e_shentsize = sizeof file->sections[0],
                   .e_shnum = SECTION_COUNT,
                   .e_shstrndx = NAMES},
        .sections = {[TEXT] = {.sh_name = TEXT_NAME,
                               .sh_type = SHT_NOBITS,
                               .sh_flags = SHF_ALLOC | SHF_EXECINSTR,
                               .sh_size = code->size},
                     [SYMBOLS] = {.sh_name = SYMBOLS_NAME,
                                  .sh_type = SHT_SYMTAB,
                                  .sh_offset = offsetof(SymbolFile, symbols),
                                  .sh_size = sizeof file->symbols,
                                  .sh_link = NAMES,
                                  .sh_info = 1, // the first global symbol
                                  .sh_entsize = sizeof file->symbols[0]},
                     [NAMES] = {.sh_name = NAMES_NAME,
                                .sh_type = SHT_STRTAB,
                                .sh_offset = offsetof(SymbolFile, names),
                                .sh_size = sizeof file->names}},
        .symbols = {[1] = {.st_name = FUNCTION_NAME,
                           .st_info = ELF64_ST_INFO(STB_GLOBAL, STT_FUNC),
                           .st_shndx = TEXT,
                           .st_size = code->size}},
        .names = SYMBOL_FILE_SECTION_NAMES};
    write_function_symbol(file->names + FUNCTION_NAME, "", name, code->entries[0].function, 0);
}
