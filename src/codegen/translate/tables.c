// The instructions on tables.
#include "codegen/translate/translator.h"

static LLVMValueRef table_pointer(Translator *t, uint32_t table) {
    return load_fixed(t->unit, t->unit->ptr, t->context,
                      t->unit->layout->tables + (int64_t)(table * sizeof(Table *)));
}

static LLVMValueRef load_table_field(Translator *t, uint32_t table, LLVMTypeRef type,
                                     int64_t field) {
    Unit *unit = t->unit;
    if (!t->module->tables.items[table].is_written)
        return load_fixed(unit, type, table_pointer(t, table), field);
    return load_from(unit, REGION_TABLE_STATE, type,
                     offset_pointer(unit, table_pointer(t, table), field));
}

static LLVMValueRef table_size(Translator *t, uint32_t table) {
    const TableEntry *entry = &t->module->tables.items[table];
    Limits limits = entry->type.limits;
    if (!entry->is_written || (limits.has_max && limits.max == limits.min))
        return constant(t->unit->i64, limits.min);
    return load_table_field(t, table, t->unit->i64, offsetof(Table, size));
}

LLVMValueRef unchecked_element_address(Translator *t, uint32_t table, LLVMValueRef index) {
    Unit *unit = t->unit;
    return index_pointer(unit, unit->ptr,
                         load_table_field(t, table, unit->ptr, offsetof(Table, elements)), index);
}

LLVMValueRef table_element_address(Translator *t, uint32_t table, LLVMValueRef index, Trap cause) {
    trap_at_element_if(t, compare(t->unit, LLVMIntUGE, index, table_size(t, table)), cause, index);
    return unchecked_element_address(t, table, index);
}

void copy_from_segment(Translator *t, const char *entry_point, LLVMValueRef target) {
    Unit *unit = t->unit;
    const LLVMValueRef *operands = pop_many(t, 3);
    mark_location(t);
    unit_runtime_call(unit, entry_point, unit->none,
                      VALUES(t->context, constant(unit->i32, t->instruction.index), target,
                             widen(unit, operands[0]), operands[1], operands[2]));
}

static LLVMValueRef pop_index(Translator *t) {
    return widen(t->unit, pop(t));
}

static void push_size(Translator *t, LLVMValueRef size) {
    Limits limits = t->module->tables.items[t->instruction.index].type.limits;
    push(t, resize(t->unit, size, llvm_type(t->unit, address_type(limits)), false));
}

static void change_range(Translator *t) {
    Unit *unit = t->unit;
    LLVMValueRef table = table_pointer(t, t->instruction.index);
    LLVMValueRef count = pop_index(t);
    LLVMValueRef source = pop(t);
    mark_location(t);
    if (t->instruction.opcode == OP_TABLE_GROW) {
        push_size(t,
                  unit_runtime_call(unit, "table_grow", unit->i64, VALUES(table, source, count)));
        return;
    }
    LLVMValueRef to = pop_index(t);
    if (t->instruction.opcode == OP_TABLE_FILL) {
        unit_runtime_call(unit, "table_fill", unit->none, VALUES(table, to, source, count));
        return;
    }
    LLVMValueRef source_table = table_pointer(t, t->instruction.second);
    unit_runtime_call(unit, "table_copy", unit->none,
                      VALUES(table, source_table, to, widen(unit, source), count));
}

bool translate_table(Translator *t) {
    Unit *unit = t->unit;
    uint32_t index = t->instruction.index;
    switch (t->instruction.opcode) {
    case OP_TABLE_GET:
        push(t, load_from(unit, REGION_TABLE, unit->ptr,
                          table_element_address(t, index, pop_index(t), TRAP_TABLE_BOUNDS)));
        return true;
    case OP_TABLE_SET: {
        LLVMValueRef value = pop(t);
        store_visibly(t, REGION_TABLE, value,
                      table_element_address(t, index, pop_index(t), TRAP_TABLE_BOUNDS));
        return true;
    }
    case OP_TABLE_SIZE: push_size(t, table_size(t, index)); return true;
    case OP_TABLE_GROW:
    case OP_TABLE_FILL:
    case OP_TABLE_COPY: change_range(t); return true;
    case OP_TABLE_INIT:
        copy_from_segment(t, "table_init", table_pointer(t, t->instruction.second));
        return true;
    case OP_ELEM_DROP:
        unit_runtime_call(unit, "elem_drop", unit->none,
                          VALUES(t->context, constant(unit->i32, index)));
        return true;
    default: return false;
    }
}
