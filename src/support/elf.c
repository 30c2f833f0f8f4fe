#include "support/elf.h"

static bool table_fits(Bytes bytes, uint64_t offset, uint64_t size, uint64_t alignment) {
    return offset <= bytes.size && size <= bytes.size - offset && offset % alignment == 0;
}

static bool open_strings(const ElfObject *object, size_t index, Bytes *strings) {
    if (index >= object->section_count)
        return false;
    *strings = elf_section_bytes(object, &object->sections[index]);
    return strings->size && strings->data[strings->size - 1] == 0;
}

bool elf_open(ElfObject *object, Bytes bytes) {
    const Elf64_Ehdr *header = (const Elf64_Ehdr *)bytes.data;
    *object = (ElfObject){.bytes = bytes, .header = header};
    if (bytes.size < sizeof *header || (uintptr_t)bytes.data % 8 != 0 ||
        memcmp(header->e_ident, ELFMAG, SELFMAG) != 0 || header->e_ident[EI_CLASS] != ELFCLASS64 ||
        !table_fits(bytes, header->e_shoff, header->e_shnum * sizeof(Elf64_Shdr), 8))
        return false;
    object->sections = (const Elf64_Shdr *)(bytes.data + header->e_shoff);
    object->section_count = header->e_shnum;
    const Elf64_Shdr *symbols = NULL;
    for (size_t i = 0; i < object->section_count; i++) {
        const Elf64_Shdr *section = &object->sections[i];
        bool is_table = section->sh_type == SHT_SYMTAB || section->sh_type == SHT_RELA;
        if (section->sh_type != SHT_NOBITS &&
            !table_fits(bytes, section->sh_offset, section->sh_size, is_table ? 8 : 1))
            return false;
        if (section->sh_type == SHT_SYMTAB)
            symbols = section;
    }
    if (symbols) {
        object->symbols = (const Elf64_Sym *)(bytes.data + symbols->sh_offset);
        object->symbol_count = symbols->sh_size / sizeof(Elf64_Sym);
    }
    return open_strings(object, header->e_shstrndx, &object->section_names) &&
           (!symbols || open_strings(object, symbols->sh_link, &object->symbol_names));
}

static const char *string_at(Bytes strings, size_t offset) {
    return offset < strings.size ? (const char *)strings.data + offset : "";
}

static const char *elf_section_name(const ElfObject *object, const Elf64_Shdr *section) {
    return string_at(object->section_names, section->sh_name);
}

const char *elf_symbol_name(const ElfObject *object, const Elf64_Sym *symbol) {
    return string_at(object->symbol_names, symbol->st_name);
}

const Elf64_Shdr *elf_find_section(const ElfObject *object, const char *name) {
    for (size_t i = 0; i < object->section_count; i++)
        if (strcmp(elf_section_name(object, &object->sections[i]), name) == 0)
            return &object->sections[i];
    return NULL;
}

Bytes elf_section_bytes(const ElfObject *object, const Elf64_Shdr *section) {
    if (section->sh_type == SHT_NOBITS)
        return (Bytes){0};
    return (Bytes){object->bytes.data + section->sh_offset, section->sh_size};
}

const Elf64_Rela *elf_relocations(const ElfObject *object, const Elf64_Shdr *section,
                                  size_t *count) {
    *count = 0;
    for (size_t i = 0; i < object->section_count; i++) {
        const Elf64_Shdr *table = &object->sections[i];
        if (table->sh_type == SHT_RELA && table->sh_info == (size_t)(section - object->sections)) {
            *count = table->sh_size / sizeof(Elf64_Rela);
            return (const Elf64_Rela *)(object->bytes.data + table->sh_offset);
        }
    }
    return NULL;
}
