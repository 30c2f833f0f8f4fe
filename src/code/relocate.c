#include "code/relocate.h"

static uint64_t plus_addend(const void *address, const Elf64_Rela *relocation) {
    return (uintptr_t)address + (uint64_t)relocation->r_addend;
}

static bool fits_signed(uint64_t value, unsigned bits) {
    return value + (UINT64_C(1) << (bits - 1)) < UINT64_C(1) << bits;
}

static bool put(uint8_t *place, size_t room, uint64_t value, size_t size) {
    if (room < size || (size == sizeof(uint32_t) && !fits_signed(value, 32)))
        return false;
    memcpy(place, &value, size);
    return true;
}

#ifdef __x86_64__

bool relocate(uint8_t *place, size_t room, const Elf64_Rela *relocation, SymbolPlaces symbol) {
    uint64_t here = (uintptr_t)place;
    uint64_t target = plus_addend(symbol.address, relocation);
    switch (ELF64_R_TYPE(relocation->r_info)) {
    case R_X86_64_64: return put(place, room, target, 8);
    case R_X86_64_PC64: return put(place, room, target - here, 8);
    case R_X86_64_PC32: return put(place, room, target - here, 4);
    case R_X86_64_PLT32:
        return put(place, room, target - here, 4) ||
               (symbol.veneer &&
                put(place, room, plus_addend(symbol.veneer, relocation) - here, 4));
    case R_X86_64_GOTPCREL:
    case R_X86_64_GOTPCRELX:
    case R_X86_64_REX_GOTPCRELX:
        return symbol.slot && put(place, room, plus_addend(symbol.slot, relocation) - here, 4);
    default: return false;
    }
}

#else

static bool set_field(uint8_t *place, unsigned lowest_bit, unsigned bits, uint64_t value) {
    uint32_t instruction;
    uint32_t mask = ((UINT32_C(1) << bits) - 1) << lowest_bit;
    memcpy(&instruction, place, sizeof instruction);
    instruction = (instruction & ~mask) | ((uint32_t)value << lowest_bit & mask);
    memcpy(place, &instruction, sizeof instruction);
    return true;
}

static bool set_branch(uint8_t *place, uint64_t target) {
    uint64_t distance = target - (uintptr_t)place;
    return fits_signed(distance, 28) && set_field(place, 0, 26, distance >> 2);
}

static bool set_page(uint8_t *place, uint64_t target) {
    uint64_t pages = (target >> 12) - ((uintptr_t)place >> 12);
    return fits_signed(pages, 21) && set_field(place, 29, 2, pages) &&
           set_field(place, 5, 19, pages >> 2);
}

static bool set_page_offset(uint8_t *place, uint64_t target, unsigned scale) {
    return set_field(place, 10, 12, (target & 0xfff) >> scale);
}

bool relocate(uint8_t *place, size_t room, const Elf64_Rela *relocation, SymbolPlaces symbol) {
    uint64_t here = (uintptr_t)place;
    uint64_t target = plus_addend(symbol.address, relocation);
    uint64_t slot = (uintptr_t)symbol.slot;
    if (room < sizeof(uint32_t))
        return false;
    switch (ELF64_R_TYPE(relocation->r_info)) {
    case R_AARCH64_ABS64: return put(place, room, target, 8);
    case R_AARCH64_PREL64: return put(place, room, target - here, 8);
    case R_AARCH64_PREL32: return put(place, room, target - here, 4);
    case R_AARCH64_CALL26:
    case R_AARCH64_JUMP26:
        return set_branch(place, target) ||
               (symbol.veneer && set_branch(place, (uintptr_t)symbol.veneer));
    case R_AARCH64_ADR_PREL_PG_HI21: return set_page(place, target);
    case R_AARCH64_ADD_ABS_LO12_NC:
    case R_AARCH64_LDST8_ABS_LO12_NC: return set_page_offset(place, target, 0);
    case R_AARCH64_LDST16_ABS_LO12_NC: return set_page_offset(place, target, 1);
    case R_AARCH64_LDST32_ABS_LO12_NC: return set_page_offset(place, target, 2);
    case R_AARCH64_LDST64_ABS_LO12_NC: return set_page_offset(place, target, 3);
    case R_AARCH64_LDST128_ABS_LO12_NC: return set_page_offset(place, target, 4);
    case R_AARCH64_ADR_GOT_PAGE: return slot && set_page(place, slot);
    case R_AARCH64_LD64_GOT_LO12_NC: return slot && set_page_offset(place, slot, 3);
    default: return false;
    }
}

#endif
