// The instructions on tables.
#include "baseline/operands.h"

enum { REF_SHIFT = 3 };

static Operand table_operand(const Walker *w, uint32_t table) {
    return context_field(w->layout->tables + (int64_t)(table * sizeof(Table *)));
}

static Kind index_kind(const Walker *w, uint32_t table) {
    return kind_of(address_type(w->module->tables.items[table].type.limits));
}

Address table_element(Walker *w, uint32_t table, Reg index, Trap cause) {
    move_operand(w, SCRATCH, table_operand(w, table));
    emit_compare_with_memory(&w->as, KIND_I64, index, at_offset(SCRATCH, offsetof(Table, size)));
    emit_branch(&w->as, IF_ABOVE_OR_EQUAL, trap_label_with_element(&w->as, cause, index));
    load_pointer(w, SCRATCH, SCRATCH, offsetof(Table, elements));
    return (Address){SCRATCH, index, REF_SHIFT, 0};
}

static void get_element(Walker *w, uint32_t table) {
    Address element = table_element(w, table, pop_register(w), TRAP_TABLE_BOUNDS);
    Reg to = result_register(w, KIND_REF, element.index);
    load_value(w, KIND_REF, to, element);
    push_register(w, KIND_REF, to);
}

static void set_element(Walker *w, uint32_t table) {
    Source value = to_source(w, pop_operand(w));
    Address element = table_element(w, table, pop_register(w), TRAP_TABLE_BOUNDS);
    emit_store(&w->as, sizeof(Ref), element, value);
}

static void push_size(Walker *w, uint32_t table) {
    Kind kind = index_kind(w, table);
    Reg to = result_register(w, kind, NO_REG);
    move_operand(w, SCRATCH, table_operand(w, table));
    load_value(w, kind, to, at_offset(SCRATCH, offsetof(Table, size)));
    push_register(w, kind, to);
}

static void change_range(Walker *w, const Instruction *instruction) {
    uint32_t index = instruction->index;
    Operand count = pop_operand(w);
    Operand from = pop_operand(w); // or the reference to fill with
    if (instruction->opcode == OP_TABLE_GROW) {
        call_runtime(w, ingot_rt_table_grow, OPERANDS(table_operand(w, index), from, count));
        push_only_result(w, index_kind(w, index));
        return;
    }
    Operand to = pop_operand(w);
    if (instruction->opcode == OP_TABLE_FILL)
        call_runtime(w, ingot_rt_table_fill, OPERANDS(table_operand(w, index), to, from, count));
    else if (instruction->opcode == OP_TABLE_COPY)
        call_runtime(w, ingot_rt_table_copy,
                     OPERANDS(table_operand(w, index), table_operand(w, instruction->second), to,
                              from, count));
    else
        call_runtime(w, ingot_rt_table_init,
                     OPERANDS(context_operand(), constant_operand(KIND_I32, index),
                              table_operand(w, instruction->second), to, from, count));
}

void compile_table(Walker *w, const Instruction *instruction) {
    switch (instruction->opcode) {
    case OP_TABLE_GET: get_element(w, instruction->index); break;
    case OP_TABLE_SET: set_element(w, instruction->index); break;
    case OP_TABLE_SIZE: push_size(w, instruction->index); break;
    case OP_ELEM_DROP:
        call_runtime(w, ingot_rt_elem_drop,
                     OPERANDS(context_operand(), constant_operand(KIND_I32, instruction->index)));
        break;
    default: change_range(w, instruction);
    }
}
