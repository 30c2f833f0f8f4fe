// Locals, globals, constants and select.
#include "baseline/operands.h"

// Operands that refer to the local must keep its old value.
static void detach_from_local(Walker *w, uint32_t index) {
    for (size_t i = w->settled; i < w->operands.count; i++) {
        Operand *operand = &w->operands.items[i];
        if (operand->location != IN_LOCAL || operand->slot != index)
            continue;
        Reg reg = to_own_register(w, *operand);
        *operand = register_operand(operand->kind, reg);
        w->occupied |= REG_BIT(reg);
        w->locked &= ~REG_BIT(reg);
    }
}

void compile_local_set(Walker *w, uint32_t index, bool is_tee) {
    Operand value = pop_operand(w);
    if (value.location == IN_LOCAL && value.slot == index) {
        if (is_tee)
            push_operand(w, value);
        return;
    }
    detach_from_local(w, index);
    Reg old = w->locals.items[index].reg;
    Operand result = local_operand(w, index);
    if (old != NO_REG && w->pinned & REG_BIT(old)) {
        move_operand(w, old, value);
    } else {
        if (old != NO_REG)
            forget_cached(w, REG_BIT(old));
        Source source = to_source(w, value);
        emit_store(&w->as, kind_size(value.kind), slot_address(w, index), source);
        if (source.reg == NO_REG || value.location == IN_LOCAL)
            result = value;
        else
            cache_local(w, index, source.reg);
    }
    if (is_tee)
        push_operand(w, result);
}

static Address global_address(Walker *w, uint32_t index) {
    int64_t offset = w->layout->globals + (int64_t)(index * sizeof(Value));
    if (!global_is_indirect(w->module, index))
        return at_offset(CONTEXT, offset);
    load_pointer(w, SCRATCH, CONTEXT, offset);
    return at_offset(SCRATCH, 0);
}

void compile_global_get(Walker *w, uint32_t index) {
    Kind kind = kind_of(w->module->globals.items[index].type);
    Reg to = result_register(w, kind, NO_REG);
    load_value(w, kind, to, global_address(w, index));
    push_register(w, kind, to);
}

void compile_global_set(Walker *w, uint32_t index) {
    Operand value = pop_operand(w);
    Source source = to_source(w, value);
    emit_store(&w->as, kind_size(value.kind), global_address(w, index), source);
}

void compile_select(Walker *w) {
    Operand choice = pop_operand(w);
    Operand if_not = pop_operand(w);
    Operand if_so = pop_operand(w);
    Condition condition = test_operand(w, choice);
    Reg a = to_register(w, if_so);
    Reg b = to_register(w, if_not);
    Reg to = result_register(w, if_so.kind, a);
    emit_select(&w->as, condition, if_so.kind, to, a, b);
    push_register(w, if_so.kind, to);
}

void compile_constant(Walker *w, const Instruction *instruction) {
    Kind kind = kind_of_letter(opcode_table[instruction->opcode].signature[1]);
    if (kind != KIND_V128) {
        push_operand(w, constant_operand(kind, instruction->bits));
        return;
    }
    Reg to = result_register(w, kind, NO_REG);
    emit_vector_constant(&w->as, to, instruction->list.data);
    push_register(w, kind, to);
}
