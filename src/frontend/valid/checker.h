// The state of validating one instruction sequence: the specification's validation algorithm.
// As in a Reader, the first failure is kept, and what follows it does no harm.
#ifndef INGOT_FRONTEND_VALID_CHECKER_H
#define INGOT_FRONTEND_VALID_CHECKER_H

#include "frontend/binary/instruction.h"

typedef struct {
    Opcode opcode; // of the part being read: OP_ELSE after an `else`, and so on
    bool is_unreachable;
    TypeList params;
    TypeList results; // items is NULL where `result` is the only one
    ValType result;
    size_t height;     // of the operand stack, below the frame's operands
    size_t set_locals; // the length of Checker.set_locals at the frame's start
} CheckerFrame;

typedef struct {
    uint32_t end; // one past the last index
    ValType type;
} LocalRange;

typedef struct FastRules FastRules;

typedef struct {
    Module *module;
    const FastRules *fast_rules; // NULL to check every instruction on the general path
    Reader reader;
    Instruction instruction;
    bool failed;
    FunctionEntry *function; // NULL in a constant expression
    size_t visible_globals;
    VECTOR(ValType) operands;
    VECTOR(CheckerFrame) frames;
    // A few bytes can declare very many locals, so `locals` has only the first ones.
    VECTOR(LocalRange) local_ranges;
    VECTOR(ValType) locals;
    uint32_t local_count, param_count;
    // The locals without a default value that have been set, as a list and as a bit for each.
    VECTOR(uint32_t) set_locals;
    VECTOR(uint8_t) set_bits;
} Checker;

void checker_free(Checker *checker);

// These need only `module` to be set, and reuse the checker's vectors.
bool check_body(Checker *checker, uint32_t function, Error *error);
bool check_constant(Checker *checker, Reader *reader, ValType type, size_t visible_globals);

// The steps of check_body: all that comes before the instructions, and then `instruction`.
bool check_body_start(Checker *checker, uint32_t function, Error *error);
void check_instruction(Checker *checker);

// Reports the current instruction as invalid, and returns false.
bool reject(Checker *checker, const char *format, ...) PRINTF_LIKE(2, 3);
bool reject_no_memory(Checker *checker);
bool reject_mismatch(Checker *checker, TypeList expected, TypeList actual);
bool check_index(Checker *checker, uint32_t index, size_t count, const char *what);
bool check_data_index(Checker *checker, uint32_t index);
bool check_feature(Checker *checker, Features feature, const char *what);
bool check_type(Checker *checker, ValType type);
bool check_matches(Checker *checker, ValType actual, ValType expected);
// The type at `index`, or NULL after a failure.
const TypeEntry *checked_type(Checker *checker, uint32_t index, TypeForm form);

void push_operand(Checker *checker, ValType type);
void push_operands(Checker *checker, TypeList types);
ValType pop_any(Checker *checker);
ValType pop_operand(Checker *checker, ValType expected);
ValType pop_reference(Checker *checker);
void pop_operands(Checker *checker, TypeList expected);
// Whether further pops can change nothing: after a failure, or in dead code with no operands left.
bool pops_are_moot(const Checker *checker);
// As pop_operands, but leaves the stack as it is.
void peek_operands(Checker *checker, TypeList expected);

static inline void pop_i32(Checker *checker) {
    pop_operand(checker, plain_type(TYPE_I32));
}

static inline void push_i32(Checker *checker) {
    push_operand(checker, plain_type(TYPE_I32));
}

static inline TypeList frame_results(const CheckerFrame *frame) {
    return frame->results.items ? frame->results : (TypeList){&frame->result, frame->results.count};
}

// The values that a branch to the frame takes along.
static inline TypeList frame_label_types(const CheckerFrame *frame) {
    return frame->opcode == OP_LOOP ? frame->params : frame_results(frame);
}

// Sets a fact about a function or a table, which the checkers of other bodies may be setting too.
static inline void set_shared_fact(bool *fact) { // NOLINT(readability-non-const-parameter)
    __atomic_store_n(fact, true, __ATOMIC_RELAXED);
}

// Valid until the next frame is pushed. Empty after a failure.
TypeList label_types(Checker *checker, uint32_t depth);

// In check_locals.c.
bool check_local_declarations(Checker *checker, TypeList params);
void check_local(Checker *checker);
// Shortens `set_locals` to `count`.
void forget_set_locals(Checker *checker, size_t count);

// Each checks the current instruction, which belongs to that family.
void check_control(Checker *checker);
void check_call(Checker *checker);
void check_reference(Checker *checker); // FAMILY_REFERENCE and FAMILY_OBJECT

#endif
