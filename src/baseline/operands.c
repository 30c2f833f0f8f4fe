#include "baseline/operands.h"

static uint32_t use_stack_slot(Walker *w, size_t height) {
    uint32_t slot = stack_slot(w, height);
    if (slot >= w->slot_count)
        w->slot_count = slot + 1;
    return slot;
}

static Operand slot_operand(Walker *w, Kind kind, size_t height) {
    note_kind_of_slot(w, stack_slot(w, height), kind);
    return (Operand){.location = IN_SLOT,
                     .kind = (uint8_t)kind,
                     .slot = use_stack_slot(w, height),
                     .bits = w->as.source};
}

void make_room_for_operand(Walker *w) {
    if (!VECTOR_RESERVE(&w->operands, w->operands.count + 1))
        assembler_fail(&w->as, FAILURE_NO_MEMORY);
    if (w->operands.count - w->settled == MOST_LOOSE_OPERANDS)
        spill_operand(w, w->settled++);
}

void push_slot(Walker *w, Kind kind) {
    require_slot_width(w, kind);
    push_operand(w, slot_operand(w, kind, w->operands.count));
}

void note_popped_reference(Walker *w, Operand operand) {
    LiveSlot live = {operand.slot, (uint32_t)operand.bits, w->as.source + w->popped_are_live};
    if (live.since < live.until)
        PUSH_OR_FAIL(&w->as, &w->tables.live_slots, live);
}

void move_operand(Walker *w, Reg to, Operand operand) {
    Reg from = register_holding(w, operand);
    if (from == to)
        return;
    if (from != NO_REG)
        emit_move(&w->as, operand.kind, to, from);
    else if (operand.location == IN_CONSTANT)
        emit_constant(&w->as, operand.kind, to, operand.bits);
    else if (operand.location == IN_CONTEXT)
        load_pointer(w, to, CONTEXT, (int64_t)operand.bits);
    else
        load_value(w, operand.kind, to, slot_address(w, operand.slot));
}

void store_operand(Walker *w, Address to, Operand operand) {
    Source from = from_register(register_holding(w, operand));
    if (is_small_constant(operand)) {
        from = from_constant((int32_t)operand.bits);
    } else if (from.reg == NO_REG) {
        from.reg = is_vector_kind(operand.kind) ? VECTOR_SCRATCH : SCRATCH;
        move_operand(w, from.reg, operand);
    }
    emit_store(&w->as, kind_size(operand.kind), to, from);
}

void spill_operand(Walker *w, size_t height) {
    Operand *operand = &w->operands.items[height];
    if (operand->location == IN_SLOT || operand->location == IN_CONSTANT)
        return;
    Operand spilled = slot_operand(w, operand->kind, height);
    RegSet freed = operand->location == IN_REGISTER ? REG_BIT(operand->reg) : 0;
    store_operand(w, slot_address(w, spilled.slot), *operand);
    w->occupied &= ~freed;
    *operand = spilled;
}

// A reference is spilled even if it refers to a local, as that local may be dead by now.
void spill_for_call(Walker *w, size_t height) {
    for (size_t i = w->settled; i < height; i++) {
        Operand operand = w->operands.items[i];
        if (operand.kind == KIND_REF ||
            (operand.location == IN_REGISTER && !(REG_BIT(operand.reg) & PRESERVED_INTEGERS)))
            spill_operand(w, i);
    }
}

static size_t height_of_lowest_in(const Walker *w, RegSet registers) {
    size_t height = w->settled;
    while (w->operands.items[height].location != IN_REGISTER ||
           !(REG_BIT(w->operands.items[height].reg) & registers))
        height++;
    return height;
}

// A cached local goes if it has not been used since the last time that all had been.
Reg free_a_register(Walker *w, RegSet candidates) {
    RegSet cached = candidates & w->cached;
    if (!cached) {
        size_t height = height_of_lowest_in(w, candidates);
        Reg reg = w->operands.items[height].reg;
        spill_operand(w, height);
        return reg;
    }
    if (!(cached & ~w->recent))
        w->recent &= ~cached;
    Reg reg = first_register(cached & ~w->recent);
    forget_cached(w, REG_BIT(reg));
    return reg;
}

void reserve_registers(Walker *w, RegSet registers) {
    forget_cached(w, registers);
    w->locked |= registers;
    w->reserved |= registers;
    while (w->occupied & registers) {
        size_t height = height_of_lowest_in(w, registers);
        Operand *operand = &w->operands.items[height];
        RegSet others = w->usable[operand->kind] & ~(w->locked | w->pinned | w->occupied);
        if (!others) {
            spill_operand(w, height);
            continue;
        }
        Reg reg = take_register(w, operand->kind);
        emit_move(&w->as, operand->kind, reg, operand->reg);
        w->occupied ^= REG_BIT(operand->reg) | REG_BIT(reg);
        w->locked &= ~REG_BIT(reg);
        operand->reg = reg;
    }
}

Reg load_into_register(Walker *w, Operand operand) {
    Reg reg = take_register(w, operand.kind);
    move_operand(w, reg, operand);
    if (operand.location == IN_LOCAL)
        cache_local(w, operand.slot, reg);
    return reg;
}

Reg to_own_register(Walker *w, Operand operand) {
    if (operand.location == IN_REGISTER)
        return operand.reg;
    Reg reg = take_register(w, operand.kind);
    move_operand(w, reg, operand);
    return reg;
}

// The register of the local that the next instruction sets, if its old value is no longer needed.
static Reg register_set_next(Walker *w) {
    Step next = w->decoder.steps[*w->at];
    if (next != STEP_LOCAL_SET && next != STEP_LOCAL_TEE)
        return NO_REG;
    const uint8_t *at = w->at + 1;
    uint32_t index = next_index(&at);
    Reg reg = w->locals.items[index].reg;
    if (reg == NO_REG || is_local_on_stack(w, index))
        return NO_REG;
    forget_cached(w, REG_BIT(reg));
    return reg;
}

Reg result_register(Walker *w, Kind kind, Reg preferred) {
    Reg reg = register_set_next(w);
    if (reg != NO_REG)
        return reg;
    RegSet unused = w->usable[kind] & ~(w->occupied | w->cached | w->pinned | w->reserved);
    if (preferred != NO_REG && unused & REG_BIT(preferred))
        return preferred;
    if (unused)
        return first_register(unused & ~w->locked ? unused & ~w->locked : unused);
    RegSet candidates = w->usable[kind] & ~(w->pinned | w->reserved);
    return free_a_register(w, candidates & ~w->locked ? candidates & ~w->locked : candidates);
}
