// Frames, calls and jumps through tables.
#ifdef __aarch64__

#include "baseline/aarch64/encoding.h"
#include "runtime/abi.h"

// Whole instructions, but for the registers of a pair.
#define PUSH_PAIR UINT32_C(0xa9bf03e0)   // stp _, _, [sp, #-16]!
#define POP_PAIR UINT32_C(0xa8c103e0)    // ldp _, _, [sp], #16
#define RELOAD_PAIR UINT32_C(0xa94003a0) // ldp _, _, [x29]
#define BR UINT32_C(0xd61f0000)
#define BLR UINT32_C(0xd63f0000)
#define RET UINT32_C(0xd65f03c0)
#define NOP UINT32_C(0xd503201f)
// Only a tail call jumps by way of TEMP.
#define TAIL_JUMP (BR | TEMP << 5)

enum { WORD = 8, STACK_ALIGNMENT = 16, LOOP_ALIGNMENT = 16, SMALL_FRAME = 1 << 12 };

static RegSet pushed_registers(RegSet saved) {
    return REG_BIT(CONTEXT) | saved;
}

static Encoding pair(Reg lower, Reg upper) {
    return (Encoding)upper << 10 | lower;
}

// Takes the next two out of the set. The first lies higher, and ZERO fills up the last pair.
static Encoding take_pair(RegSet *registers) {
    Reg upper = first_register(*registers);
    *registers &= *registers - 1;
    Reg lower = *registers ? first_register(*registers) : ZERO;
    *registers &= *registers - 1;
    return pair(lower, upper);
}

static void lower_stack_pointer(Assembler *as, uint32_t size) {
    add_constant(as, 0, KIND_I64, STACK_POINTER, STACK_POINTER, -(int64_t)size);
}

Position emit_prologue(Assembler *as, RegSet saved) {
    put_word(as, PUSH_PAIR | pair(FRAME_POINTER, X30));
    emit_address(as, FRAME_POINTER, at_offset(STACK_POINTER, 0));
    for (RegSet rest = pushed_registers(saved); rest;)
        put_word(as, PUSH_PAIR | take_pair(&rest));
    Position subtraction = current_position(as);
    lower_stack_pointer(as, 0);
    emit_move(as, KIND_I64, CONTEXT, integer_arguments[0]);
    return subtraction;
}

static void probe_stack(Assembler *as, uint32_t count) {
    Label again = new_label(as);
    emit_constant(as, KIND_I32, SCRATCH, count);
    bind_label(as, again);
    lower_stack_pointer(as, LARGE_FRAME);
    emit_load(as, KIND_I64, WORD, false, ZERO, at_offset(STACK_POINTER, 0));
    add_constant(as, SETS_FLAGS, KIND_I32, SCRATCH, SCRATCH, -1);
    emit_branch(as, IF_NOT_EQUAL, again);
}

// If one instruction cannot make room for the slots, a jump to the cold stream replaces it.
void finish_prologue(Assembler *as, Position prologue, RegSet saved, uint32_t slots_size) {
    (void)saved;
    uint32_t size = (uint32_t)align_up(slots_size, STACK_ALIGNMENT);
    if (size < SMALL_FRAME) {
        uint8_t *place = as->streams[STREAM_MAIN].start + prologue;
        Encoding subtraction;
        memcpy(&subtraction, place, sizeof subtraction);
        subtraction |= size << 10;
        memcpy(place, &subtraction, sizeof subtraction);
        return;
    }
    Label make_room = new_label(as);
    Label back = new_label(as);
    overwrite_with_jump(as, prologue, make_room);
    as->labels.items[back] = prologue + INSTRUCTION_SIZE;
    switch_stream(as, STREAM_COLD);
    bind_label(as, make_room);
    as->source = as->streams[STREAM_MAIN].sites.items[0].source;
    mark_site(as);
    if (size >= LARGE_FRAME)
        probe_stack(as, size / LARGE_FRAME);
    lower_stack_pointer(as, size % LARGE_FRAME);
    emit_jump(as, back);
    switch_stream(as, STREAM_MAIN);
}

static void leave_frame(Assembler *as, RegSet saved) {
    enum { OFFSET_BITS = 0x7f };
    Encoding words = 0;
    for (RegSet rest = pushed_registers(saved); rest;) {
        words -= 2;
        put_word(as, RELOAD_PAIR | (words & OFFSET_BITS) << 15 | take_pair(&rest));
    }
    emit_address(as, STACK_POINTER, at_offset(FRAME_POINTER, 0));
    put_word(as, POP_PAIR | pair(FRAME_POINTER, X30));
}

void emit_return(Assembler *as, RegSet saved) {
    leave_frame(as, saved);
    put_word(as, RET);
}

// Another thread may just have installed the code. The load acquires all that it wrote before.
static void load_target(Assembler *as, Address code) {
    bool is_plain = code.index == NO_REG && !code.offset;
    if (!is_plain)
        emit_address(as, TEMP, code);
    emit_atomic(as, MEMOP_LOAD, WORD, TEMP, is_plain ? code.base : TEMP, NO_REG, NO_REG);
}

void emit_tail_call(Assembler *as, RegSet saved) {
    load_target(as, at_offset(SCRATCH, 0));
    leave_frame(as, saved);
    put_word(as, TAIL_JUMP);
}

static bool is_exit(const uint8_t *instruction) {
    Encoding word;
    memcpy(&word, instruction, sizeof word);
    return word == RET || word == TAIL_JUMP;
}

// The return address is in its register in the first instruction, and in the last one of an exit.
// The frame pointer is the caller's in those, and in the second instruction too.
void describe_frame(const uint8_t *code, size_t offset, bool is_call, RegSet saved,
                    FrameRule *rule) {
    *rule = (FrameRule){.base = DWARF_STACK_POINTER};
    if (!is_call && (offset == 0 || is_exit(code + offset)))
        return;
    rule->offset = 2 * WORD;
    rule->slots[DWARF_RETURN_ADDRESS] = 1;
    rule->slots[DWARF_FRAME_POINTER] = 2;
    if (!is_call && offset == INSTRUCTION_SIZE)
        return;
    rule->base = DWARF_FRAME_POINTER;
    uint8_t slot = 3;
    FOR_EACH_REGISTER(reg, is_call ? pushed_registers(saved) : 0)
    rule->slots[reg] = slot++;
}

void align_loop(Assembler *as) {
    while (current_position(as) % LOOP_ALIGNMENT)
        put_word(as, NOP);
}

void emit_call(Assembler *as, Address code) {
    load_target(as, code);
    encode_unary(as, BLR, 0, TEMP);
}

void emit_runtime_call(Assembler *as, const void *function) {
    mark_site(as);
    emit_constant(as, KIND_I64, TEMP, (uintptr_t)function);
    encode_unary(as, BLR, 0, TEMP);
}

void emit_trap(Assembler *as, Trap cause, Reg element) {
    if (element != NO_REG)
        move_unless_same(as, KIND_I64, integer_arguments[1], element);
    emit_constant(as, KIND_I32, integer_arguments[0], cause);
    emit_runtime_call(as, ingot_rt_trap);
}

void emit_table_jump(Assembler *as, Reg index, Label table) {
    enum { ENTRY_SHIFT = 2 };
    load_label_address(as, SCRATCH, table);
    emit_load(as, KIND_I64, sizeof(int32_t), true, TEMP, (Address){SCRATCH, index, ENTRY_SHIFT, 0});
    encode(as, WIDE | ADD, SCRATCH, SCRATCH, TEMP);
    encode_unary(as, BR, 0, SCRATCH);
}

#endif
