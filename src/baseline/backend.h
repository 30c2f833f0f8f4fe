// What a processor's back end provides. It only encodes: the walker has chosen every register.
//
// These rules hold for each function here, unless its comment says otherwise.
// - The destination may be any of the inputs. Other inputs keep their values.
// - An i32 in a register has zeros in the upper half, before and after.
// - It may use SCRATCH and VECTOR_SCRATCH only if it is in the last group, "Whole instructions".
// - The functions of the first group, "Moving values", leave the condition flags as they are.
#ifndef INGOT_BASELINE_BACKEND_H
#define INGOT_BASELINE_BACKEND_H

#include "baseline/assembler.h"
#include "frontend/opcodes.h"
#include "runtime/machine/cpu.h"
#include "runtime/machine/frame.h"

typedef enum { KIND_I32, KIND_I64, KIND_REF, KIND_F32, KIND_F64, KIND_V128, KIND_COUNT } Kind;

static inline bool is_vector_kind(Kind kind) {
    return kind >= KIND_F32;
}

static inline Kind integer_operand_kind(Opcode opcode) {
    return opcode_table[opcode].signature[0] == 'i' ? KIND_I32 : KIND_I64;
}

static inline unsigned kind_size(Kind kind) {
    static const uint8_t sizes[KIND_COUNT] = {4, 8, 8, 4, 8, 16};
    return sizes[kind];
}

// base + (index << shift) + offset
typedef struct {
    Reg base, index; // the index may be NO_REG
    uint8_t shift;   // at most 3
    int32_t offset;
} Address;

static inline Address at_offset(Reg base, int64_t offset) {
    return (Address){base, NO_REG, 0, (int32_t)offset};
}

// A register, or else a constant that is extended by its sign.
typedef struct {
    Reg reg;
    int32_t constant;
} Source;

static inline Source from_register(Reg reg) {
    return (Source){reg, 0};
}

static inline Source from_constant(int32_t constant) {
    return (Source){NO_REG, constant};
}

// A test of the flags. Each one is next to its opposite.
typedef enum {
    IF_EQUAL,
    IF_NOT_EQUAL,
    IF_LESS,
    IF_GREATER_OR_EQUAL,
    IF_GREATER,
    IF_LESS_OR_EQUAL,
    IF_BELOW, // this and the rest compare without sign
    IF_ABOVE_OR_EQUAL,
    IF_ABOVE,
    IF_BELOW_OR_EQUAL,
} Condition;

static inline Condition opposite(Condition condition) {
    return condition ^ 1U;
}

typedef enum {
    INTEGER_ADD,
    INTEGER_MULTIPLY,
    INTEGER_AND,
    INTEGER_OR,
    INTEGER_XOR,
    INTEGER_SUBTRACT,
    INTEGER_SHIFT_LEFT,
    INTEGER_SHIFT_RIGHT_SIGNED,
    INTEGER_SHIFT_RIGHT,
    INTEGER_ROTATE_LEFT,
    INTEGER_ROTATE_RIGHT,
} IntegerOperation;

// The processor

// Whether the back end can make code for it, and which of its extensions the code may use.
bool backend_supports(CpuFeatures features);
unsigned backend_extensions(CpuFeatures features);
// For the kinds of Reference that the back end defines. False if the distance is out of reach.
bool patch_reference(uint8_t *place, unsigned kind, int32_t distance);

// Moving values

// It is emitted even within one register, where KIND_I32 clears the upper half.
void emit_move(Assembler *as, Kind kind, Reg to, Reg from);
// For any kind but KIND_V128.
void emit_constant(Assembler *as, Kind kind, Reg to, uint64_t bits);
void emit_vector_constant(Assembler *as, Reg to, const uint8_t bytes[16]);
// A narrow integer is extended to the kind. A vector register gets zeros above the bytes.
void emit_load(Assembler *as, Kind kind, unsigned size, bool is_signed, Reg to, Address from);
void emit_store(Assembler *as, unsigned size, Address to, Source from);
// Faults if that store would, on a processor whose store may write some bytes before it faults.
void emit_store_probe(Assembler *as, unsigned size, Address to);
void emit_address(Assembler *as, Reg to, Address address);

// Integers and conditions

// The registers that a shift or rotation by a register needs for itself. They must hold no input
// and no other value.
RegSet integer_operation_needs(const Assembler *as, IntegerOperation operation);
// A shift or rotation takes its count modulo the width. A constant count is below the width.
void emit_integer(Assembler *as, IntegerOperation operation, Kind kind, Reg to, Reg a, Source b);
void emit_compare(Assembler *as, Kind kind, Reg a, Source b);
void emit_compare_with_memory(Assembler *as, Kind kind, Reg a, Address b);
// Afterwards IF_EQUAL holds if `a` has none of the bits of `mask`.
void emit_test_bits(Assembler *as, Reg a, int32_t mask);
// Gives 1 or 0.
void emit_set_if(Assembler *as, Condition condition, Reg to);
void emit_select(Assembler *as, Condition condition, Kind kind, Reg to, Reg if_so, Reg if_not);
// Subtracts from the integer in memory. Unless the label is NO_LABEL, a negative result goes there.
void emit_count_down(Assembler *as, Kind kind, Address counter, int32_t amount, Label if_negative);

// Branches and calls

void emit_jump(Assembler *as, Label label);
void emit_branch(Assembler *as, Condition condition, Label label);
// Pads the main stream, so that a short loop that starts here is fetched at once.
void align_loop(Assembler *as);
// Calls the code whose address is in memory. SCRATCH keeps its value for the callee.
void emit_call(Assembler *as, Address code);

// Frames. The frame pointer points to the caller's, and the return address lies above that. CONTEXT
// and the `saved` registers lie below it, and below them the slots, from STACK_POINTER upwards.
// These may use SCRATCH.

// It sets CONTEXT, and keeps the other arguments. The result is for finish_prologue.
Position emit_prologue(Assembler *as, RegSet saved);
// A frame of LARGE_FRAME bytes or more must touch the stack at least that often on its way down.
void finish_prologue(Assembler *as, Position prologue, RegSet saved, uint32_t slots_size);
enum { LARGE_FRAME = 128 << 10 };
void emit_return(Assembler *as, RegSet saved);
// Leaves the frame, and jumps to the code whose address is in memory at SCRATCH.
void emit_tail_call(Assembler *as, RegSet saved);
// The rule for a frame at `offset` in the finished code; see CodeTables. Only in a call does it
// have to restore more than the stack pointer, the frame pointer and the return address.
void describe_frame(const uint8_t *code, size_t offset, bool is_call, RegSet saved,
                    FrameRule *rule);

// Whole instructions

// Calls a C function. It marks the site.
void emit_runtime_call(Assembler *as, const void *function);
// Calls ingot_rt_trap. It marks the site.
void emit_trap(Assembler *as, Trap cause, Reg element);
// Jumps by a table of 32-bit distances from the table's start. It may overwrite `index`.
void emit_table_jump(Assembler *as, Reg index, Label table);

// As integer_operation_needs, for a division, a wide multiplication or an atomic access.
RegSet instruction_needs(Opcode opcode);
// A division or a remainder, with its traps.
void emit_division(Assembler *as, Opcode opcode, Reg to, Reg a, Source b);
// A comparison of two scalar floats. The result holds if the comparison is true.
Condition emit_float_compare(Assembler *as, Opcode opcode, Reg a, Reg b);
// Any instruction of FAMILY_NUMERIC that has one result and no function above, with its traps.
void emit_scalar_operation(Assembler *as, Opcode opcode, Reg to, Reg a, Reg b);
// The wide arithmetic. The two results replace `a` and `b`. A multiplication has no `c` and `d`.
void emit_wide_operation(Assembler *as, Opcode opcode, Reg a, Reg b, Reg c, Reg d);

// Any instruction of FAMILY_VECTOR that has no function below. An absent input is NO_REG. A relaxed
// instruction must give the same result as in the LLVM compiler.
void emit_vector_operation(Assembler *as, Opcode opcode, Reg to, Reg a, Reg b, Reg c);
// The count is not yet reduced modulo the lane's width.
void emit_vector_shift(Assembler *as, Opcode opcode, Reg to, Reg a, Source count);
// extract_lane, which has no `value`, or replace_lane.
void emit_lane_operation(Assembler *as, Opcode opcode, Reg to, Reg a, Reg value, unsigned lane);
void emit_shuffle(Assembler *as, Reg to, Reg a, Reg b, const uint8_t lanes[16]);

// An atomic load, store or read-modify-write of `size` bytes, sequentially consistent. The old
// value goes to `to`, which is NO_REG for a store. Only a compare-and-exchange has `expected`.
void emit_atomic(Assembler *as, MemoryOperation operation, unsigned size, Reg to, Reg address,
                 Reg value, Reg expected);
void emit_fence(Assembler *as);

#endif
