// The abstract operand stack, and the choice of registers for its values.
//
// A register that the current instruction has popped, read or taken is locked: nothing else gets it
// before the next instruction. Four of each class are always there to be taken.
#ifndef INGOT_BASELINE_OPERANDS_H
#define INGOT_BASELINE_OPERANDS_H

#include "baseline/walker.h"

static inline Operand constant_operand(Kind kind, uint64_t bits) {
    return (Operand){.location = IN_CONSTANT, .kind = (uint8_t)kind, .bits = bits};
}

static inline Operand register_operand(Kind kind, Reg reg) {
    return (Operand){.location = IN_REGISTER, .kind = (uint8_t)kind, .reg = reg};
}

static inline Operand local_operand(const Walker *w, uint32_t index) {
    return (Operand){.location = IN_LOCAL, .kind = w->locals.items[index].kind, .slot = index};
}

static inline Operand context_operand(void) {
    return register_operand(KIND_I64, CONTEXT);
}

static inline Operand context_field(int64_t offset) {
    return (Operand){.location = IN_CONTEXT, .kind = KIND_I64, .bits = (uint64_t)offset};
}

// Whether a Source can hold the constant.
static inline bool is_small_constant(Operand operand) {
    return operand.location == IN_CONSTANT &&
           (kind_size(operand.kind) == 4 || (int64_t)operand.bits == (int32_t)operand.bits);
}

// The register that holds the operand now, or NO_REG.
static inline Reg register_holding(const Walker *w, Operand operand) {
    if (operand.location == IN_LOCAL)
        return w->locals.items[operand.slot].reg;
    return operand.location == IN_REGISTER ? operand.reg : NO_REG;
}

// Grows the stack, and spills the lowest loose operand if there are too many.
void make_room_for_operand(Walker *w);

static inline void push_operand(Walker *w, Operand operand) {
    if (w->operands.count == w->operands.capacity ||
        w->operands.count - w->settled == MOST_LOOSE_OPERANDS)
        make_room_for_operand(w);
    w->operands.items[w->operands.count++] = operand;
}

// Slots are only as wide as the function needs, which it may learn late.
static inline void require_slot_width(Walker *w, Kind kind) {
    if (kind == KIND_V128 && 1U << w->slot_shift < kind_size(KIND_V128))
        assembler_fail(&w->as, FAILURE_NEEDS_WIDE_SLOTS);
}

// If the register is pinned, its local has the new value already; see result_register.
static inline void push_register(Walker *w, Kind kind, Reg reg) {
    require_slot_width(w, kind);
    if (w->pinned & REG_BIT(reg)) {
        push_operand(w, local_operand(w, w->local_in[reg]));
        return;
    }
    push_operand(w, register_operand(kind, reg));
    w->occupied |= REG_BIT(reg);
}

// Pushes a value that is in its slot already.
void push_slot(Walker *w, Kind kind);
// Tells the collector when the slot of a popped reference was live.
void note_popped_reference(Walker *w, Operand operand);

static inline Operand pop_operand(Walker *w) {
    Operand operand = w->operands.items[--w->operands.count];
    if (w->settled > w->operands.count)
        w->settled = w->operands.count;
    if (operand.location == IN_REGISTER) {
        w->occupied &= ~REG_BIT(operand.reg);
        w->locked |= REG_BIT(operand.reg);
    } else if (operand.location == IN_SLOT && operand.kind == KIND_REF) {
        note_popped_reference(w, operand);
    }
    return operand;
}

static inline void truncate_operands(Walker *w, size_t height) {
    while (w->operands.count > height)
        pop_operand(w);
}

static inline void forget_cached(Walker *w, RegSet registers) {
    FOR_EACH_REGISTER(reg, registers & w->cached)
    w->locals.items[w->local_in[reg]].reg = NO_REG;
    w->cached &= ~registers;
}

static inline void cache_local(Walker *w, uint32_t index, Reg reg) {
    w->locals.items[index].reg = reg;
    w->local_in[reg] = index;
    w->cached |= REG_BIT(reg);
    w->recent |= REG_BIT(reg);
}

// Frees one of the registers, by forgetting a local or else by spilling an operand.
Reg free_a_register(Walker *w, RegSet candidates);

// A register that the current instruction may overwrite.
static inline Reg take_register(Walker *w, Kind kind) {
    RegSet candidates = w->usable[kind] & ~(w->locked | w->pinned);
    RegSet unused = candidates & ~(w->occupied | w->cached);
    Reg reg = unused ? first_register(unused) : free_a_register(w, candidates);
    w->locked |= REG_BIT(reg);
    return reg;
}

// Clears these registers for the back end. Call it before the instruction pops anything.
void reserve_registers(Walker *w, RegSet registers);

// Copies the operand, and changes no state.
void move_operand(Walker *w, Reg to, Operand operand);
// Likewise. It may use a scratch register.
void store_operand(Walker *w, Address to, Operand operand);

Reg load_into_register(Walker *w, Operand operand);

// A register with the value of a popped operand, only to be read.
static inline Reg to_register(Walker *w, Operand operand) {
    Reg reg = register_holding(w, operand);
    if (reg == NO_REG)
        return load_into_register(w, operand);
    w->locked |= REG_BIT(reg);
    w->recent |= REG_BIT(reg);
    return reg;
}

static inline Reg pop_register(Walker *w) {
    return to_register(w, pop_operand(w));
}

// Likewise, a register that may be overwritten.
Reg to_own_register(Walker *w, Operand operand);

static inline Source to_source(Walker *w, Operand operand) {
    return is_small_constant(operand) ? from_constant((int32_t)operand.bits)
                                      : from_register(to_register(w, operand));
}

// The destination for the last machine operation of an instruction, which may be one of that
// operation's inputs. `preferred` is an input or NO_REG. Push the result next.
Reg result_register(Walker *w, Kind kind, Reg preferred);

// Whether an operand on the stack refers to the local.
static inline bool is_local_on_stack(const Walker *w, uint32_t index) {
    for (size_t i = w->settled; i < w->operands.count; i++)
        if (w->operands.items[i].location == IN_LOCAL && w->operands.items[i].slot == index)
            return true;
    return false;
}

// Puts the operand at this height into its slot, unless it is a constant.
void spill_operand(Walker *w, size_t height);

// Spills all operands, so that they are in the same place on every path through a block.
static inline void settle_operands(Walker *w) {
    while (w->settled < w->operands.count)
        spill_operand(w, w->settled++);
}

// Spills the operands below `height` that a call would lose, or that the collector must find.
void spill_for_call(Walker *w, size_t height);

#endif
