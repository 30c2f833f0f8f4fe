#include "codegen/debug/types.h"

#include <stdio.h>

#include "codegen/bounds.h"

enum { DEEPEST_TYPE = 100, MOST_DIMENSIONS = 16, HOST_POINTER_BITS = 64 };

#define TEXT(bytes) (const char *)(bytes).data, (bytes).size
#define LITERAL(text) text, strlen(text)

typedef VECTOR(LLVMMetadataRef) Elements;

static const Dwarf *dwarf_of(const Unit *unit) {
    return &unit->request->source->dwarf;
}

static uint64_t number_of(const Unit *unit, const Entry *entry, uint64_t attribute) {
    return entry_attribute(dwarf_of(unit), entry, attribute).number;
}

static const Entry *type_of(const Dwarf *dwarf, const Entry *entry) {
    return entry_reference(dwarf, entry_with(dwarf, entry, AT_TYPE), AT_TYPE);
}

static bool is_alias(const Entry *type) {
    return type->tag == TAG_TYPEDEF || type->tag == TAG_CONST_TYPE ||
           type->tag == TAG_VOLATILE_TYPE || type->tag == TAG_RESTRICT_TYPE ||
           type->tag == TAG_ATOMIC_TYPE;
}

const Entry *bare_type_of(const Dwarf *dwarf, const Entry *entry) {
    const Entry *type = type_of(dwarf, entry);
    for (unsigned i = 0; type && is_alias(type) && i < DEEPEST_TYPE; i++)
        type = type_of(dwarf, type);
    return type;
}

bool is_pointer_type(const Entry *type) {
    return type && (type->tag == TAG_POINTER_TYPE || type->tag == TAG_REFERENCE_TYPE ||
                    type->tag == TAG_RVALUE_REFERENCE_TYPE);
}

static LLVMMetadataRef convert(Unit *unit, const Entry *type, unsigned depth);

static LLVMMetadataRef inner_type(Unit *unit, const Entry *entry, unsigned depth) {
    return convert(unit, type_of(dwarf_of(unit), entry), depth + 1);
}

static LLVMMetadataRef pointer_to(Unit *unit, LLVMMetadataRef type) {
    return LLVMDIBuilderCreatePointerType(unit->debug, type, HOST_POINTER_BITS, 0, 0, "", 0);
}

// A class may refer to itself. So this stands for it until its members are known.
static LLVMMetadataRef begin_class(Unit *unit, const Entry *type, uint64_t bits) {
    return *source_memo(unit, type) = LLVMDIBuilderCreateReplaceableCompositeType(
               unit->debug, TAG_STRUCTURE_TYPE, "", 0, NULL, unit->debug_file, 0, 0, bits, 0,
               LLVMDIFlagZero, "", 0);
}

// Replacing the stand-in may merge the nodes that refer to it with others, and free them. That
// cannot happen to a class with an identifier of its own, and only classes are remembered.
static LLVMMetadataRef finish_class(Unit *unit, const Entry *type, Bytes name, uint64_t bits,
                                    Elements *members) {
    char identifier[32];
    snprintf(identifier, sizeof identifier, "type %x", type->offset);
    unsigned count = (unsigned)members->count;
    LLVMMetadataRef made =
        type->tag == TAG_UNION_TYPE
            ? LLVMDIBuilderCreateUnionType(unit->debug, NULL, TEXT(name), unit->debug_file, 0, bits,
                                           0, LLVMDIFlagZero, members->items, count, 0,
                                           LITERAL(identifier))
            : LLVMDIBuilderCreateStructType(unit->debug, NULL, TEXT(name), unit->debug_file, 0,
                                            bits, 0, LLVMDIFlagZero, NULL, members->items, count, 0,
                                            NULL, LITERAL(identifier));
    VECTOR_FREE(members);
    LLVMMetadataReplaceAllUsesWith(*source_memo(unit, type), made);
    return *source_memo(unit, type) = made;
}

static void add_element(Unit *unit, Elements *elements, LLVMMetadataRef element) {
    unit->out_of_memory |= element && !VECTOR_PUSH(elements, element);
}

// The memory starts at a multiple of 4 GiB, so the high half of the pointer's own address is also
// that of its target. Null stays null.
static LLVMMetadataRef target_location(Unit *unit) {
    uint64_t operations[] = {EXPR_PUSH_OBJECT_ADDRESS,
                             EXPR_DEREF,
                             EXPR_CONSTU,
                             UINT32_MAX,
                             EXPR_AND,
                             EXPR_DUP,
                             EXPR_CONSTU,
                             0,
                             EXPR_NE,
                             EXPR_PUSH_OBJECT_ADDRESS,
                             EXPR_CONSTU,
                             ~(uint64_t)UINT32_MAX,
                             EXPR_AND,
                             EXPR_MUL,
                             EXPR_PLUS};
    return LLVMDIBuilderCreateExpression(unit->debug, operations, COUNT_OF(operations));
}

static uint64_t pointer_bits(const Unit *unit, const Entry *type) {
    return UINT64_C(8) * entry_unit(dwarf_of(unit), type)->format.address_size;
}

static bool can_follow(const Unit *unit, const Entry *pointer) {
    return unit->options->aligns_memory && pointer_bits(unit, pointer) == 32 &&
           unit->module->memories.count && memory_is_guarded(unit, 0) &&
           bare_type_of(dwarf_of(unit), pointer);
}

// As the type of a member.
static LLVMMetadataRef pointer_member(Unit *unit, const Entry *pointer, unsigned depth) {
    LLVMMetadataRef target = can_follow(unit, pointer) ? inner_type(unit, pointer, depth) : NULL;
    if (!target)
        return LLVMDIBuilderCreateBasicType(unit->debug, LITERAL("guest_address"),
                                            pointer_bits(unit, pointer), ATE_UNSIGNED,
                                            LLVMDIFlagZero);
    LLVMMetadataRef range = LLVMDIBuilderGetOrCreateSubrange(unit->debug, 0, -1);
    return LLVMDIBuilderCreateDynamicArrayType(unit->debug, NULL, "", 0, 0, NULL, 0, 0, target,
                                               &range, 1, target_location(unit), NULL, NULL, NULL,
                                               NULL);
}

// An array of no length has no size. So a pointer that is no member gets a structure around it.
static LLVMMetadataRef convert_pointer(Unit *unit, const Entry *type, unsigned depth) {
    if (!can_follow(unit, type))
        return pointer_member(unit, type, depth);
    uint64_t bits = pointer_bits(unit, type);
    LLVMMetadataRef class = begin_class(unit, type, bits);
    Elements members = {0};
    add_element(unit, &members,
                LLVMDIBuilderCreateMemberType(unit->debug, class, LITERAL("to"), unit->debug_file,
                                              0, bits, 0, 0, LLVMDIFlagZero,
                                              pointer_member(unit, type, depth)));
    return finish_class(unit, type, bytes_of("guest_pointer"), bits, &members);
}

static uint64_t bits_of(const Unit *unit, const Entry *entry, unsigned depth) {
    const Dwarf *dwarf = dwarf_of(unit);
    const Entry *type = bare_type_of(dwarf, entry);
    if (!type || depth > DEEPEST_TYPE)
        return 0;
    if (is_pointer_type(type))
        return pointer_bits(unit, type);
    if (type->tag != TAG_ARRAY_TYPE)
        return 8 * number_of(unit, type, AT_BYTE_SIZE);
    uint64_t bits = bits_of(unit, type, depth + 1);
    FOR_EACH_CHILD (range, dwarf, type)
        bits *= number_of(unit, range, AT_COUNT);
    return bits;
}

// A base class becomes a member with no name, whose own members a debugger finds by their names.
static LLVMMetadataRef convert_member(Unit *unit, LLVMMetadataRef class, const Entry *member,
                                      unsigned depth) {
    const Dwarf *dwarf = dwarf_of(unit);
    FormValue location = entry_attribute(dwarf, member, AT_DATA_MEMBER_LOCATION);
    if ((member->tag != TAG_MEMBER && member->tag != TAG_INHERITANCE) || location.text.size ||
        entry_attribute(dwarf, member, AT_DECLARATION).form)
        return NULL;
    const Entry *bare = bare_type_of(dwarf, member);
    LLVMMetadataRef type =
        is_pointer_type(bare) ? pointer_member(unit, bare, depth) : inner_type(unit, member, depth);
    Bytes name = entry_attribute(dwarf, member, AT_NAME).text;
    uint64_t offset = 8 * location.number + number_of(unit, member, AT_DATA_BIT_OFFSET);
    uint64_t width = number_of(unit, member, AT_BIT_SIZE);
    uint64_t bits = bits_of(unit, member, 0);
    if (!type || width > bits || (width && bits != 8 && bits != 16 && bits != 32 && bits != 64))
        return NULL;
    if (!width)
        return LLVMDIBuilderCreateMemberType(unit->debug, class, TEXT(name), unit->debug_file, 0,
                                             bits, 0, offset, LLVMDIFlagZero, type);
    // The older attribute counts from the most significant bit.
    FormValue from_top = entry_attribute(dwarf, member, AT_BIT_OFFSET);
    offset += from_top.form ? bits - from_top.number - width : 0;
    return LLVMDIBuilderCreateBitFieldMemberType(unit->debug, class, TEXT(name), unit->debug_file,
                                                 0, width, offset, offset - offset % bits,
                                                 LLVMDIFlagZero, type);
}

static LLVMMetadataRef convert_class(Unit *unit, const Entry *type, unsigned depth) {
    uint64_t bits = 8 * number_of(unit, type, AT_BYTE_SIZE);
    LLVMMetadataRef class = begin_class(unit, type, bits);
    Elements members = {0};
    FOR_EACH_CHILD (member, dwarf_of(unit), type)
        add_element(unit, &members, convert_member(unit, class, member, depth));
    return finish_class(unit, type, source_name(unit, type), bits, &members);
}

static LLVMMetadataRef convert_array(Unit *unit, const Entry *type, unsigned depth) {
    LLVMMetadataRef element = inner_type(unit, type, depth);
    LLVMMetadataRef ranges[MOST_DIMENSIONS];
    unsigned count = 0;
    uint64_t bits = bits_of(unit, type, 0);
    FOR_EACH_CHILD (range, dwarf_of(unit), type) {
        if (range->tag != TAG_SUBRANGE_TYPE || count == MOST_DIMENSIONS)
            return NULL;
        // The length of a variable array is in another variable.
        bool is_fixed = !entry_reference(dwarf_of(unit), range, AT_COUNT);
        uint32_t length = is_fixed ? (uint32_t)number_of(unit, range, AT_COUNT) : 0;
        ranges[count++] = LLVMDIBuilderGetOrCreateSubrange(unit->debug, 0, length);
        bits *= length;
    }
    return element ? LLVMDIBuilderCreateArrayType(unit->debug, bits, 0, element, ranges, count)
                   : NULL;
}

static LLVMMetadataRef convert_enumeration(Unit *unit, const Entry *type) {
    Elements values = {0};
    FOR_EACH_CHILD (value, dwarf_of(unit), type) {
        Bytes name = entry_attribute(dwarf_of(unit), value, AT_NAME).text;
        int64_t number = (int64_t)number_of(unit, value, AT_CONST_VALUE);
        if (value->tag == TAG_ENUMERATOR && name.size)
            add_element(
                unit, &values,
                LLVMDIBuilderCreateEnumerator(unit->debug, TEXT(name), number, number >= 0));
    }
    Bytes name = source_name(unit, type);
    LLVMMetadataRef made = LLVMDIBuilderCreateEnumerationType(
        unit->debug, NULL, TEXT(name), unit->debug_file, 0, 8 * number_of(unit, type, AT_BYTE_SIZE),
        0, values.items, (unsigned)values.count, NULL);
    VECTOR_FREE(&values);
    return *source_memo(unit, type) = made;
}

static LLVMMetadataRef convert_named(Unit *unit, const Entry *type, unsigned depth) {
    Bytes name = source_name(unit, type);
    if (!name.size)
        return NULL;
    if (type->tag == TAG_BASE_TYPE)
        return *source_memo(unit, type) = LLVMDIBuilderCreateBasicType(
                   unit->debug, TEXT(name), 8 * number_of(unit, type, AT_BYTE_SIZE),
                   (uint8_t)number_of(unit, type, AT_ENCODING), LLVMDIFlagZero);
    LLVMMetadataRef meaning = inner_type(unit, type, depth);
    return meaning ? LLVMDIBuilderCreateTypedef(unit->debug, meaning, TEXT(name), unit->debug_file,
                                                0, NULL, 0)
                   : NULL;
}

static LLVMMetadataRef convert(Unit *unit, const Entry *type, unsigned depth) {
    if (!type || type->tag == TAG_SUBPROGRAM || depth > DEEPEST_TYPE)
        return NULL;
    if (*source_memo(unit, type))
        return *source_memo(unit, type);
    if (is_pointer_type(type))
        return convert_pointer(unit, type, depth);
    switch (type->tag) {
    case TAG_BASE_TYPE:
    case TAG_TYPEDEF: return convert_named(unit, type, depth);
    case TAG_ARRAY_TYPE: return convert_array(unit, type, depth);
    case TAG_ENUMERATION_TYPE: return convert_enumeration(unit, type);
    case TAG_CLASS_TYPE:
    case TAG_STRUCTURE_TYPE:
    case TAG_UNION_TYPE: return convert_class(unit, type, depth);
    default: return is_alias(type) ? inner_type(unit, type, depth) : NULL;
    }
}

LLVMMetadataRef debug_type_of(Unit *unit, const Entry *entry) {
    return inner_type(unit, entry, 0);
}

LLVMMetadataRef host_pointer_type(Unit *unit, const Entry *pointer) {
    return pointer_to(unit, inner_type(unit, pointer, 0));
}
