// Frames, calls and jumps through tables.
#ifdef __x86_64__

#include "baseline/x86_64/encoding.h"
#include "runtime/abi.h"

enum { PUSH = 0x50, LEAVE = 0xc9, RET = 0xc3, LEA = 0x8d, SUB_CONSTANT = WIDE | 0x81 };
enum { TRANSFER_GROUP = 0xff, TRANSFER_CALL = 2, TRANSFER_JUMP = 4 };
enum { WORD = 8, STACK_ALIGNMENT = 16, LOOP_ALIGNMENT = 16 };
enum { SUB_CONSTANT_LENGTH = 7, JUMP_LENGTH = 5 };

// `jmp *(%r11)`, which only a tail call has.
static const uint8_t tail_jump[] = {0x41, 0xff, 0x23};

static RegSet pushed_registers(RegSet saved) {
    return REG_BIT(CONTEXT) | saved;
}

static void push(Assembler *as, Reg reg) {
    as->at = put_opcode(reserve_bytes(as), PUSH + (reg & 7U), register_extension(0, reg), false);
}

static void subtract_from_stack_pointer(Assembler *as, uint32_t size) {
    encode(as, SUB_CONSTANT, ALU_SUB, RSP);
    put_immediate(as, size, sizeof size);
}

Position emit_prologue(Assembler *as, RegSet saved) {
    push(as, RBP);
    encode(as, WIDE | MOV_STORE, RSP, RBP);
    FOR_EACH_REGISTER(reg, pushed_registers(saved))
    push(as, (Reg)reg);
    Position subtraction = current_position(as);
    subtract_from_stack_pointer(as, 0);
    emit_move(as, KIND_I64, CONTEXT, integer_arguments[0]);
    return subtraction;
}

static void probe_stack(Assembler *as, uint32_t size, Label back) {
    Label again = new_label(as);
    mark_site(as);
    emit_constant(as, KIND_I32, SCRATCH, size / LARGE_FRAME);
    bind_label(as, again);
    subtract_from_stack_pointer(as, LARGE_FRAME);
    emit_compare_with_memory(as, KIND_I32, RAX, at_offset(RSP, 0));
    alu_constant(as, ALU_SUB, 0, SCRATCH, 1);
    branch_if_code(as, CC_NE, again);
    subtract_from_stack_pointer(as, size % LARGE_FRAME);
    emit_jump(as, back);
}

// For a large frame, a jump to the probes replaces the subtraction.
void finish_prologue(Assembler *as, Position prologue, RegSet saved, uint32_t slots_size) {
    uint32_t pushed = WORD * (uint32_t)__builtin_popcountll(pushed_registers(saved));
    uint32_t size = (uint32_t)align_up(pushed + slots_size, STACK_ALIGNMENT) - pushed;
    uint8_t *subtraction = as->streams[STREAM_MAIN].start + prologue;
    if (size < LARGE_FRAME) {
        memcpy(subtraction + SUB_CONSTANT_LENGTH - sizeof size, &size, sizeof size);
        return;
    }
    Label probes = new_label(as);
    Label back = new_label(as);
    static const uint8_t jump[SUB_CONSTANT_LENGTH] = {0xe9, 0xfc, 0xff, 0xff, 0xff, 0x90, 0x90};
    memcpy(subtraction, jump, sizeof jump);
    PUSH_OR_FAIL(as, &as->references, (Reference){prologue + 1, probes, REFERENCE_DISTANCE});
    as->labels.items[back] = prologue + JUMP_LENGTH;
    switch_stream(as, STREAM_COLD);
    bind_label(as, probes);
    probe_stack(as, size, back);
    switch_stream(as, STREAM_MAIN);
}

static void leave_frame(Assembler *as, RegSet saved) {
    int offset = 0;
    FOR_EACH_REGISTER(reg, pushed_registers(saved))
    encode_memory(as, WIDE | MOV_LOAD, (Reg)reg, at_offset(RBP, offset -= WORD));
    put_byte(as, LEAVE);
}

void emit_return(Assembler *as, RegSet saved) {
    leave_frame(as, saved);
    put_byte(as, RET);
}

void emit_tail_call(Assembler *as, RegSet saved) {
    leave_frame(as, saved);
    encode_memory(as, TRANSFER_GROUP, TRANSFER_JUMP, at_offset(SCRATCH, 0));
}

static bool is_exit(const uint8_t *instruction) {
    return instruction[0] == RET ||
           (instruction[0] == tail_jump[0] && instruction[1] == tail_jump[1] &&
            instruction[2] == tail_jump[2]);
}

// The frame pointer is the caller's in the first two instructions, and in the last one of an exit.
void describe_frame(const uint8_t *code, size_t offset, bool is_call, RegSet saved,
                    FrameRule *rule) {
    enum { DWARF_RBX = 3 };
    *rule = (FrameRule){.base = DWARF_STACK_POINTER, .offset = WORD};
    rule->slots[DWARF_RETURN_ADDRESS] = 1;
    if (!is_call && (offset == 0 || is_exit(code + offset)))
        return;
    rule->offset = 2 * WORD;
    rule->slots[DWARF_FRAME_POINTER] = 2;
    if (!is_call && offset == 1)
        return;
    rule->base = DWARF_FRAME_POINTER;
    uint8_t slot = 3;
    FOR_EACH_REGISTER(reg, is_call ? pushed_registers(saved) : 0)
    rule->slots[reg == RBX ? DWARF_RBX : reg] = slot++;
}

void align_loop(Assembler *as) {
    // The recommended no-operation of each length.
    static const uint8_t fillers[][WORD] = {
        {0},
        {0x90},
        {0x66, 0x90},
        {0x0f, 0x1f, 0},
        {0x0f, 0x1f, 0x40, 0},
        {0x0f, 0x1f, 0x44, 0, 0},
        {0x66, 0x0f, 0x1f, 0x44, 0, 0},
        {0x0f, 0x1f, 0x80, 0, 0, 0, 0},
        {0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0},
    };
    for (unsigned gap; (gap = -current_position(as) % LOOP_ALIGNMENT);) {
        unsigned length = gap < WORD ? gap : WORD;
        memcpy(reserve_bytes(as), fillers[length], WORD);
        as->at += length;
    }
}

void emit_call(Assembler *as, Address code) {
    encode_memory(as, TRANSFER_GROUP, TRANSFER_CALL, code);
}

void emit_runtime_call(Assembler *as, const void *function) {
    mark_site(as);
    emit_constant(as, KIND_I64, SCRATCH, (uintptr_t)function);
    encode(as, TRANSFER_GROUP, TRANSFER_CALL, SCRATCH);
}

void emit_trap(Assembler *as, Trap cause, Reg element) {
    if (element != NO_REG)
        move_unless_same(as, KIND_I64, integer_arguments[1], element);
    emit_constant(as, KIND_I32, integer_arguments[0], cause);
    emit_runtime_call(as, ingot_rt_trap);
}

void emit_table_jump(Assembler *as, Reg index, Label table) {
    enum { ENTRY_SHIFT = 2 };
    encode_at_label(as, WIDE | LEA, SCRATCH, table);
    encode_memory(as, MOVSXD, index, (Address){SCRATCH, index, ENTRY_SHIFT, 0});
    alu(as, ALU_ADD, WIDE, SCRATCH, index);
    encode(as, TRANSFER_GROUP, TRANSFER_JUMP, SCRATCH);
}

#endif
