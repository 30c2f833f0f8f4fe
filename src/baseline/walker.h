// The state of the one pass over a function's body. Each family of instructions has its own file.
//
// Every local and every place on the operand stack has a slot in the frame. An operand stays
// abstract for as long as it can: a constant, a reference to a local, or a value in a register.
//
// A register that holds a local is either cached or pinned. A cached local is also in its slot, so
// the register can be given up at any time, and paths that join need only agree on what to forget.
// A pinned local stays in its register throughout a loop, and its slot is out of date meanwhile.
#ifndef INGOT_BASELINE_WALKER_H
#define INGOT_BASELINE_WALKER_H

#include "baseline/backend.h"
#include "baseline/baseline.h"
#include "baseline/decode.h"
#include "baseline/scan.h"
#include "baseline/tables.h"
#include "runtime/program.h"

typedef enum {
    IN_REGISTER, // which holds nothing else
    IN_LOCAL,    // the current value of the local `slot`
    IN_SLOT,
    IN_CONSTANT,
    IN_FLAGS,   // `bits` is a Condition; the very next instruction consumes it
    IN_CONTEXT, // only as an argument: the pointer at the offset `bits` from the context
} Location;

typedef struct {
    uint8_t location; // a Location
    uint8_t kind;     // a Kind
    Reg reg;
    uint32_t slot;
    uint64_t bits; // of a constant; for a reference in its slot, the offset from which it is live
} Operand;

// The locals that a loop keeps in registers.
typedef struct {
    RegSet registers;
    RegSet written; // those whose slots may be out of date
    uint32_t locals[REGISTER_COUNT];
} Pins;

// Which locals are cached on every path to a label, in the order of their registers.
enum { SNAPSHOT_LENGTH = 12 };
typedef struct {
    RegSet registers;
    uint16_t locals[SNAPSHOT_LENGTH];
} CacheSnapshot;

// A block, loop, if or try that is open.
typedef struct {
    uint16_t part;       // its opcode, or OP_ELSE after an `else`, and so on
    uint8_t pin_level;   // the index in Walker.pins of those that hold at its label
    uint8_t loop_depth;  // of loops that are open, up to one past DEEPEST_LOOP_HANDED_OVER
    bool in_catch;       // this frame or an outer one is a `catch`
    uint8_t result_kind; // of its only result, if `type` is NULL and it has one
    uint16_t param_count, result_count;
    const DefType *type;    // NULL for the short forms of a block's type
    const uint8_t *opening; // its instruction in the binary
    uint32_t height;        // of the operand stack, below the frame's operands
    uint32_t handler;       // the innermost frame that catches here, or 0
    Label label;            // where a branch goes; NO_LABEL until there is one, except for a loop
    Label otherwise;        // the false side of an `if`; the next test of a `catch`
    Label landing_pad, dispatch; // of a try, made on first use
    Label table_target;          // for the br_table at `table_source`
    uint32_t table_source;
    CacheSnapshot at_label, at_otherwise;
} Frame;

// The latest dispatch loop; see jump_threading.c.
typedef struct {
    uint32_t loop, local;     // indices in Walker.frames and Walker.locals; no loop is frame 0
    const uint8_t *table;     // its br_table in the binary
    VECTOR(uint32_t) targets; // for each entry and the default: its block within the loop, or 0
} Dispatch;

// Only so many operands at the top of the stack are in registers or refer to locals. That bounds
// the work of searching for them.
enum { MOST_LOOSE_OPERANDS = 24 };

typedef struct Walker {
    Assembler as; // first, so that passing it costs nothing
    const uint8_t *at;
    const uint8_t *binary;
    const BaselineRequest *request;
    const Module *module;
    const ContextLayout *layout;
    const DefType *type;
    bool is_reachable;
    bool counts_fuel;
    uint32_t unpaid_fuel;

    VECTOR(Operand) operands;
    size_t settled; // each operand below this height is a constant or in its slot
    Locals locals;
    uint32_t slot_count;
    unsigned slot_shift;      // the logarithm of a slot's size
    uint64_t reference_slots; // those of the first 64 that have held a reference so far
    uint32_t popped_are_live; // 1 while popped references must survive the instruction's calls

    RegSet usable[KIND_COUNT];
    RegSet saved;    // the preserved registers that this function uses
    RegSet occupied; // by an operand
    RegSet cached, pinned;
    RegSet recent;   // cached registers that were used since the last search for one to give up
    RegSet locked;   // in use by the current instruction
    RegSet reserved; // those of them that the back end asked for
    uint32_t local_in[REGISTER_COUNT];

    VECTOR(Frame) frames;
    Dispatch dispatch;
    Pins pins[MOST_PINNING_LOOPS + 1]; // the first is empty
    unsigned pin_level;
    Scan scan;
    size_t next_loop; // in `scan`
    VECTOR(CountedBlock) counted_blocks;
    uint32_t block_instructions; // since the start of the last of those
    bool has_uncounted_join;
    TableDrafts tables;
    Decoder decoder;
} Walker;

static inline Kind kind_of(ValType type) {
    switch (type.kind) {
    case TYPE_I64: return KIND_I64;
    case TYPE_F32: return KIND_F32;
    case TYPE_F64: return KIND_F64;
    case TYPE_V128: return KIND_V128;
    case TYPE_REF: return KIND_REF;
    default: return KIND_I32;
    }
}

static inline Kind kind_of_letter(char letter) {
    return kind_of(plain_type(signature_letter_type(letter)));
}

static inline Address slot_address(const Walker *w, uint32_t slot) {
    return at_offset(STACK_POINTER, (int64_t)slot << w->slot_shift);
}

static inline uint32_t stack_slot(const Walker *w, size_t height) {
    return (uint32_t)(w->locals.count + height);
}

static inline void note_kind_of_slot(Walker *w, uint32_t slot, Kind kind) {
    if (kind == KIND_REF && slot < 64)
        w->reference_slots |= UINT64_C(1) << slot;
}

static inline void load_value(Walker *w, Kind kind, Reg to, Address from) {
    emit_load(&w->as, kind, kind_size(kind), false, to, from);
}

static inline void load_pointer(Walker *w, Reg to, Reg base, int64_t offset) {
    load_value(w, KIND_I64, to, at_offset(base, offset));
}

static inline void load_store_state(Walker *w, Reg to) {
    load_pointer(w, to, CONTEXT,
                 (int64_t)offsetof(ContextHeader, state) - (int64_t)sizeof(ContextHeader));
}

static inline void trap_if(Walker *w, Condition condition, Trap cause) {
    emit_branch(&w->as, condition, trap_label(&w->as, cause));
}

static inline Frame *frame_at_depth(Walker *w, uint32_t depth) {
    return &w->frames.items[w->frames.count - 1 - depth];
}

// variables.c
void compile_local_set(Walker *w, uint32_t index, bool is_tee);
void compile_global_get(Walker *w, uint32_t index);
void compile_global_set(Walker *w, uint32_t index);
void compile_select(Walker *w);
void compile_constant(Walker *w, const Instruction *instruction);

// numeric.c
void compile_numeric(Walker *w, Opcode opcode);
void compile_vector(Walker *w, const Instruction *instruction);
void push_condition(Walker *w, Condition condition);
// Sets the flags, unless the operand is in them already.
Condition test_operand(Walker *w, Operand operand);

// memory.c
typedef struct {
    const OpcodeInfo *info;
    uint32_t memory;
    uint64_t offset;
} Access;

void compile_load(Walker *w, Access access);
void compile_store(Walker *w, Access access);
void compile_access(Walker *w, const Instruction *instruction);
void compile_memory(Walker *w, const Instruction *instruction);

// control.c
void open_function_frame(Walker *w);
void compile_block(Walker *w, Opcode opcode, const Instruction *type);
void compile_end(Walker *w, const Instruction *delegate);
void compile_br(Walker *w, uint32_t depth);
void compile_br_if(Walker *w, uint32_t depth);
void compile_control(Walker *w, const Instruction *instruction);
// Ends an arm of the frame with a jump to its end, if that is reachable.
void end_arm(Walker *w, Frame *frame);

// edges.c
// A label that passes the top operands to the frame's label. Nothing may change the state of the
// registers between this call and the branch.
Label branch_target(Walker *w, Frame *frame);
void jump_to_frame(Walker *w, Frame *frame);
// Joins the branches to the frame's label with the code before it, if that is reachable.
void join_at_end(Walker *w, Frame *frame);
void take_snapshot(const Walker *w, CacheSnapshot *snapshot);
void restore_snapshot(Walker *w, const CacheSnapshot *snapshot);
// Lets the false side of an `if` without `else` count as a branch to its end.
void join_false_side(Frame *frame);

// jump_threading.c
// Call it when a loop has just opened.
void look_for_dispatch(Walker *w);
// Call it after an i32.const. If that begins a jump forwards in the dispatch loop, this compiles
// the rest of the jump.
void thread_jump(Walker *w, uint32_t index);

// loops.c
RegSet choose_saved_registers(const Walker *w);
// Pins the busiest locals of the loop that starts at the current instruction.
void enter_loop(Walker *w);
// Emits the stores and loads that lead from the current pins to others, and changes no state.
void emit_pin_change(Walker *w, const Pins *to);
// Takes on the pins of an outer level, which the code has set up, and forgets all cached locals.
void adopt_pins(Walker *w, unsigned level);
void store_pins(Walker *w, RegSet which);
void reload_locals(Walker *w, RegSet which);

// counting.c
// Each starts a basic block after the current instruction.
void count_block(Walker *w);
void count_block_after_join(Walker *w);
void count_and_check_budget(Walker *w, bool at_loop);
void finish_counted_block(Walker *w);

// calls.c
void receive_arguments(Walker *w);
void compile_call(Walker *w, uint32_t function, bool is_tail);
void compile_indirect_call(Walker *w, const Instruction *instruction);
// Comes just before the frame is left.
void clear_reference_slots(Walker *w);
// Returns the top operands. With more than one result, they must be in their slots.
void return_results(Walker *w);
// Calls a C function, with operands that were popped or made up as its arguments.
void call_runtime(Walker *w, const void *function, const Operand *arguments, size_t count);
void push_only_result(Walker *w, Kind kind);

// Expands to an array of operands and its length, as two arguments.
#define OPERANDS(...) (Operand[]){__VA_ARGS__}, sizeof((Operand[]){__VA_ARGS__}) / sizeof(Operand)

// exceptions.c
void compile_throw(Walker *w, const Instruction *instruction);
// For the call that was just emitted.
void note_handler(Walker *w);
void begin_catch(Walker *w, const Instruction *instruction);
// Emits what is left of the try's tests of the tag. The code before must not be reachable.
void finish_try(Walker *w, const Instruction *delegate);

// table_instructions.c
void compile_table(Walker *w, const Instruction *instruction);
// Checks the index. The address may use SCRATCH.
Address table_element(Walker *w, uint32_t table, Reg index, Trap cause);

// references.c
void compile_reference(Walker *w, const Instruction *instruction);
Reg non_null_register(Walker *w, Operand reference, Trap cause);
// Goes to the label if the answer to "has the reference this type?" is `answer`.
void branch_on_type(Walker *w, Reg reference, ValType type, bool answer, Label label);
// Likewise, for a defined type and an object or function that is not null.
void branch_on_defined_type(Walker *w, Reg object, uint32_t type, bool answer, Label label);

// objects.c
void compile_object(Walker *w, const Instruction *instruction);
// Pops the fields of a struct, or of an exception with that tag, and gives the new object.
Reg new_record(Walker *w, uint32_t type, uint32_t tag, bool has_values);
void push_field(Walker *w, Reg object, const DefType *type, uint32_t field);

static inline int64_t type_offset(const Walker *w, uint32_t type) {
    return w->layout->types + (int64_t)(type * sizeof(DefType *));
}

static inline int64_t tag_offset(const Walker *w, uint32_t tag) {
    return w->layout->tags + (int64_t)(tag * sizeof(Tag *));
}

static inline int64_t function_offset(const Walker *w, uint32_t function) {
    return w->layout->functions + (int64_t)(w->layout->function_slots[function] * sizeof(Function));
}

#endif
