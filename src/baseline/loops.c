// Which locals a loop keeps in registers.
#include "baseline/operands.h"

enum { SHORT_LOOP_BYTES = 256, LONG_BODY_BYTES = 256 };

#define PINNABLE_VOLATILE ((VOLATILE_INTEGERS | VOLATILE_VECTORS) & ~NEVER_PINNED)

static unsigned count_integers_in_loops(const Walker *w) {
    unsigned count = 0;
    for (size_t i = 0; i < w->locals.count; i++)
        count += w->locals.items[i].is_used_in_loop && w->locals.items[i].kind <= KIND_I64;
    return count;
}

// Saving a register costs each call a store and a load, so only what looks useful is saved.
RegSet choose_saved_registers(const Walker *w) {
    size_t size = w->module->functions.items[w->request->function].body.size;
    int wanted = w->scan.loops.count ? (int)count_integers_in_loops(w) : 0;
    if (!w->scan.has_call_in_loop)
        wanted -= __builtin_popcountll(PINNABLE_VOLATILE & VOLATILE_INTEGERS) - 1;
    if (size > LONG_BODY_BYTES && !w->scan.calls)
        return PRESERVED_INTEGERS;
    RegSet saved = 0;
    FOR_EACH_REGISTER(reg, PRESERVED_INTEGERS)
    saved |= wanted-- > 0 ? REG_BIT(reg) : 0;
    return saved;
}

static void weigh_locals(Walker *w, const LoopSummary *loop) {
    w->scan.candidates.count = 0;
    for (uint32_t i = loop->first_use; i < loop->end_use; i++) {
        uint32_t use = w->scan.uses.items[i];
        Local *local = &w->locals.items[use / 2];
        if (!local->weight++)
            PUSH_OR_FAIL(&w->as, &w->scan.candidates, use / 2);
        local->is_written |= use % 2;
    }
}

// Sorts the heaviest candidates into `heaviest`, and gives their number.
static size_t find_heaviest(const Walker *w, uint32_t heaviest[REGISTER_COUNT]) {
    size_t count = 0;
    const Local *locals = w->locals.items;
    for (size_t i = 0; i < w->scan.candidates.count; i++) {
        uint32_t index = w->scan.candidates.items[i];
        size_t place = count < REGISTER_COUNT ? count++ : count;
        for (; place && locals[heaviest[place - 1]].weight < locals[index].weight; place--)
            if (place < REGISTER_COUNT)
                heaviest[place] = heaviest[place - 1];
        if (place < REGISTER_COUNT)
            heaviest[place] = index;
    }
    return count;
}

// Around each call, a volatile register is reloaded, and first stored if the loop writes it.
static RegSet registers_worth_pinning(const Walker *w, const Local *local, uint32_t calls) {
    bool pays_for_calls = local->weight > (uint64_t)calls * (1U + local->is_written);
    return w->usable[local->kind] & (w->saved | (pays_for_calls ? PINNABLE_VOLATILE : 0));
}

static void pin(Pins *pins, Reg reg, uint32_t index, bool is_written) {
    pins->registers |= REG_BIT(reg);
    pins->written |= is_written ? REG_BIT(reg) : 0;
    pins->locals[reg] = index;
}

// A local that the outer loop has pinned keeps its register if it can, which saves the change.
static void choose_pins(Walker *w, const LoopSummary *loop, Pins *pins) {
    const Pins *outer = &w->pins[w->pin_level];
    uint32_t heaviest[REGISTER_COUNT];
    weigh_locals(w, loop);
    size_t count = find_heaviest(w, heaviest);
    pins->registers = pins->written = 0;
    for (size_t i = 0; i < count; i++) {
        const Local *local = &w->locals.items[heaviest[i]];
        RegSet choices = registers_worth_pinning(w, local, loop->calls) & ~pins->registers;
        if (local->reg != NO_REG && choices & outer->registers & REG_BIT(local->reg)) {
            pin(pins, local->reg, heaviest[i], outer->written & REG_BIT(local->reg));
            continue;
        }
        if (loop->calls && choices & w->saved)
            choices &= w->saved;
        if (choices & ~outer->registers)
            choices &= ~outer->registers;
        if (choices)
            pin(pins, first_register(choices), heaviest[i], local->is_written);
    }
    for (size_t i = 0; i < w->scan.candidates.count; i++) {
        Local *local = &w->locals.items[w->scan.candidates.items[i]];
        local->weight = 0;
        local->is_written = false;
    }
}

void store_pins(Walker *w, RegSet which) {
    const Pins *pins = &w->pins[w->pin_level];
    FOR_EACH_REGISTER(reg, which & pins->written) {
        uint32_t index = pins->locals[reg];
        emit_store(&w->as, kind_size(w->locals.items[index].kind), slot_address(w, index),
                   from_register((Reg)reg));
    }
}

static void load_local(Walker *w, Reg reg, uint32_t index) {
    load_value(w, w->locals.items[index].kind, reg, slot_address(w, index));
}

void reload_locals(Walker *w, RegSet which) {
    FOR_EACH_REGISTER(reg, which)
    load_local(w, (Reg)reg, w->local_in[reg]);
}

void emit_pin_change(Walker *w, const Pins *to) {
    const Pins *from = &w->pins[w->pin_level];
    RegSet kept = 0;
    FOR_EACH_REGISTER(reg, from->registers & to->registers)
    kept |= from->locals[reg] == to->locals[reg] ? REG_BIT(reg) : 0;
    store_pins(w, ~kept);
    FOR_EACH_REGISTER(reg, to->registers & ~kept)
    load_local(w, (Reg)reg, to->locals[reg]);
}

void adopt_pins(Walker *w, unsigned level) {
    const Pins *pins = &w->pins[level];
    forget_cached(w, w->cached);
    FOR_EACH_REGISTER(reg, w->pinned)
    w->locals.items[w->local_in[reg]].reg = NO_REG;
    FOR_EACH_REGISTER(reg, pins->registers) {
        w->local_in[reg] = pins->locals[reg];
        w->locals.items[pins->locals[reg]].reg = (Reg)reg;
    }
    w->pinned = pins->registers;
    w->pin_level = level;
}

// No local is cached at a loop's start, so a branch back to it has nothing to restore.
void enter_loop(Walker *w) {
    while (w->scan.loops.items[w->next_loop].start != w->as.source)
        w->next_loop++; // past those in unreachable code
    const LoopSummary *loop = &w->scan.loops.items[w->next_loop];
    forget_cached(w, w->cached);
    if (loop->levels < MOST_PINNING_LOOPS) {
        Pins *pins = &w->pins[w->pin_level + 1];
        choose_pins(w, loop, pins);
        emit_pin_change(w, pins);
        adopt_pins(w, w->pin_level + 1);
    }
    if (!loop->levels && loop->end - loop->start < SHORT_LOOP_BYTES)
        align_loop(&w->as);
}
