// Calls and returns, by the calling convention of runtime/abi.h.
#include "baseline/operands.h"

#define LOST_IN_CALL (VOLATILE_INTEGERS | VOLATILE_VECTORS)

enum { MOST_MOVES = 1 + INTEGER_ARGUMENTS + VECTOR_ARGUMENTS };

typedef struct {
    Reg to;
    Operand from;
} Move;

static Reg argument_register(Place place) {
    return place.kind == IN_VECTOR_REGISTER ? (Reg)(FIRST_VECTOR + place.index)
                                            : integer_arguments[1 + place.index];
}

static Reg result_register_at(Place place) {
    return place.kind == IN_VECTOR_REGISTER ? (Reg)(FIRST_VECTOR + place.index)
                                            : integer_results[place.index];
}

static Address overflow_address(Reg state, Place place) {
    return at_offset(state,
                     (int64_t)(offsetof(StoreState, overflow) + place.index * sizeof(Value)));
}

// Emits the moves whose targets no other move still reads, and gives the number that are left.
static size_t emit_free_moves(Walker *w, Move *pending, size_t count) {
    RegSet read = 0;
    for (size_t i = 0; i < count; i++)
        read |= REG_BIT(pending[i].from.reg);
    size_t left = 0;
    for (size_t i = 0; i < count; i++) {
        if (read & REG_BIT(pending[i].to))
            pending[left++] = pending[i];
        else
            move_operand(w, pending[i].to, pending[i].from);
    }
    return left;
}

// All that is left are cycles. Setting one value aside turns its cycle into a chain.
static void break_cycle(Walker *w, Move *move) {
    Reg scratch = is_vector_register(move->to) ? VECTOR_SCRATCH : SCRATCH;
    move_operand(w, scratch, move->from);
    move->from.reg = scratch;
}

// Moves all values as if at the same time. What comes from memory or is a constant goes last.
static void emit_moves(Walker *w, const Move *moves, size_t count) {
    Move pending[MOST_MOVES];
    size_t left = 0;
    for (size_t i = 0; i < count; i++) {
        Reg from = register_holding(w, moves[i].from);
        if (from != NO_REG && from != moves[i].to)
            pending[left++] = (Move){moves[i].to, register_operand(moves[i].from.kind, from)};
    }
    while (left) {
        size_t before = left;
        left = emit_free_moves(w, pending, left);
        if (left == before)
            break_cycle(w, pending);
    }
    for (size_t i = 0; i < count; i++)
        if (register_holding(w, moves[i].from) == NO_REG)
            move_operand(w, moves[i].to, moves[i].from);
}

static void finish_call(Walker *w) {
    forget_cached(w, LOST_IN_CALL);
    reload_locals(w, w->pinned & LOST_IN_CALL);
    w->locked = w->reserved = 0;
}

void call_runtime(Walker *w, const void *function, const Operand *arguments, size_t count) {
    Move moves[MOST_MOVES];
    for (size_t i = 0; i < count; i++)
        moves[i] = (Move){integer_arguments[i], arguments[i]};
    spill_for_call(w, w->operands.count);
    store_pins(w, LOST_IN_CALL);
    emit_moves(w, moves, count);
    emit_runtime_call(&w->as, function);
    finish_call(w);
}

// Other code leaves whatever it likes in the upper half of an i32.
void push_only_result(Walker *w, Kind kind) {
    Reg from = is_vector_kind(kind) ? FIRST_VECTOR : integer_results[0];
    Reg to = result_register(w, kind, from);
    if (to != from || kind == KIND_I32)
        emit_move(&w->as, kind, to, from);
    push_register(w, kind, to);
}

// Copies a value from the overflow area, whose store's state is in `state`.
static void copy_from_overflow(Walker *w, Kind kind, Reg state, Place place, uint32_t slot) {
    Reg scratch = is_vector_kind(kind) ? VECTOR_SCRATCH : SCRATCH;
    load_value(w, kind, scratch, overflow_address(state, place));
    emit_store(&w->as, kind_size(kind), slot_address(w, slot), from_register(scratch));
}

static void push_results(Walker *w, TypeList results) {
    if (results.count == 1) {
        push_only_result(w, kind_of(results.items[0]));
        return;
    }
    Placer placer = result_placer();
    Reg state = NO_REG;
    w->locked = REG_BIT(integer_results[0]) | REG_BIT(integer_results[1]);
    for (uint32_t i = 0; i < results.count; i++) {
        Kind kind = kind_of(results.items[i]);
        Place place = next_place(&placer, results.items[i]);
        if (place.kind != IN_OVERFLOW) {
            Reg reg = result_register_at(place);
            if (kind == KIND_I32)
                emit_move(&w->as, kind, reg, reg);
            push_register(w, kind, reg);
            continue;
        }
        if (state == NO_REG)
            load_store_state(w, state = take_register(w, KIND_I64));
        push_slot(w, kind);
        copy_from_overflow(w, kind, state, place, VECTOR_LAST(&w->operands).slot);
    }
}

// Pops the arguments into their places. It leaves CALL_TARGET alone, if that is reserved.
static void pass_arguments(Walker *w, TypeList params) {
    size_t first = w->operands.count - params.count;
    Move moves[MOST_MOVES];
    size_t count = 0;
    Reg state = NO_REG;
    if (params.count > INTEGER_ARGUMENTS) {
        w->locked = w->reserved;
        state = take_register(w, KIND_I64);
    }
    Placer placer = argument_placer();
    for (uint32_t i = 0; i < params.count; i++) {
        Operand value = w->operands.items[first + i];
        Place place = next_place(&placer, params.items[i]);
        if (place.kind != IN_OVERFLOW) {
            moves[count++] = (Move){argument_register(place), value};
            continue;
        }
        if (place.index == 0)
            load_store_state(w, state);
        store_operand(w, overflow_address(state, place), value);
    }
    emit_moves(w, moves, count);
    truncate_operands(w, first);
}

// A handler reloads every pinned local from its slot, so within a try all must be stored.
static void prepare_call(Walker *w, const DefType *type, bool is_tail) {
    if (!is_tail) {
        spill_for_call(w, w->operands.count - type->fields.count);
        store_pins(w, frame_at_depth(w, 0)->handler ? w->pinned : LOST_IN_CALL);
    }
    pass_arguments(w, type->fields);
}

// The collector knows a baseline frame's dead slots, but not the unused gaps of an optimised frame
// that may later lie in its place. What showed through those would stay alive.
void clear_reference_slots(Walker *w) {
    for (uint64_t slots = w->request->counters ? w->reference_slots : 0; slots; slots &= slots - 1)
        emit_store(&w->as, sizeof(Ref), slot_address(w, (uint32_t)__builtin_ctzll(slots)),
                   from_constant(0));
}

static void transfer(Walker *w, const DefType *type, Address code, bool is_tail) {
    if (is_tail) {
        clear_reference_slots(w);
        emit_address(&w->as, SCRATCH, code);
        emit_tail_call(&w->as, w->saved);
        w->is_reachable = false;
        return;
    }
    mark_site(&w->as);
    emit_call(&w->as, code);
    note_handler(w);
    finish_call(w);
    if (type->results.count)
        push_results(w, type->results);
}

static void call_function_at(Walker *w, const DefType *type, Reg base, int64_t offset,
                             bool is_tail) {
    prepare_call(w, type, is_tail);
    load_pointer(w, integer_arguments[0], base, offset + (int64_t)offsetof(Function, context));
    transfer(w, type, at_offset(base, offset + (int64_t)offsetof(Function, code)), is_tail);
}

// Every call goes through the callee's Jump, and so reaches its best code. A callee that has no
// code yet finds the Jump in SCRATCH, as it would after a jump stub.
void compile_call(Walker *w, uint32_t function, bool is_tail) {
    const DefType *type = module_function_type(w->module, function);
    if (function < w->module->imported[EXTERN_FUNC]) {
        call_function_at(w, type, CONTEXT, function_offset(w, function), is_tail);
        return;
    }
    prepare_call(w, type, is_tail);
    emit_move(&w->as, KIND_I64, integer_arguments[0], CONTEXT);
    emit_constant(&w->as, KIND_I64, SCRATCH, (uintptr_t)&w->request->jumps[function]);
    transfer(w, type, at_offset(SCRATCH, 0), is_tail);
}

static void load_callee_from_table(Walker *w, const Instruction *call) {
    Assembler *as = &w->as;
    Reg index = pop_register(w);
    load_value(w, KIND_REF, CALL_TARGET,
               table_element(w, call->second, index, TRAP_UNDEFINED_ELEMENT));
    emit_compare(as, KIND_REF, CALL_TARGET, from_constant(0));
    emit_branch(as, IF_EQUAL, trap_label_with_element(as, TRAP_UNINITIALIZED_ELEMENT, index));
    ValType declared = w->module->tables.items[call->second].type.element;
    if (!type_matches(declared, module_ref_type(w->module, call->index, true)))
        branch_on_defined_type(w, CALL_TARGET, call->index, false,
                               trap_label(as, TRAP_SIGNATURE_MISMATCH));
}

void compile_indirect_call(Walker *w, const Instruction *instruction) {
    const OpcodeInfo *info = &opcode_table[instruction->opcode];
    reserve_registers(w, REG_BIT(CALL_TARGET));
    if (info->immediate == IMM_INDIRECT) {
        load_callee_from_table(w, instruction);
    } else {
        move_operand(w, CALL_TARGET, pop_operand(w));
        non_null_register(w, register_operand(KIND_REF, CALL_TARGET), TRAP_NULL_FUNCTION);
    }
    call_function_at(w, w->module->types.items[instruction->index].def, CALL_TARGET, 0,
                     info->is_tail_call);
}

void receive_arguments(Walker *w) {
    Placer placer = argument_placer();
    for (uint32_t i = 0; i < w->type->fields.count; i++) {
        const Local *local = &w->locals.items[i];
        Place place = next_place(&placer, w->type->fields.items[i]);
        if (place.kind == IN_OVERFLOW && place.index == 0)
            load_store_state(w, CALL_TARGET);
        if (!local->is_read)
            continue;
        if (place.kind == IN_OVERFLOW) {
            copy_from_overflow(w, local->kind, CALL_TARGET, place, i);
            continue;
        }
        Reg reg = argument_register(place);
        emit_store(&w->as, kind_size(local->kind), slot_address(w, i), from_register(reg));
        if (local->kind == KIND_I32)
            emit_move(&w->as, KIND_I32, reg, reg);
        cache_local(w, i, reg);
    }
}

// With several results no register is in use, so any that is no result's can hold the state.
void return_results(Walker *w) {
    TypeList results = w->type->results;
    Reg state = integer_arguments[3];
    Placer placer = result_placer();
    for (uint32_t i = 0; i < results.count; i++) {
        Operand value = w->operands.items[w->operands.count - results.count + i];
        Place place = next_place(&placer, results.items[i]);
        if (place.kind != IN_OVERFLOW) {
            move_operand(w, result_register_at(place), value);
            continue;
        }
        if (place.index == 0)
            load_store_state(w, state);
        store_operand(w, overflow_address(state, place), value);
    }
    clear_reference_slots(w);
    emit_return(&w->as, w->saved);
}
