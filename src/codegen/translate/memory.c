// Loads, stores, atomics and the instructions on whole memories.
#include "codegen/bounds.h"
#include "codegen/translate/numeric.h"

static const OpcodeInfo *current_info(const Translator *t) {
    return &opcode_table[t->instruction.opcode];
}

static MemoryType memory_type(const Translator *t, uint32_t memory) {
    return t->module->memories.items[memory].type;
}

static LLVMTypeRef accessed_integer(const Translator *t) {
    return LLVMIntTypeInContext(t->unit->context, current_info(t)->size * 8U);
}

// The type of the instruction's result, or else of its last operand.
static LLVMTypeRef value_type(const Translator *t) {
    const char *last = strchr(current_info(t)->signature, '\0') - 1;
    return llvm_type(t->unit, plain_type(signature_letter_type(*last == ':' ? last[-1] : *last)));
}

static void check_range(Translator *t, uint32_t memory, LLVMValueRef address, LLVMValueRef extent) {
    Unit *unit = t->unit;
    LLVMValueRef leaves =
        leaves_memory(unit, memory_size(unit, t->context, memory), address, extent);
    LLVMBasicBlockRef block = LLVMGetInsertBlock(unit->builder);
    trap_if(t, leaves, TRAP_MEMORY_BOUNDS);
    mark_bounds_check(unit, memory, LLVMGetBasicBlockTerminator(block));
}

static LLVMValueRef pop_pointer(Translator *t, bool always_check) {
    Unit *unit = t->unit;
    const Instruction *access = &t->instruction;
    const OpcodeInfo *info = current_info(t);
    LLVMValueRef address = pop(t);
    mark_location(t);
    if (info->family == FAMILY_ATOMIC) {
        LLVMValueRef effective =
            binary(unit, LLVMAdd, widen(unit, address), constant(unit->i64, access->bits));
        LLVMValueRef low_bits =
            binary(unit, LLVMAnd, effective, constant(unit->i64, info->size - 1U));
        trap_if(t, compare_with(unit, LLVMIntNE, low_bits, 0), TRAP_UNALIGNED_ATOMIC);
    }
    if (always_check || !memory_is_guarded(unit, access->index)) {
        uint64_t extent =
            access->bits > UINT64_MAX - info->size ? UINT64_MAX : access->bits + info->size;
        check_range(t, access->index, address, constant(unit->i64, extent));
    }
    return access_pointer(unit, memory_base(unit, t->context, access->index), address,
                          access->bits);
}

// A guarded load must happen, whole, even if its value is unused: it may be what traps. A shared
// one must happen once, as its value may change.
static LLVMValueRef load(Translator *t, LLVMTypeRef type) {
    uint32_t memory = t->instruction.index;
    LLVMValueRef value =
        load_from(t->unit, memory_region(t->unit, memory), type, pop_pointer(t, false));
    LLVMSetVolatile(value, memory_is_guarded(t->unit, memory) || memory_type(t, memory).is_shared);
    return value;
}

static LLVMValueRef store(Translator *t, LLVMValueRef value) {
    uint32_t memory = t->instruction.index;
    LLVMValueRef access =
        store_to(t->unit, memory_region(t->unit, memory), value, pop_pointer(t, false));
    LLVMSetVolatile(access, t->unit->may_fault || memory_type(t, memory).is_shared);
    return access;
}

static bool is_narrow(const Translator *t, LLVMTypeRef type) {
    return LLVMGetTypeKind(type) == LLVMIntegerTypeKind && type != accessed_integer(t);
}

static LLVMValueRef load_number(Translator *t) {
    LLVMTypeRef type = value_type(t);
    bool extends = is_narrow(t, type);
    LLVMValueRef access = load(t, extends ? accessed_integer(t) : type);
    push(t, extends ? resize(t->unit, access, type, current_info(t)->is_signed) : access);
    return access;
}

static LLVMValueRef pop_stored(Translator *t) {
    LLVMValueRef value = pop(t);
    return is_narrow(t, LLVMTypeOf(value)) ? resize(t->unit, value, accessed_integer(t), false)
                                           : value;
}

static LLVMTypeRef accessed_lanes(const Translator *t) {
    return LLVMVectorType(accessed_integer(t), 16U / current_info(t)->size);
}

static void load_and_extend_lanes(Translator *t, unsigned bits) {
    LLVMContextRef context = t->unit->context;
    LLVMTypeRef narrow = LLVMVectorType(LLVMIntTypeInContext(context, bits), 64 / bits);
    LLVMValueRef lanes = reinterpret(t->unit, load(t, t->unit->i64), narrow);
    push(t, resize(t->unit, lanes, shaped_like(LLVMIntTypeInContext(context, bits * 2), narrow),
                   current_info(t)->is_signed));
}

static void load_lane(Translator *t, LLVMValueRef vector, unsigned lane) {
    push(t, LLVMBuildInsertElement(t->unit->builder, vector, load(t, accessed_integer(t)),
                                   constant(t->unit->i32, lane), ""));
}

static void store_lane(Translator *t) {
    store(t, LLVMBuildExtractElement(t->unit->builder, pop_as(t, accessed_lanes(t)),
                                     constant(t->unit->i32, t->instruction.lane), ""));
}

static void order_if_atomic(const Translator *t, LLVMValueRef access) {
    if (current_info(t)->family != FAMILY_ATOMIC)
        return;
    LLVMSetAlignment(access, current_info(t)->size);
    LLVMSetOrdering(access, LLVMAtomicOrderingSequentiallyConsistent);
}

// Neither operation may be dropped when its result is unused: it may be what traps.
static void read_modify_write(Translator *t, LLVMAtomicRMWBinOp operation) {
    LLVMValueRef value = pop_stored(t);
    LLVMValueRef old = LLVMBuildAtomicRMW(t->unit->builder, operation, pop_pointer(t, false), value,
                                          LLVMAtomicOrderingSequentiallyConsistent, false);
    LLVMSetVolatile(old, true);
    push(t, resize(t->unit, old, value_type(t), false));
}

static void compare_exchange(Translator *t) {
    LLVMBuilderRef builder = t->unit->builder;
    LLVMAtomicOrdering order = LLVMAtomicOrderingSequentiallyConsistent;
    LLVMValueRef value = pop_stored(t);
    LLVMValueRef expected = pop_stored(t);
    LLVMValueRef access = LLVMBuildAtomicCmpXchg(builder, pop_pointer(t, false), expected, value,
                                                 order, order, false);
    LLVMSetVolatile(access, true);
    push(t, resize(t->unit, LLVMBuildExtractValue(builder, access, 0, ""), value_type(t), false));
}

// The runtime touches the address, so even a guarded memory gets a check.
static void wait_or_notify(Translator *t) {
    Unit *unit = t->unit;
    LLVMValueRef memory = memory_pointer(unit, t->context, t->instruction.index);
    LLVMValueRef last = pop(t);
    if (t->instruction.opcode == OP_MEMORY_ATOMIC_NOTIFY) {
        LLVMValueRef pointer = pop_pointer(t, true);
        push(t, unit_runtime_call(unit, "notify", unit->i32, VALUES(memory, pointer, last)));
        return;
    }
    LLVMValueRef expected = widen(unit, pop(t));
    LLVMValueRef pointer = pop_pointer(t, true);
    push(t, unit_runtime_call(unit, "wait", unit->i32,
                              VALUES(memory, pointer, constant(unit->i32, current_info(t)->size),
                                     expected, last)));
}

static void translate_access(Translator *t) {
    const OpcodeInfo *info = current_info(t);
    switch (info->memory_op) {
    case MEMOP_NONE: break;
    case MEMOP_LOAD: order_if_atomic(t, load_number(t)); break;
    case MEMOP_LOAD_EXTEND: load_and_extend_lanes(t, info->lane_size * 8U); break;
    case MEMOP_LOAD_SPLAT:
        push(t, splat(t->unit, load(t, accessed_integer(t)), accessed_lanes(t)));
        break;
    case MEMOP_LOAD_ZERO: load_lane(t, LLVMConstNull(accessed_lanes(t)), 0); break;
    case MEMOP_LOAD_LANE: load_lane(t, pop_as(t, accessed_lanes(t)), t->instruction.lane); break;
    case MEMOP_STORE: order_if_atomic(t, store(t, pop_stored(t))); break;
    case MEMOP_STORE_LANE: store_lane(t); break;
    case MEMOP_ADD: read_modify_write(t, LLVMAtomicRMWBinOpAdd); break;
    case MEMOP_SUB: read_modify_write(t, LLVMAtomicRMWBinOpSub); break;
    case MEMOP_AND: read_modify_write(t, LLVMAtomicRMWBinOpAnd); break;
    case MEMOP_OR: read_modify_write(t, LLVMAtomicRMWBinOpOr); break;
    case MEMOP_XOR: read_modify_write(t, LLVMAtomicRMWBinOpXor); break;
    case MEMOP_EXCHANGE: read_modify_write(t, LLVMAtomicRMWBinOpXchg); break;
    case MEMOP_COMPARE_EXCHANGE: compare_exchange(t); break;
    case MEMOP_WAIT:
    case MEMOP_NOTIFY: wait_or_notify(t); break;
    }
}

static LLVMValueRef checked_range(Translator *t, uint32_t memory, LLVMValueRef address,
                                  LLVMValueRef size) {
    check_range(t, memory, address, size);
    return access_pointer(t->unit, memory_base(t->unit, t->context, memory), address, 0);
}

static void copy_or_fill(Translator *t) {
    Unit *unit = t->unit;
    uint32_t target = t->instruction.index;
    LLVMValueRef size = pop(t);
    LLVMValueRef source = pop(t);
    bool is_volatile = unit->may_fault || memory_type(t, target).is_shared;
    mark_location(t);
    LLVMValueRef to = checked_range(t, target, pop(t), size);
    if (t->instruction.opcode == OP_MEMORY_COPY) {
        source = checked_range(t, t->instruction.second, source, size);
        is_volatile |= memory_type(t, t->instruction.second).is_shared;
    } else {
        source = resize(unit, source, unit->i8, false);
    }
    move_bytes(unit, to, source, widen(unit, size), is_volatile);
}

static void push_pages(Translator *t, LLVMValueRef pages) {
    Limits limits = memory_type(t, t->instruction.index).limits;
    push(t, resize(t->unit, pages, llvm_type(t->unit, address_type(limits)), false));
}

bool translate_memory(Translator *t) {
    Unit *unit = t->unit;
    uint32_t index = t->instruction.index;
    switch (t->instruction.opcode) {
    case OP_MEMORY_SIZE:
        push_pages(t, binary(unit, LLVMLShr, memory_size(unit, t->context, index),
                             constant(unit->i64, memory_type(t, index).page_bits)));
        return true;
    case OP_MEMORY_GROW: {
        LLVMValueRef pages = widen(unit, pop(t));
        push_pages(t, unit_runtime_call(unit, "memory_grow", unit->i64,
                                        VALUES(memory_pointer(unit, t->context, index), pages)));
        return true;
    }
    case OP_MEMORY_COPY:
    case OP_MEMORY_FILL: copy_or_fill(t); return true;
    case OP_MEMORY_INIT:
        copy_from_segment(t, "memory_init",
                          memory_pointer(unit, t->context, t->instruction.second));
        return true;
    case OP_DATA_DROP:
        unit_runtime_call(unit, "data_drop", unit->none,
                          VALUES(t->context, constant(unit->i32, index)));
        return true;
    case OP_ATOMIC_FENCE:
        LLVMBuildFence(unit->builder, LLVMAtomicOrderingSequentiallyConsistent, false, "");
        return true;
    default:
        if (current_info(t)->memory_op == MEMOP_NONE)
            return false;
        translate_access(t);
        return true;
    }
}
