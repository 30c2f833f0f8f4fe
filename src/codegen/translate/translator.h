// The state of translating one validated function into LLVM IR. Each family of instructions has
// its own file. Locals and the values that branches carry live in allocas, which LLVM turns into
// registers.
#ifndef INGOT_CODEGEN_TRANSLATE_TRANSLATOR_H
#define INGOT_CODEGEN_TRANSLATE_TRANSLATOR_H

#include "codegen/unit.h"
#include "frontend/binary/instruction.h"

typedef struct {
    Instruction opener;
    Opcode part;                    // OP_ELSE after an `else`, and so on
    bool is_in_loop;                // it is one, or an outer frame is
    size_t height;                  // of the operand stack, below the frame's operands
    size_t saved;                   // where the frame's values start in Translator.saved
    LLVMBasicBlockRef header;       // of a loop
    LLVMBasicBlockRef exit;         // made on first use
    LLVMBasicBlockRef table_target; // set once the current br_table has passed its values here
    uint32_t table_entries;         // of the current br_table that name this frame
    LLVMBasicBlockRef otherwise;    // the false side of an `if`; the next test of a `catch`
    size_t handler;                 // the innermost frame that catches here, or 0
    LLVMBasicBlockRef landing_pad, dispatch; // of a try, made on first use
    LLVMValueRef caught;                     // the exception, in a `catch`
    const uint8_t *repeat_from;              // the body of a loop that is translated twice
    LLVMValueRef dispatch_table;             // the switch that a dispatch loop starts with
    uint32_t dispatch_local;                 // and the local that it reads
} Frame;

typedef struct {
    ValType type;
    LLVMValueRef slot;  // made on first use
    LLVMValueRef value; // what the slot holds, if `known_in` is the current block
    LLVMBasicBlockRef known_in;
} Local;

typedef struct {
    uint32_t start, end; // offsets in the binary
} BlockSpan;

typedef struct {
    Unit *unit;
    const Module *module;
    const UnitFunction *which;
    // LLVM inlines no function into itself. So a small recursive one calls a private copy of
    // itself, which may call a further copy. This is the number of this copy, or 0.
    unsigned copy;
    unsigned recursive_calls;
    bool calls_next_copy;
    const DefType *type;
    LLVMValueRef function, context;
    LLVMMetadataRef scope;
    LLVMBuilderRef prologue; // appends to the entry block
    Reader reader;
    Instruction instruction;
    bool is_reachable;
    size_t skipped_depth; // blocks opened in unreachable code

    VECTOR(Local) locals;
    VECTOR(LLVMValueRef) operands;
    VECTOR(Frame) frames;
    // For each frame: an alloca for each result, then for each parameter an alloca (in a loop) or
    // its value.
    VECTOR(LLVMValueRef) saved;
    LLVMValueRef thrown; // an alloca for the exception on its way to a dispatch
    uint64_t unpaid_fuel;
    size_t instruction_count;
    size_t inlined_bytes;          // of the callees of its hot calls
    unsigned allocation_count;     // of those that are inline
    VECTOR(BlockSpan) block_spans; // made on first use
    // Unoptimised code takes time to compile for every block and instruction, even a useless one.
    LLVMBasicBlockRef joining;       // nothing but branches refers to this block
    VECTOR(LLVMValueRef) conditions; // their extensions to i32, which may end up unused

    VECTOR(uint32_t) loops_around_entry; // in a variant that starts at a loop, outermost last
    LLVMBasicBlockRef loop_entry;

    const struct SourceFunction *source; // NULL unless the unit describes the module's source
    LLVMValueRef debugger_words;         // the rest belongs to source_variables.c
    uint32_t frame_local;
    VECTOR(const void *) declared_globals;
} Translator;

// False when out of memory.
bool translate_function(Unit *unit, const UnitFunction *which);

// function.c
LLVMValueRef new_slot(Translator *t, LLVMTypeRef type);
LLVMValueRef local_slot(Translator *t, uint32_t index);
LLVMValueRef load_slot(Translator *t, LLVMValueRef slot);
void store_slot(Translator *t, LLVMValueRef value, LLVMValueRef slot);
LLVMBasicBlockRef new_block(Translator *t, const char *name);
// Goes on in `block`, which is moved to after the current one.
void continue_in(Translator *t, LLVMBasicBlockRef block);
// What is built from here on belongs to the current instruction in backtraces.
void mark_location(Translator *t);
void trap(Translator *t, Trap cause);
void trap_if(Translator *t, LLVMValueRef condition, Trap cause);
void trap_at_element_if(Translator *t, LLVMValueRef condition, Trap cause, LLVMValueRef element);
LLVMValueRef store_state(Translator *t, size_t offset);
// A store that the guest or the host can observe.
void store_visibly(Translator *t, Region region, LLVMValueRef value, LLVMValueRef pointer);

// There is room for any one instruction's results. A v128 may have any vector type.
static inline void push(Translator *t, LLVMValueRef value) {
    t->operands.items[t->operands.count++] = value;
}

static inline LLVMValueRef pop(Translator *t) {
    return t->operands.items[--t->operands.count];
}

static inline LLVMValueRef pop_as(Translator *t, LLVMTypeRef type) {
    return reinterpret(t->unit, pop(t), type);
}

// The values stay in place until the next push.
static inline LLVMValueRef *pop_many(Translator *t, size_t count) {
    t->operands.count -= count;
    return t->operands.items + t->operands.count;
}

LLVMValueRef pop_condition(Translator *t);
void push_condition(Translator *t, LLVMValueRef condition);
// The i1 that push_condition made the value from, or NULL.
LLVMValueRef as_condition(const Unit *unit, LLVMValueRef value);

// Each translates the current instruction and returns true, if it belongs to that family.
bool translate_numeric(Translator *t);
bool translate_variable(Translator *t);
bool translate_memory(Translator *t);
bool translate_control(Translator *t);
bool translate_call(Translator *t);
bool translate_table(Translator *t);
bool translate_reference(Translator *t);
bool translate_object(Translator *t);

// control.c
void open_function_frame(Translator *t);
void skip_unreachable(Translator *t);
Frame *frame_at_depth(Translator *t, uint32_t depth);
// Passes the top operands to the label, and gives the block to branch to.
LLVMBasicBlockRef prepare_branch(Translator *t, uint32_t depth);

// jump_threading.c
// Call it for each br_table, once its switch has all its cases.
void note_dispatch(Translator *t, LLVMValueRef table);
// The loop's header, or the block that the header is sure to go on to.
LLVMBasicBlockRef target_of_back_edge(const Translator *t, const Frame *loop);
// Call it when the loop closes.
void finish_dispatch(Translator *t, const Frame *loop);

// weights.c
// For the current instruction. The first is false if the profile says too little.
bool weigh_branch(Translator *t, LLVMValueRef branch);
void weigh_table_branch(Translator *t, LLVMValueRef table);

// inlining.c
// Whether the current instruction is likely to run often.
bool is_likely_to_repeat(const Translator *t);
// The copy of the callee that the current call goes to.
unsigned choose_copy(Translator *t, uint32_t callee);
void advise_inliner(Translator *t, LLVMValueRef call, uint32_t callee);

// calls.c
LLVMTypeRef function_signature(Unit *unit, uint32_t function);
LLVMTypeRef loop_entry_signature(Unit *unit, uint32_t function);
void receive_arguments(Translator *t);
void emit_return(Translator *t);

// exceptions.c
void translate_throw(Translator *t);
// The landing pad for a call here, or NULL outside any try.
LLVMBasicBlockRef current_landing_pad(Translator *t);
// These emit a try's tests of the tag. The builder must not be in reachable code.
void begin_catch(Translator *t, Frame *frame);
void finish_try(Translator *t, Frame *frame);

// tables.c
LLVMValueRef unchecked_element_address(Translator *t, uint32_t table, LLVMValueRef index);
LLVMValueRef table_element_address(Translator *t, uint32_t table, LLVMValueRef index, Trap cause);
// memory.init or table.init, through the runtime.
void copy_from_segment(Translator *t, const char *entry_point, LLVMValueRef target);

// references.c
LLVMValueRef pop_non_null(Translator *t, Trap cause);
LLVMValueRef type_pointer(Translator *t, uint32_t type);
LLVMValueRef function_pointer(Translator *t, uint32_t function);
// Whether the non-null object or function has the defined type, or a subtype.
LLVMValueRef has_defined_type(Translator *t, LLVMValueRef object, uint32_t type);
LLVMValueRef has_type(Translator *t, LLVMValueRef reference, ValType type);

// objects.c
// Pops the fields of a struct, or of an exception with this tag.
LLVMValueRef new_record(Translator *t, uint32_t type, LLVMValueRef tag);
LLVMValueRef load_field(Translator *t, LLVMValueRef object, const DefType *type, uint32_t field);

// source_variables.c
void declare_source_variables(Translator *t);
// Call these before and after each instruction.
void begin_source_instruction(Translator *t);
void follow_source_variables(Translator *t);

// loop_entry.c
void find_loops_around_entry(Translator *t);
void enter_at_loop(Translator *t);
LLVMValueRef receive_at_loop(Translator *t, size_t index, LLVMTypeRef type);

#endif
