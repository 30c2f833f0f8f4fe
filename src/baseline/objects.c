// Structs and arrays.
#include "baseline/helpers.h"
#include "baseline/operands.h"

enum { LARGEST_INDEX_SHIFT = 3 };

static const DefType *named_type(const Walker *w, const Instruction *instruction) {
    return w->module->types.items[instruction->index].def;
}

static void allocate_in_runtime(Walker *w, uint64_t size) {
    store_pins(w, ~PRESERVED_INTEGERS);
    emit_move(&w->as, KIND_I64, integer_arguments[0], CONTEXT);
    emit_constant(&w->as, KIND_I64, integer_arguments[1], size);
    emit_runtime_call(&w->as, ingot_rt_allocate);
    reload_locals(w, (w->pinned | w->cached) & ~PRESERVED_INTEGERS);
}

// Takes a cell from the free run of its size. The run moves on before anything is written, so a
// fault or an interrupt never finds a cell that is written but still free.
static void take_cell(Walker *w, Reg object, uint64_t size) {
    Assembler *as = &w->as;
    int64_t run = (int64_t)(offsetof(StoreState, runs) + size / OBJECT_ALIGNMENT * sizeof(FreeRun));
    Reg next = take_register(w, KIND_I64);
    Label refill = new_label(as);
    Label done = new_label(as);
    load_store_state(w, SCRATCH);
    load_pointer(w, object, SCRATCH, run);
    emit_compare_with_memory(as, KIND_I64, object,
                             at_offset(SCRATCH, run + (int64_t)offsetof(FreeRun, end)));
    emit_branch(as, IF_EQUAL, refill);
    emit_address(as, next, at_offset(object, (int64_t)size));
    emit_store(as, sizeof(void *), at_offset(SCRATCH, run), from_register(next));
    bind_label(as, done);
    switch_stream(as, STREAM_COLD);
    bind_label(as, refill);
    allocate_in_runtime(w, size);
    emit_jump(as, done);
    switch_stream(as, STREAM_MAIN);
}

static void copy_from_context(Walker *w, Address to, int64_t offset) {
    store_operand(w, to, context_field(offset));
}

// Gives a zeroed object with its type set. The operands that the instruction pops afterwards stay
// in their slots during a collection.
static Reg allocate(Walker *w, uint32_t type, uint64_t size) {
    Reg object = integer_results[0];
    spill_for_call(w, w->operands.count);
    reserve_registers(w, REG_BIT(object));
    w->popped_are_live = 1;
    size = size < SMALLEST_OBJECT ? SMALLEST_OBJECT : align_up(size, OBJECT_ALIGNMENT);
    if (size <= LARGEST_INLINE_OBJECT)
        take_cell(w, object, size);
    else
        allocate_in_runtime(w, size);
    copy_from_context(w, at_offset(object, 0), type_offset(w, type));
    return object;
}

static void pop_into_new_field(Walker *w, Reg object, uint32_t offset, ValType field) {
    w->locked = REG_BIT(object);
    Operand value = pop_operand(w);
    if (value.location != IN_CONSTANT || value.bits)
        emit_store(&w->as, type_size(field), at_offset(object, offset), to_source(w, value));
}

Reg new_record(Walker *w, uint32_t type_index, uint32_t tag, bool has_values) {
    const DefType *type = w->module->types.items[type_index].def;
    Reg object = allocate(w, type_index, type->object_size);
    if (tag != NO_INDEX)
        copy_from_context(w, at_offset(object, offsetof(ExceptionHeader, tag)), tag_offset(w, tag));
    for (uint32_t i = has_values ? type->fields.count : 0; i-- > 0;)
        pop_into_new_field(w, object, type->field_offsets[i], type->fields.items[i]);
    w->popped_are_live = 0;
    return object;
}

void push_field(Walker *w, Reg object, const DefType *type, uint32_t field) {
    Kind kind = kind_of(type->fields.items[field]);
    Reg to = take_register(w, kind);
    load_value(w, kind, to, at_offset(object, type->field_offsets[field]));
    push_register(w, kind, to);
}

static void push_loaded(Walker *w, const Instruction *instruction, ValType field, Address from) {
    Kind kind = kind_of(field);
    Reg to = result_register(w, kind, from.base);
    emit_load(&w->as, kind, type_size(field), opcode_table[instruction->opcode].is_signed, to,
              from);
    push_register(w, kind, to);
}

static void access_struct(Walker *w, const Instruction *instruction) {
    const DefType *type = named_type(w, instruction);
    ValType field = type->fields.items[instruction->second];
    bool is_set = instruction->opcode == OP_STRUCT_SET;
    Source value = is_set ? to_source(w, pop_operand(w)) : from_constant(0);
    Reg object = non_null_register(w, pop_operand(w), TRAP_NULL_STRUCT);
    Address address = at_offset(object, type->field_offsets[instruction->second]);
    if (is_set)
        emit_store(&w->as, type_size(field), address, value);
    else
        push_loaded(w, instruction, field, address);
}

static Address length_address(Reg array) {
    return at_offset(array, offsetof(ArrayHeader, length));
}

static void access_element(Walker *w, const Instruction *instruction) {
    ValType element = named_type(w, instruction)->fields.items[0];
    bool is_set = instruction->opcode == OP_ARRAY_SET;
    Source value = is_set ? to_source(w, pop_operand(w)) : from_constant(0);
    Reg index = pop_register(w);
    Reg array = non_null_register(w, pop_operand(w), TRAP_NULL_ARRAY);
    emit_compare_with_memory(&w->as, KIND_I32, index, length_address(array));
    trap_if(w, IF_ABOVE_OR_EQUAL, TRAP_ARRAY_BOUNDS);
    Address address = {array, index, (uint8_t)__builtin_ctz(type_size(element)), LONG_HEADER_SIZE};
    if (address.shift > LARGEST_INDEX_SHIFT) {
        emit_integer(&w->as, INTEGER_SHIFT_LEFT, KIND_I64, SCRATCH, index,
                     from_constant(address.shift));
        address = (Address){array, SCRATCH, 0, LONG_HEADER_SIZE};
    }
    if (is_set)
        emit_store(&w->as, type_size(element), address, value);
    else
        push_loaded(w, instruction, element, address);
}

static void new_fixed_array(Walker *w, const Instruction *instruction) {
    ValType element = named_type(w, instruction)->fields.items[0];
    uint32_t length = instruction->second;
    uint32_t size = type_size(element);
    Reg array = allocate(w, instruction->index, LONG_HEADER_SIZE + (uint64_t)length * size);
    emit_store(&w->as, sizeof length, length_address(array), from_constant((int32_t)length));
    while (length-- > 0)
        pop_into_new_field(w, array, LONG_HEADER_SIZE + length * size, element);
    w->popped_are_live = 0;
    push_register(w, KIND_REF, array);
}

// Pops an element of any type, and gives a pointer to it in its slot.
static Operand pop_element_pointer(Walker *w) {
    size_t height = w->operands.count - 1;
    Address slot = slot_address(w, stack_slot(w, height));
    Operand value = pop_operand(w);
    if (value.location != IN_SLOT)
        store_operand(w, slot, value);
    push_slot(w, value.kind);
    w->popped_are_live = 1;
    pop_operand(w);
    w->popped_are_live = 0;
    Reg pointer = take_register(w, KIND_I64);
    emit_address(&w->as, pointer, slot);
    return register_operand(KIND_I64, pointer);
}

static void new_array(Walker *w, const Instruction *instruction) {
    Operand type = context_field(type_offset(w, instruction->index));
    Operand length = pop_operand(w);
    if (instruction->opcode == OP_ARRAY_NEW || instruction->opcode == OP_ARRAY_NEW_DEFAULT) {
        Operand element = instruction->opcode == OP_ARRAY_NEW ? pop_element_pointer(w)
                                                              : constant_operand(KIND_I64, 0);
        call_runtime(w, new_filled_array, OPERANDS(context_operand(), type, length, element));
    } else {
        Operand from = pop_operand(w);
        Operand segment = constant_operand(KIND_I32, instruction->second);
        call_runtime(w, new_array_from_segment,
                     OPERANDS(context_operand(), type, length, segment, from));
    }
    push_only_result(w, KIND_REF);
}

static void write_elements(Walker *w, const Instruction *instruction) {
    Opcode opcode = instruction->opcode;
    Operand count = pop_operand(w);
    Operand from = opcode == OP_ARRAY_FILL ? pop_element_pointer(w) : pop_operand(w);
    Operand source =
        opcode == OP_ARRAY_COPY ? pop_operand(w) : constant_operand(KIND_I32, instruction->second);
    Operand to = pop_operand(w);
    Operand array = pop_operand(w);
    if (opcode == OP_ARRAY_FILL)
        call_runtime(w, fill_array, OPERANDS(array, to, from, count));
    else if (opcode == OP_ARRAY_COPY)
        call_runtime(w, copy_array, OPERANDS(array, to, source, from, count));
    else
        call_runtime(w, init_array, OPERANDS(array, to, source, from, count, context_operand()));
}

static void push_length(Walker *w) {
    Reg array = non_null_register(w, pop_operand(w), TRAP_NULL_ARRAY);
    Reg to = result_register(w, KIND_I32, array);
    load_value(w, KIND_I32, to, length_address(array));
    push_register(w, KIND_I32, to);
}

void compile_object(Walker *w, const Instruction *instruction) {
    switch (instruction->opcode) {
    case OP_STRUCT_NEW:
    case OP_STRUCT_NEW_DEFAULT:
        push_register(
            w, KIND_REF,
            new_record(w, instruction->index, NO_INDEX, instruction->opcode == OP_STRUCT_NEW));
        break;
    case OP_STRUCT_GET:
    case OP_STRUCT_GET_S:
    case OP_STRUCT_GET_U:
    case OP_STRUCT_SET: access_struct(w, instruction); break;
    case OP_ARRAY_NEW_FIXED: new_fixed_array(w, instruction); break;
    case OP_ARRAY_NEW:
    case OP_ARRAY_NEW_DEFAULT:
    case OP_ARRAY_NEW_DATA:
    case OP_ARRAY_NEW_ELEM: new_array(w, instruction); break;
    case OP_ARRAY_GET:
    case OP_ARRAY_GET_S:
    case OP_ARRAY_GET_U:
    case OP_ARRAY_SET: access_element(w, instruction); break;
    case OP_ARRAY_LEN: push_length(w); break;
    default: write_elements(w, instruction);
    }
}
