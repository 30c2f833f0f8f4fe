#include "code/loader.h"

#include <sys/mman.h>
#include <unistd.h>

#include "code/relocate.h"
#include "compile/symbols.h"
#include "runtime/machine/machine.h"

enum { LARGEST_ALIGNMENT = 4096, LINK_SIZE = JUMP_STUB_SIZE + sizeof(Jump) };

#define NOT_LOADED SIZE_MAX

typedef struct {
    ElfObject elf;
    size_t *offsets;       // for each section, in the block; or NOT_LOADED
    size_t links;          // in the block: a veneer and its slot for each undefined symbol
    SymbolPlaces *symbols; // for each symbol
} Object;

typedef struct {
    const LoadRequest *request;
    Arena arena;
    Object *objects;
    uint8_t *start;
    size_t size;
    const void **functions; // for each function of the module, its code among the objects, or NULL
} Loader;

static bool lay_out_sections(Loader *loader, Object *object) {
    for (size_t i = 0; i < object->elf.section_count; i++) {
        const Elf64_Shdr *section = &object->elf.sections[i];
        if (!(section->sh_flags & SHF_ALLOC))
            continue;
        uint64_t alignment = section->sh_addralign ? section->sh_addralign : 1;
        if (section->sh_type == SHT_NOBITS || alignment > LARGEST_ALIGNMENT ||
            alignment & (alignment - 1))
            return false;
        object->offsets[i] = align_up(loader->size, alignment);
        loader->size = object->offsets[i] + section->sh_size;
    }
    return true;
}

static bool open_object(Loader *loader, Object *object, Bytes bytes) {
    if (!elf_open(&object->elf, bytes))
        return false;
    object->offsets = ARENA_ARRAY(&loader->arena, size_t, object->elf.section_count);
    object->symbols = ARENA_ARRAY(&loader->arena, SymbolPlaces, object->elf.symbol_count);
    if (!object->offsets || !object->symbols)
        return false;
    for (size_t i = 0; i < object->elf.section_count; i++)
        object->offsets[i] = NOT_LOADED;
    if (!lay_out_sections(loader, object))
        return false;
    loader->size = object->links = align_up(loader->size, JUMP_STUB_SIZE);
    for (size_t i = 1; i < object->elf.symbol_count; i++)
        loader->size += object->elf.symbols[i].st_shndx == SHN_UNDEF ? LINK_SIZE : 0;
    return true;
}

static bool lay_out(Loader *loader) {
    const LoadRequest *request = loader->request;
    loader->objects = ARENA_ARRAY(&loader->arena, Object, request->count);
    loader->functions = ARENA_ARRAY(&loader->arena, const void *, request->callees.function_count);
    if (!loader->objects || !loader->functions)
        return false;
    for (size_t i = 0; i < request->count; i++)
        if (!open_object(loader, &loader->objects[i], request->objects[i]))
            return false;
    loader->size = align_up(loader->size, (size_t)getpagesize());
    return true;
}

static bool map_block(Loader *loader, CodeBlock *block) {
    void *start = mmap(NULL, loader->size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    if (start == MAP_FAILED)
        return false;
    loader->start = start;
    *block = (CodeBlock){start, loader->size};
    return true;
}

static bool relocate_object(const Loader *loader, const Object *object, bool for_undefined) {
    const ElfObject *elf = &object->elf;
    for (size_t i = 0; i < elf->section_count; i++) {
        const Elf64_Shdr *table = &elf->sections[i];
        if (table->sh_type != SHT_RELA || table->sh_info >= elf->section_count ||
            object->offsets[table->sh_info] == NOT_LOADED)
            continue;
        uint8_t *section = loader->start + object->offsets[table->sh_info];
        size_t size = elf->sections[table->sh_info].sh_size;
        const Elf64_Rela *relocation = (const Elf64_Rela *)elf_section_bytes(elf, table).data;
        for (size_t left = table->sh_size / sizeof *relocation; left; left--, relocation++) {
            size_t symbol = ELF64_R_SYM(relocation->r_info);
            if (symbol >= elf->symbol_count || relocation->r_offset > size)
                return false;
            if ((elf->symbols[symbol].st_shndx == SHN_UNDEF) == for_undefined &&
                !(object->symbols[symbol].address &&
                  relocate(section + relocation->r_offset, size - relocation->r_offset, relocation,
                           object->symbols[symbol])))
                return false;
        }
    }
    return true;
}

static bool is_sound(const Loader *loader, const UnitTable *table) {
    size_t room = loader->size - (size_t)((const uint8_t *)table - loader->start);
    if ((uintptr_t)table % _Alignof(UnitTable) || room < sizeof *table ||
        table->count > (room - sizeof *table) / sizeof table->entries[0])
        return false;
    uintptr_t text = (uintptr_t)table->text - (uintptr_t)loader->start;
    if (text > loader->size || table->size > loader->size - text)
        return false;
    for (uint32_t i = 0; i < table->count; i++)
        if (table->entries[i].function >= loader->request->callees.function_count ||
            table->entries[i].offset > table->size)
            return false;
    return true;
}

static bool place(const Loader *loader, Object *object, const UnitTable **table) {
    const ElfObject *elf = &object->elf;
    for (size_t i = 0; i < elf->section_count; i++)
        if (object->offsets[i] != NOT_LOADED)
            memcpy(loader->start + object->offsets[i],
                   elf_section_bytes(elf, &elf->sections[i]).data, elf->sections[i].sh_size);
    *table = NULL;
    for (size_t i = 0; i < elf->symbol_count; i++) {
        const Elf64_Sym *symbol = &elf->symbols[i];
        if (symbol->st_shndx == SHN_UNDEF || symbol->st_shndx >= elf->section_count ||
            object->offsets[symbol->st_shndx] == NOT_LOADED ||
            symbol->st_value > elf->sections[symbol->st_shndx].sh_size)
            continue;
        object->symbols[i].address =
            loader->start + object->offsets[symbol->st_shndx] + symbol->st_value;
        if (ELF64_ST_TYPE(symbol->st_info) == STT_OBJECT &&
            bytes_start_with(bytes_of(elf_symbol_name(elf, symbol)), bytes_of(UNIT_TABLE_SYMBOL)))
            *table = object->symbols[i].address;
    }
    return *table && relocate_object(loader, object, false) && is_sound(loader, *table);
}

static Bytes loaded_section(const Loader *loader, const Object *object, const char *name) {
    const Elf64_Shdr *section = elf_find_section(&object->elf, name);
    size_t offset = section ? object->offsets[section - object->elf.sections] : NOT_LOADED;
    return offset == NOT_LOADED ? (Bytes){0} : (Bytes){loader->start + offset, section->sh_size};
}

static void note_functions(Loader *loader, const UnitTable *table) {
    for (const struct UnitEntry *entry = table->entries; entry < table->entries + table->count;
         entry++)
        if (!entry->loop)
            loader->functions[entry->function] = table->text + entry->offset;
}

static const void *address_of_callee(const void *data, uint32_t function) {
    const Loader *loader = data;
    const Callees *others = &loader->request->callees;
    return loader->functions[function] ? loader->functions[function]
                                       : others->address_of(others->data, function);
}

static bool link_object(const Loader *loader, Object *object) {
    uint8_t *veneer = loader->start + object->links;
    Callees callees = {loader->request->callees.function_count, address_of_callee, loader};
    for (size_t i = 1; i < object->elf.symbol_count; i++) {
        const Elf64_Sym *symbol = &object->elf.symbols[i];
        if (symbol->st_shndx != SHN_UNDEF)
            continue;
        Jump *slot = (Jump *)(veneer + JUMP_STUB_SIZE);
        const void *address = resolve_symbol(&callees, elf_symbol_name(&object->elf, symbol));
        atomic_init(&slot->target, address);
        machine_write_jump_stub(veneer, slot);
        object->symbols[i] = (SymbolPlaces){address, slot, veneer};
        veneer += LINK_SIZE;
    }
    return relocate_object(loader, object, true);
}

static bool fill_block(Loader *loader) {
    const LoadRequest *request = loader->request;
    for (size_t i = 0; i < request->count; i++) {
        LoadedObject *result = &request->results[i];
        if (!place(loader, &loader->objects[i], &result->table))
            return false;
        result->eh_frame = loaded_section(loader, &loader->objects[i], ".eh_frame");
        note_functions(loader, result->table);
    }
    for (size_t i = 0; i < request->count; i++)
        if (!link_object(loader, &loader->objects[i]))
            return false;
    // Linking may have written into a table.
    for (size_t i = 0; i < request->count; i++)
        if (!is_sound(loader, request->results[i].table))
            return false;
    return true;
}

static bool load(Loader *loader, CodeBlock *block, Error *error) {
    const char *unloadable = "cannot load compiled code: it is damaged, or memory ran out";
    if (!lay_out(loader))
        return fail(error, ERROR_RESOURCE, "%s", unloadable);
    if (!map_block(loader, block))
        return fail_no_memory(error);
    if (!fill_block(loader))
        return fail(error, ERROR_RESOURCE, "%s", unloadable);
    __builtin___clear_cache((char *)block->start, (char *)block->start + block->size);
    if (mprotect(block->start, block->size, PROT_READ | PROT_EXEC) != 0)
        return fail_errno(error, "cannot make compiled code executable");
    return true;
}

bool load_objects(const LoadRequest *request, CodeBlock *block, Error *error) {
    *block = (CodeBlock){0};
    Loader loader = {.request = request};
    bool ok = load(&loader, block, error);
    arena_free(&loader.arena);
    if (!ok)
        unload_block(block);
    return ok;
}

void unload_block(CodeBlock *block) {
    if (block->start)
        munmap(block->start, block->size);
    *block = (CodeBlock){0};
}
