#include "frontend/types.h"

#include <inttypes.h>

static HeapKind abstract_heap(ValType type) {
    if (type.heap != HEAP_DEFINED)
        return type.heap;
    if (type.def->form == FORM_FUNC)
        return HEAP_FUNC;
    return type.def->form == FORM_STRUCT ? HEAP_STRUCT : HEAP_ARRAY;
}

HeapKind heap_top(ValType type) {
    switch (abstract_heap(type)) {
    case HEAP_BOTTOM: return HEAP_BOTTOM;
    case HEAP_FUNC:
    case HEAP_NOFUNC: return HEAP_FUNC;
    case HEAP_EXTERN:
    case HEAP_NOEXTERN: return HEAP_EXTERN;
    case HEAP_EXN:
    case HEAP_NOEXN: return HEAP_EXN;
    default: return HEAP_ANY;
    }
}

static bool heap_is_empty(HeapKind heap) {
    return heap >= HEAP_NONE;
}

static bool heap_matches(ValType sub, ValType super) {
    if (sub.heap == HEAP_BOTTOM)
        return true;
    if (heap_top(sub) != heap_top(super))
        return false;
    if (heap_is_empty(sub.heap) || super.heap == heap_top(super))
        return true;
    if (super.heap == HEAP_DEFINED)
        return sub.heap == HEAP_DEFINED && def_matches(sub.def, super.def);
    return abstract_heap(sub) == super.heap || (super.heap == HEAP_EQ && sub.heap != HEAP_ANY);
}

bool type_matches(ValType sub, ValType super) {
    if (sub.kind != super.kind)
        return sub.kind == TYPE_BOTTOM;
    return sub.kind != TYPE_REF || ((super.nullable || !sub.nullable) && heap_matches(sub, super));
}

bool type_equals(ValType a, ValType b) {
    return type_matches(a, b) && type_matches(b, a);
}

bool types_match(TypeList sub, TypeList super) {
    if (sub.count != super.count)
        return false;
    for (uint32_t i = 0; i < sub.count; i++)
        if (!type_matches(sub.items[i], super.items[i]))
            return false;
    return true;
}

bool type_is_traced(ValType type) {
    return type.kind == TYPE_REF && type.heap != HEAP_I31 && !heap_is_empty(type.heap) &&
           heap_top(type) != HEAP_FUNC;
}

uint32_t type_size(ValType type) {
    switch (type.kind) {
    case TYPE_I8: return 1;
    case TYPE_I16: return 2;
    case TYPE_I32:
    case TYPE_F32: return 4;
    case TYPE_V128: return 16;
    default: return 8;
    }
}

uint64_t memory_page_limit(MemoryType type) {
    uint64_t last_address = type.limits.is_64 ? UINT64_MAX : UINT32_MAX;
    // The number of pages must itself fit in the address type.
    return (last_address >> type.page_bits) + (type.page_bits > 0);
}

const char *type_kind_name(TypeKind kind) {
    static const char *const names[] = {"i16", "i8",  NULL,  NULL, "v128",
                                        "f64", "f32", "i64", "i32"};
    return kind >= TYPE_I16 && kind <= TYPE_I32 ? names[kind - TYPE_I16] : NULL;
}

static const char *const heap_names[][2] = {
    {"exn", "exnref"},         {"array", "arrayref"},
    {"struct", "structref"},   {"i31", "i31ref"},
    {"eq", "eqref"},           {"any", "anyref"},
    {"extern", "externref"},   {"func", "funcref"},
    {"none", "nullref"},       {"noextern", "nullexternref"},
    {"nofunc", "nullfuncref"}, {"noexn", "nullexnref"},
};

const char *heap_name(HeapKind heap) {
    return heap >= HEAP_EXN && heap <= HEAP_NOEXN ? heap_names[heap - HEAP_EXN][0] : NULL;
}

const char *heap_shorthand_name(HeapKind heap) {
    return heap_name(heap) ? heap_names[heap - HEAP_EXN][1] : NULL;
}

const char *extern_kind_name(ExternKind kind) {
    static const char *const names[] = {"func", "table", "memory", "global", "tag"};
    return kind < EXTERN_KIND_COUNT ? names[kind] : NULL;
}

void type_format(Buffer *out, ValType type) {
    if (type.kind != TYPE_REF)
        buffer_text(out, type.kind == TYPE_BOTTOM ? "_" : type_kind_name(type.kind));
    else if (type.heap == HEAP_DEFINED)
        buffer_printf(out, "(ref %s%" PRIu32 ")", type.nullable ? "null " : "", type.index);
    else if (type.heap == HEAP_BOTTOM)
        buffer_text(out, type.nullable ? "(ref null _)" : "(ref _)");
    else if (type.nullable)
        buffer_text(out, heap_shorthand_name(type.heap));
    else
        buffer_printf(out, "(ref %s)", heap_name(type.heap));
}

void type_list_format(Buffer *out, TypeList types) {
    buffer_byte(out, '[');
    for (uint32_t i = 0; i < types.count; i++) {
        if (i)
            buffer_byte(out, ' ');
        type_format(out, types.items[i]);
    }
    buffer_byte(out, ']');
}

void signature_format(Buffer *out, const DefType *type) {
    type_list_format(out, type->fields);
    buffer_text(out, " -> ");
    type_list_format(out, type->results);
}

static void limits_format(Buffer *out, Limits limits) {
    buffer_printf(out, "%s%" PRIu64, limits.is_64 ? "i64 " : "", limits.min);
    if (limits.has_max)
        buffer_printf(out, " %" PRIu64, limits.max);
}

void table_type_format(Buffer *out, TableType type) {
    limits_format(out, type.limits);
    buffer_byte(out, ' ');
    type_format(out, type.element);
}

void memory_type_format(Buffer *out, MemoryType type) {
    limits_format(out, type.limits);
    if (type.is_shared)
        buffer_text(out, " shared");
    if (type.states_page_size || type.page_bits != DEFAULT_PAGE_BITS)
        buffer_printf(out, " (pagesize %" PRIu64 ")", UINT64_C(1) << type.page_bits);
}

void mutable_type_format(Buffer *out, ValType field_type) {
    if (field_type.is_mutable)
        buffer_text(out, "(mut ");
    type_format(out, field_type);
    if (field_type.is_mutable)
        buffer_byte(out, ')');
}
