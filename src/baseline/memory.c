// Loads, stores, atomics and the instructions on whole memories.
#include "baseline/helpers.h"
#include "baseline/operands.h"

static MemoryType memory_type(const Walker *w, uint32_t memory) {
    return w->module->memories.items[memory].type;
}

// Any 32-bit address plus any 32-bit offset is within such a memory, or faults.
static bool is_guarded(const Walker *w, uint32_t memory) {
    return memory_type_is_guarded(memory_type(w, memory), w->request->program->explicit_bounds);
}

static int64_t slot_field(const Walker *w, uint32_t memory, size_t field) {
    return w->layout->memories + (int64_t)(memory * sizeof(MemorySlot) + field);
}

static Operand memory_operand(const Walker *w, uint32_t memory) {
    return context_field(slot_field(w, memory, offsetof(MemorySlot, memory)));
}

// Another thread may grow a shared memory. It never shrinks, so any size that was read is safe.
static void load_size(Walker *w, Reg to, uint32_t memory) {
    move_operand(w, to, memory_operand(w, memory));
    load_pointer(w, to, to, offsetof(Memory, size));
}

static Reg load_base(Walker *w, uint32_t memory) {
    if (memory == 0 && w->layout->context_is_memory)
        return CONTEXT;
    if (is_guarded(w, memory) || memory_type(w, memory).is_shared) {
        load_pointer(w, SCRATCH, CONTEXT, slot_field(w, memory, offsetof(MemorySlot, fixed_base)));
    } else {
        move_operand(w, SCRATCH, memory_operand(w, memory));
        load_pointer(w, SCRATCH, SCRATCH, offsetof(Memory, base));
    }
    return SCRATCH;
}

static uint64_t smallest_size(const Walker *w, uint32_t memory) {
    MemoryType type = memory_type(w, memory);
    return type.limits.min > UINT32_MAX ? UINT32_MAX : type.limits.min << type.page_bits;
}

// The access is in bounds if extent <= size and address <= size - extent. Nothing here can wrap.
static void check_bounds(Walker *w, uint32_t memory, Reg address, int32_t extent) {
    load_size(w, SCRATCH, memory);
    if ((uint64_t)extent > smallest_size(w, memory)) {
        emit_compare(&w->as, KIND_I64, SCRATCH, from_constant(extent));
        trap_if(w, IF_BELOW, TRAP_MEMORY_BOUNDS);
    }
    emit_integer(&w->as, INTEGER_SUBTRACT, KIND_I64, SCRATCH, SCRATCH, from_constant(extent));
    emit_compare(&w->as, KIND_I64, address, from_register(SCRATCH));
    trap_if(w, IF_ABOVE, TRAP_MEMORY_BOUNDS);
}

// For an offset that no instruction can hold. A sum that wraps is less than the offset.
static void add_offset(Walker *w, Reg address, uint64_t offset) {
    emit_constant(&w->as, KIND_I64, SCRATCH, offset);
    emit_integer(&w->as, INTEGER_ADD, KIND_I64, address, address, from_register(SCRATCH));
    emit_compare(&w->as, KIND_I64, address, from_register(SCRATCH));
    trap_if(w, IF_BELOW, TRAP_MEMORY_BOUNDS);
}

enum { LARGEST_FOLDED_OFFSET = INT32_MAX - sizeof(Value) };

// The address may use SCRATCH.
static inline Address checked_address(Walker *w, Access access, Operand operand) {
    bool needs_check =
        !(access.memory == 0 && w->layout->context_is_memory) && !is_guarded(w, access.memory);
    uint64_t sum = operand.bits + access.offset;
    if (operand.location == IN_CONSTANT && sum >= access.offset && sum <= LARGEST_FOLDED_OFFSET &&
        (!needs_check || sum + access.info->size <= smallest_size(w, access.memory)))
        return at_offset(load_base(w, access.memory), (int64_t)sum);
    Reg address;
    if (access.offset <= LARGEST_FOLDED_OFFSET) {
        address = to_register(w, operand);
    } else {
        address = to_own_register(w, operand);
        add_offset(w, address, access.offset);
        access.offset = 0;
    }
    if (needs_check)
        check_bounds(w, access.memory, address, (int32_t)(access.offset + access.info->size));
    return (Address){load_base(w, access.memory), address, 0, (int32_t)access.offset};
}

void compile_load(Walker *w, Access access) {
    Kind kind = kind_of_letter(access.info->signature[2]);
    Address address = checked_address(w, access, pop_operand(w));
    Reg to = result_register(w, kind, address.index);
    mark_site(&w->as);
    emit_load(&w->as, kind, access.info->size, access.info->is_signed, to, address);
    push_register(w, kind, to);
}

static void store_source(Walker *w, Access access, Source value) {
    Address address = checked_address(w, access, pop_operand(w));
    mark_site(&w->as);
    if (is_guarded(w, access.memory))
        emit_store_probe(&w->as, access.info->size, address);
    emit_store(&w->as, access.info->size, address, value);
}

void compile_store(Walker *w, Access access) {
    store_source(w, access, to_source(w, pop_operand(w)));
}

// The instructions that finish or prepare a vector access, by the size of its lanes.
static const struct {
    Opcode splat, extract, replace, extend[2];
} lane_instructions[] = {
    [1] = {OP_I8X16_SPLAT,
           OP_I8X16_EXTRACT_LANE_U,
           OP_I8X16_REPLACE_LANE,
           {OP_I16X8_EXTEND_LOW_I8X16_U, OP_I16X8_EXTEND_LOW_I8X16_S}},
    [2] = {OP_I16X8_SPLAT,
           OP_I16X8_EXTRACT_LANE_U,
           OP_I16X8_REPLACE_LANE,
           {OP_I32X4_EXTEND_LOW_I16X8_U, OP_I32X4_EXTEND_LOW_I16X8_S}},
    [4] = {OP_F32X4_SPLAT,
           OP_F32X4_EXTRACT_LANE,
           OP_F32X4_REPLACE_LANE,
           {OP_I64X2_EXTEND_LOW_I32X4_U, OP_I64X2_EXTEND_LOW_I32X4_S}},
    [8] = {.splat = OP_F64X2_SPLAT,
           .extract = OP_F64X2_EXTRACT_LANE,
           .replace = OP_F64X2_REPLACE_LANE},
};

// The float forms move bits unchanged, and keep them out of the integer registers.
static Kind lane_kind(unsigned size) {
    if (size < 4)
        return KIND_I32;
    return size == 4 ? KIND_F32 : KIND_F64;
}

static void load_into_lanes(Walker *w, Access access, unsigned lane) {
    const OpcodeInfo *info = access.info;
    Reg vector = info->memory_op == MEMOP_LOAD_LANE ? pop_register(w) : NO_REG;
    Address address = checked_address(w, access, pop_operand(w));
    Reg loaded = take_register(w, lane_kind(info->size));
    mark_site(&w->as);
    emit_load(&w->as, lane_kind(info->size), info->size, false, loaded, address);
    Reg to = result_register(w, KIND_V128, vector == NO_REG ? loaded : vector);
    if (info->memory_op == MEMOP_LOAD_LANE) {
        emit_lane_operation(&w->as, lane_instructions[info->size].replace, to, vector, loaded,
                            lane);
    } else {
        Opcode opcode = info->memory_op == MEMOP_LOAD_SPLAT
                            ? lane_instructions[info->size].splat
                            : lane_instructions[info->lane_size].extend[info->is_signed];
        emit_vector_operation(&w->as, opcode, to, loaded, NO_REG, NO_REG);
    }
    push_register(w, KIND_V128, to);
}

static void store_lane(Walker *w, Access access, unsigned lane) {
    unsigned size = access.info->size;
    Reg vector = pop_register(w);
    Reg value = take_register(w, lane_kind(size));
    emit_lane_operation(&w->as, lane_instructions[size].extract, value, vector, NO_REG, lane);
    store_source(w, access, from_register(value));
}

// A register with the pointer. An unaligned address traps before one that is out of bounds.
static Reg pop_atomic_pointer(Walker *w, Access access, bool always_checks) {
    unsigned size = access.info->size;
    Reg address = to_own_register(w, pop_operand(w));
    if (size > 1) {
        emit_integer(&w->as, INTEGER_ADD, KIND_I32, SCRATCH, address,
                     from_constant((int32_t)(access.offset % size)));
        emit_test_bits(&w->as, SCRATCH, (int32_t)size - 1);
        trap_if(w, IF_NOT_EQUAL, TRAP_UNALIGNED_ATOMIC);
    }
    if (access.offset)
        add_offset(w, address, access.offset);
    if (always_checks || !is_guarded(w, access.memory))
        check_bounds(w, access.memory, address, (int32_t)size);
    emit_address(&w->as, address, (Address){load_base(w, access.memory), address, 0, 0});
    return address;
}

// The runtime touches the address, so even a guarded memory gets a check.
static void wait_or_notify(Walker *w, Access access) {
    Operand memory = memory_operand(w, access.memory);
    Operand last = pop_operand(w);
    if (access.info->memory_op == MEMOP_NOTIFY) {
        Operand pointer = register_operand(KIND_I64, pop_atomic_pointer(w, access, true));
        call_runtime(w, ingot_rt_notify, OPERANDS(memory, pointer, last));
    } else {
        Operand expected = pop_operand(w);
        Operand pointer = register_operand(KIND_I64, pop_atomic_pointer(w, access, true));
        Operand size = constant_operand(KIND_I32, access.info->size);
        call_runtime(w, ingot_rt_wait, OPERANDS(memory, pointer, size, expected, last));
    }
    push_only_result(w, KIND_I32);
}

static void access_atomically(Walker *w, Opcode opcode, Access access) {
    MemoryOperation operation = access.info->memory_op;
    reserve_registers(w, instruction_needs(opcode));
    Reg value = operation == MEMOP_LOAD ? NO_REG : pop_register(w);
    Reg expected = operation == MEMOP_COMPARE_EXCHANGE ? pop_register(w) : NO_REG;
    Reg pointer = pop_atomic_pointer(w, access, false);
    bool has_result = operation != MEMOP_STORE;
    Kind kind = kind_of_letter(strchr(access.info->signature, ':')[1]);
    Reg to = has_result ? result_register(w, kind, pointer) : NO_REG;
    mark_site(&w->as);
    emit_atomic(&w->as, operation, access.info->size, to, pointer, value, expected);
    if (has_result)
        push_register(w, kind, to);
}

void compile_access(Walker *w, const Instruction *instruction) {
    if (instruction->opcode == OP_ATOMIC_FENCE) {
        emit_fence(&w->as);
        return;
    }
    Access access = {&opcode_table[instruction->opcode], instruction->index, instruction->bits};
    MemoryOperation operation = access.info->memory_op;
    if (operation == MEMOP_WAIT || operation == MEMOP_NOTIFY)
        wait_or_notify(w, access);
    else if (access.info->family == FAMILY_ATOMIC)
        access_atomically(w, instruction->opcode, access);
    else if (operation == MEMOP_LOAD || operation == MEMOP_LOAD_ZERO)
        compile_load(w, access);
    else if (operation == MEMOP_STORE)
        compile_store(w, access);
    else if (operation == MEMOP_STORE_LANE)
        store_lane(w, access, instruction->lane);
    else
        load_into_lanes(w, access, instruction->lane);
}

static Kind address_kind(const Walker *w, uint32_t memory) {
    return kind_of(address_type(memory_type(w, memory).limits));
}

static void push_pages(Walker *w, uint32_t memory) {
    Kind kind = address_kind(w, memory);
    Reg size = take_register(w, kind);
    move_operand(w, size, memory_operand(w, memory));
    emit_address(&w->as, size, at_offset(size, offsetof(Memory, size)));
    emit_atomic(&w->as, MEMOP_LOAD, sizeof(uint64_t), size, size, NO_REG, NO_REG);
    emit_integer(&w->as, INTEGER_SHIFT_RIGHT, KIND_I64, size, size,
                 from_constant(memory_type(w, memory).page_bits));
    emit_move(&w->as, kind, size, size);
    push_register(w, kind, size);
}

static void write_range(Walker *w, const Instruction *instruction) {
    Operand count = pop_operand(w);
    Operand from = pop_operand(w); // or the byte to fill with
    Operand to = pop_operand(w);
    uint32_t index = instruction->index;
    if (instruction->opcode == OP_MEMORY_FILL)
        call_runtime(w, fill_memory, OPERANDS(memory_operand(w, index), to, from, count));
    else if (instruction->opcode == OP_MEMORY_COPY)
        call_runtime(w, copy_memory,
                     OPERANDS(memory_operand(w, index), to, from, count,
                              memory_operand(w, instruction->second)));
    else
        call_runtime(w, ingot_rt_memory_init,
                     OPERANDS(context_operand(), constant_operand(KIND_I32, index),
                              memory_operand(w, instruction->second), to, from, count));
}

void compile_memory(Walker *w, const Instruction *instruction) {
    uint32_t index = instruction->index;
    switch (instruction->opcode) {
    case OP_MEMORY_SIZE: push_pages(w, index); break;
    case OP_MEMORY_GROW: {
        Operand pages = pop_operand(w);
        call_runtime(w, ingot_rt_memory_grow, OPERANDS(memory_operand(w, index), pages));
        push_only_result(w, address_kind(w, index));
        break;
    }
    case OP_DATA_DROP:
        call_runtime(w, ingot_rt_data_drop,
                     OPERANDS(context_operand(), constant_operand(KIND_I32, index)));
        break;
    default: write_range(w, instruction);
    }
}
