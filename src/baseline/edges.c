// Branches to a label, and the joining of paths there.
//
// At a label, a single result is in the first result register of its class. Several results, and
// the parameters of a loop, are in their slots. The registers hold the pins of the label's frame.
#include "baseline/operands.h"

static bool is_loop(const Frame *frame) {
    return frame->part == OP_LOOP;
}

static uint32_t label_arity(const Frame *frame) {
    return is_loop(frame) ? frame->param_count : frame->result_count;
}

static bool passes_in_register(const Frame *frame) {
    return !is_loop(frame) && frame->result_count == 1;
}

static Kind result_kind(const Frame *frame, uint32_t index) {
    return frame->type ? kind_of(frame->type->results.items[index]) : frame->result_kind;
}

static Reg join_register(Kind kind) {
    return is_vector_kind(kind) ? FIRST_VECTOR : integer_results[0];
}

static void snapshot_registers(const Walker *w, RegSet registers, CacheSnapshot *snapshot) {
    unsigned count = 0;
    snapshot->registers = 0;
    FOR_EACH_REGISTER(reg, registers) {
        if (count == SNAPSHOT_LENGTH || w->local_in[reg] > UINT16_MAX)
            continue;
        snapshot->registers |= REG_BIT(reg);
        snapshot->locals[count++] = (uint16_t)w->local_in[reg];
    }
}

void take_snapshot(const Walker *w, CacheSnapshot *snapshot) {
    snapshot_registers(w, w->cached, snapshot);
}

void restore_snapshot(Walker *w, const CacheSnapshot *snapshot) {
    unsigned count = 0;
    forget_cached(w, w->cached);
    FOR_EACH_REGISTER(reg, snapshot->registers)
    cache_local(w, snapshot->locals[count++], (Reg)reg);
}

// Keeps those entries of the snapshot that `registers` and `locals` agree with.
static void intersect(CacheSnapshot *snapshot, RegSet registers, const uint32_t *locals) {
    unsigned count = 0;
    unsigned kept = 0;
    FOR_EACH_REGISTER(reg, snapshot->registers) {
        uint16_t local = snapshot->locals[count++];
        if (registers & REG_BIT(reg) && locals[reg] == local)
            snapshot->locals[kept++] = local;
        else
            snapshot->registers &= ~REG_BIT(reg);
    }
}

// Makes the frame's label, and notes which locals this path brings there in registers.
static Label arrive_at(Walker *w, Frame *frame) {
    if (is_loop(frame))
        return frame->label;
    RegSet kept = frame->pin_level == w->pin_level ? w->cached : 0;
    if (passes_in_register(frame))
        kept &= ~REG_BIT(join_register(result_kind(frame, 0)));
    if (frame->label) {
        intersect(&frame->at_label, kept, w->local_in);
    } else {
        frame->label = new_label(&w->as);
        snapshot_registers(w, kept, &frame->at_label);
    }
    return frame->label;
}

void join_false_side(Frame *frame) {
    if (!frame->label) {
        frame->label = frame->otherwise;
        frame->at_label = frame->at_otherwise;
        return;
    }
    uint32_t locals[REGISTER_COUNT];
    unsigned count = 0;
    FOR_EACH_REGISTER(reg, frame->at_otherwise.registers)
    locals[reg] = frame->at_otherwise.locals[count++];
    intersect(&frame->at_label, frame->at_otherwise.registers, locals);
}

// Values only move down the stack, so the lowest goes first.
static void pass_values(Walker *w, const Frame *frame) {
    uint32_t count = label_arity(frame);
    const Operand *values = w->operands.items + w->operands.count - count;
    if (passes_in_register(frame)) {
        move_operand(w, join_register(values->kind), *values);
        return;
    }
    for (uint32_t i = 0; i < count; i++) {
        uint32_t slot = stack_slot(w, frame->height + i);
        if (values[i].location != IN_SLOT || values[i].slot != slot)
            store_operand(w, slot_address(w, slot), values[i]);
    }
}

// It changes no state of the walker, so the path that does not branch can go on as it was.
static void emit_edge(Walker *w, const Frame *frame) {
    if (label_arity(frame))
        pass_values(w, frame);
    if (frame->pin_level != w->pin_level)
        emit_pin_change(w, &w->pins[frame->pin_level]);
}

static bool returns_at_once(const Walker *w, const Frame *frame) {
    return frame == w->frames.items && frame->result_count <= 1;
}

void jump_to_frame(Walker *w, Frame *frame) {
    if (returns_at_once(w, frame)) {
        return_results(w);
        return;
    }
    emit_edge(w, frame);
    emit_jump(&w->as, arrive_at(w, frame));
}

Label branch_target(Walker *w, Frame *frame) {
    if (!label_arity(frame) && frame->pin_level == w->pin_level)
        return arrive_at(w, frame);
    Label edge = new_label(&w->as);
    switch_stream(&w->as, STREAM_COLD);
    bind_label(&w->as, edge);
    jump_to_frame(w, frame);
    switch_stream(&w->as, STREAM_MAIN);
    return edge;
}

void join_at_end(Walker *w, Frame *frame) {
    if (w->is_reachable) {
        emit_edge(w, frame);
        arrive_at(w, frame);
    }
    truncate_operands(w, frame->height);
    bind_label(&w->as, frame->label);
    restore_snapshot(w, &frame->at_label);
    w->is_reachable = true;
    if (passes_in_register(frame))
        push_register(w, result_kind(frame, 0), join_register(result_kind(frame, 0)));
    else
        for (uint32_t i = 0; i < frame->result_count; i++)
            push_slot(w, result_kind(frame, i));
}
