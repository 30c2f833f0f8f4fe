// The loader refuses objects whose unit table points outside their code.
#include "check.h"
#include "code/loader.h"
#include "compile/symbols.h"
#include "support/elf.h"

#ifdef __x86_64__
enum { ABSOLUTE = R_X86_64_64 };
#else
enum { ABSOLUTE = R_AARCH64_ABS64 };
#endif

enum { TEXT = 1, RELOCATIONS, SYMBOLS, NAMES, SECTION_COUNT };
enum { TABLE_SYMBOL = 1, CALLEE_SYMBOL, SYMBOL_COUNT };

#define ALL_NAMES "\0f.0\0" UNIT_TABLE_SYMBOL

typedef struct {
    Elf64_Ehdr header;
    Elf64_Shdr sections[SECTION_COUNT];
    uint64_t text[4]; // an empty unit table, and room for an address
    Elf64_Rela relocations[2];
    Elf64_Sym symbols[SYMBOL_COUNT];
    char names[sizeof ALL_NAMES];
} Object;

#define SECTION(type, field)                                                                       \
    .sh_type = (type), .sh_offset = offsetof(Object, field), .sh_size = sizeof((Object *)0)->field

static const void *same_address(const void *data, uint32_t function) {
    (void)function;
    return data;
}

// The address of a function in another object is written at `offset` in the text.
static bool loads_with_callee_at(size_t offset) {
    Object object = {
        .header = {.e_ident = ELFMAG "\2",
                   .e_shoff = offsetof(Object, sections),
                   .e_shnum = SECTION_COUNT,
                   .e_shstrndx = NAMES},
        .sections = {[TEXT] = {SECTION(SHT_PROGBITS, text), .sh_flags = SHF_ALLOC},
                     [RELOCATIONS] = {SECTION(SHT_RELA, relocations), .sh_info = TEXT},
                     [SYMBOLS] = {SECTION(SHT_SYMTAB, symbols), .sh_link = NAMES},
                     [NAMES] = {SECTION(SHT_STRTAB, names)}},
        .relocations = {{offsetof(UnitTable, text), ELF64_R_INFO(TABLE_SYMBOL, ABSOLUTE), 0},
                        {offset, ELF64_R_INFO(CALLEE_SYMBOL, ABSOLUTE), 0}},
        .symbols = {[TABLE_SYMBOL] = {.st_name = 5, .st_info = STT_OBJECT, .st_shndx = TEXT},
                    [CALLEE_SYMBOL] = {.st_name = 1}},
        .names = ALL_NAMES};
    LoadedObject loaded;
    LoadRequest request = {.objects = &(Bytes){(const uint8_t *)&object, sizeof object},
                           .count = 1,
                           .callees = {1, same_address, &object},
                           .results = &loaded};
    CodeBlock block;
    Error error;
    bool is_loaded = load_objects(&request, &block, &error);
    unload_block(&block);
    return is_loaded;
}

int main(void) {
    CHECK(loads_with_callee_at(sizeof(UnitTable)));
    CHECK(!loads_with_callee_at(offsetof(UnitTable, text)));
    CHECK(!loads_with_callee_at(offsetof(UnitTable, size)));
    CHECK(!loads_with_callee_at(sizeof((Object *)0)->text - 1));
    return check_status();
}
