// Reading 64-bit little-endian ELF objects in memory. Everything points into the caller's bytes,
// which must be aligned to 8.
#ifndef INGOT_SUPPORT_ELF_H
#define INGOT_SUPPORT_ELF_H

#include <elf.h>

#include "support/bytes.h"

typedef struct {
    Bytes bytes;
    const Elf64_Ehdr *header;
    const Elf64_Shdr *sections;
    size_t section_count;
    const Elf64_Sym *symbols;
    size_t symbol_count;
    Bytes section_names, symbol_names;
} ElfObject;

// False unless every section lies within the bytes.
bool elf_open(ElfObject *object, Bytes bytes);

const char *elf_symbol_name(const ElfObject *object, const Elf64_Sym *symbol);
// NULL if there is none.
const Elf64_Shdr *elf_find_section(const ElfObject *object, const char *name);
Bytes elf_section_bytes(const ElfObject *object, const Elf64_Shdr *section);
// The relocations that apply to `section`.
const Elf64_Rela *elf_relocations(const ElfObject *object, const Elf64_Shdr *section,
                                  size_t *count);

#endif
