// Structs and arrays.
#include "codegen/translate/translator.h"

static const DefType *named_type(const Translator *t) {
    return t->module->types.items[t->instruction.index].def;
}

static LLVMValueRef allocate_in_runtime(Translator *t, LLVMValueRef size) {
    mark_location(t);
    return unit_runtime_call(t->unit, "allocate", t->unit->ptr, VALUES(t->context, size));
}

// Each inline allocation is three more blocks to compile. Code that makes very many objects in a
// row usually builds constants, once.
static bool is_worth_allocating_inline(Translator *t) {
    enum { FEW = 16, MANY = 256 };
    return t->unit->request->effort != EFFORT_NONE &&
           t->allocation_count++ < (is_likely_to_repeat(t) ? MANY : FEW);
}

// Takes a cell from the free run of its size. `size` is a multiple of OBJECT_ALIGNMENT.
static LLVMValueRef allocate(Translator *t, LLVMValueRef size) {
    Unit *unit = t->unit;
    if (!is_worth_allocating_inline(t))
        return allocate_in_runtime(t, size);
    LLVMBuilderRef builder = unit->builder;
    LLVMValueRef object = new_slot(t, unit->ptr);
    LLVMBasicBlockRef is_small = new_block(t, "small");
    LLVMBasicBlockRef fast = new_block(t, "allocate");
    LLVMBasicBlockRef slow = new_block(t, "refill");
    LLVMBasicBlockRef done = new_block(t, "allocated");
    LLVMBuildCondBr(builder, compare_with(unit, LLVMIntULE, size, LARGEST_INLINE_OBJECT), is_small,
                    slow);

    continue_in(t, is_small);
    LLVMValueRef run = index_pointer(
        unit, unit->i8, store_state(t, offsetof(StoreState, runs)),
        binary(unit, LLVMMul, size, constant(unit->i64, sizeof(FreeRun) / OBJECT_ALIGNMENT)));
    LLVMValueRef next = load_from(unit, REGION_STORE_STATE, unit->ptr, run);
    LLVMValueRef end = load_from(unit, REGION_STORE_STATE, unit->ptr,
                                 offset_pointer(unit, run, offsetof(FreeRun, end)));
    set_likely(unit, LLVMBuildCondBr(builder, compare(unit, LLVMIntNE, next, end), fast, slow),
               true);

    continue_in(t, fast);
    store_to(unit, REGION_STORE_STATE, index_pointer(unit, unit->i8, next, size), run);
    store_slot(t, next, object);
    LLVMBuildBr(builder, done);
    continue_in(t, done);

    LLVMPositionBuilderAtEnd(builder, slow);
    store_slot(t, allocate_in_runtime(t, size), object);
    LLVMBuildBr(builder, done);
    LLVMPositionBuilderAtEnd(builder, done);
    // A fault or an interrupt must never find a cell that is written but still free.
    compiler_barrier(unit);
    return load_slot(t, object);
}

static void set_header(Translator *t, LLVMValueRef object, size_t offset, LLVMValueRef value) {
    store_to(t->unit, REGION_OBJECT_HEADER, value,
             offset_pointer(t->unit, object, (int64_t)offset));
}

static LLVMValueRef pack(Translator *t, LLVMValueRef value, ValType field) {
    LLVMTypeRef type = llvm_type(t->unit, field);
    return field.kind == TYPE_I8 || field.kind == TYPE_I16 ? resize(t->unit, value, type, false)
                                                           : reinterpret(t->unit, value, type);
}

static void push_unpacked(Translator *t, LLVMValueRef value, bool extends, bool is_signed) {
    push(t, extends ? resize(t->unit, value, t->unit->i32, is_signed) : value);
}

static Region field_region(uint32_t field) {
    return REGION_FIELD + field % FIELD_REGIONS;
}

static LLVMValueRef field_pointer(Translator *t, LLVMValueRef object, const DefType *type,
                                  uint32_t field) {
    return offset_pointer(t->unit, object, type->field_offsets[field]);
}

LLVMValueRef load_field(Translator *t, LLVMValueRef object, const DefType *type, uint32_t field) {
    return load_from(t->unit, field_region(field), llvm_type(t->unit, type->fields.items[field]),
                     field_pointer(t, object, type, field));
}

LLVMValueRef new_record(Translator *t, uint32_t type_index, LLVMValueRef tag) {
    Unit *unit = t->unit;
    const DefType *type = t->module->types.items[type_index].def;
    uint32_t size = type->object_size < SMALLEST_OBJECT ? SMALLEST_OBJECT : type->object_size;
    LLVMValueRef object = allocate(t, constant(unit->i64, size));
    set_header(t, object, 0, type_pointer(t, type_index));
    if (tag)
        set_header(t, object, offsetof(ExceptionHeader, tag), tag);
    uint32_t count = t->instruction.opcode == OP_STRUCT_NEW_DEFAULT ? 0 : type->fields.count;
    const LLVMValueRef *values = pop_many(t, count);
    for (uint32_t i = 0; i < count; i++)
        if (!LLVMIsConstant(values[i]) || !LLVMIsNull(values[i])) // cells come zeroed
            store_to(unit, field_region(i), pack(t, values[i], type->fields.items[i]),
                     field_pointer(t, object, type, i));
    // Nor may they find a reference to an object that is not yet whole.
    compiler_barrier(unit);
    return object;
}

static void access_struct(Translator *t) {
    Opcode opcode = t->instruction.opcode;
    const DefType *type = named_type(t);
    uint32_t field = t->instruction.second;
    if (opcode == OP_STRUCT_SET) {
        LLVMValueRef value = pack(t, pop(t), type->fields.items[field]);
        store_visibly(t, field_region(field), value,
                      field_pointer(t, pop_non_null(t, TRAP_NULL_STRUCT), type, field));
        return;
    }
    push_unpacked(t, load_field(t, pop_non_null(t, TRAP_NULL_STRUCT), type, field),
                  opcode != OP_STRUCT_GET, opcode == OP_STRUCT_GET_S);
}

static ValType element_of(const Translator *t) {
    return named_type(t)->fields.items[0];
}

static Region element_region(const Translator *t) {
    return element_of(t).kind == TYPE_REF ? REGION_REF_ELEMENT : REGION_ELEMENT;
}

static LLVMValueRef bytes_in(Translator *t, LLVMValueRef count) {
    return binary(t->unit, LLVMMul, widen(t->unit, count),
                  constant(t->unit->i64, type_size(element_of(t))));
}

static LLVMValueRef element_pointer(Translator *t, LLVMValueRef array, LLVMValueRef index) {
    Unit *unit = t->unit;
    LLVMValueRef wide = widen(unit, index);
    return LLVMBuildInBoundsGEP2(unit->builder, llvm_type(unit, element_of(t)),
                                 offset_pointer(unit, array, LONG_HEADER_SIZE), &wide, 1, "");
}

static LLVMValueRef length_of(Translator *t, LLVMValueRef array) {
    return load_from(t->unit, REGION_OBJECT_HEADER, t->unit->i32,
                     offset_pointer(t->unit, array, offsetof(ArrayHeader, length)));
}

// LLVM may reach the elements from a pointer outside the array, which the collector would not see.
// A function that cannot collect needs none even when it is inlined: after any call, its access
// loads the length again, through the array's own pointer.
static void keep_alive(Translator *t, LLVMValueRef array) {
    if (t->unit->request->effort != EFFORT_NONE &&
        t->module->functions.items[t->which->index].may_collect)
        intrinsic(t->unit, "llvm.fake.use", NULL, VALUES(array));
}

static LLVMValueRef checked_elements(Translator *t, LLVMValueRef array, LLVMValueRef start,
                                     LLVMValueRef count) {
    Unit *unit = t->unit;
    LLVMValueRef end = binary(unit, LLVMAdd, widen(unit, start), widen(unit, count));
    trap_if(t, compare(unit, LLVMIntUGT, end, widen(unit, length_of(t, array))), TRAP_ARRAY_BOUNDS);
    return element_pointer(t, array, start);
}

static void fill(Translator *t, LLVMValueRef first, LLVMValueRef count, LLVMValueRef value) {
    Unit *unit = t->unit;
    LLVMValueRef slot = new_slot(t, unit->i64);
    LLVMBasicBlockRef test = new_block(t, "fill");
    LLVMBasicBlockRef body = new_block(t, "fill_one");
    LLVMBasicBlockRef done = new_block(t, "filled");
    store_slot(t, constant(unit->i64, 0), slot);
    LLVMBuildBr(unit->builder, test);
    continue_in(t, test);
    LLVMValueRef index = load_slot(t, slot);
    LLVMBuildCondBr(unit->builder, compare(unit, LLVMIntULT, index, widen(unit, count)), body,
                    done);
    continue_in(t, body);
    store_to(unit, element_region(t), value,
             LLVMBuildInBoundsGEP2(unit->builder, LLVMTypeOf(value), first, &index, 1, ""));
    store_slot(t, binary(unit, LLVMAdd, index, constant(unit->i64, 1)), slot);
    LLVMBuildBr(unit->builder, test);
    continue_in(t, done);
}

// The source of an instruction that reads a segment.
static LLVMValueRef segment_range(Translator *t, LLVMValueRef start, LLVMValueRef count) {
    Unit *unit = t->unit;
    bool is_data = opcode_table[t->instruction.opcode].immediate == IMM_TYPE_DATA;
    LLVMValueRef size = is_data ? bytes_in(t, count) : widen(unit, count);
    mark_location(t);
    return unit_runtime_call(
        unit, is_data ? "data_range" : "elem_range", unit->ptr,
        VALUES(t->context, constant(unit->i32, t->instruction.second), start, size));
}

static void new_array(Translator *t) {
    Unit *unit = t->unit;
    Opcode opcode = t->instruction.opcode;
    uint32_t fixed = opcode == OP_ARRAY_NEW_FIXED ? t->instruction.second : 0;
    LLVMValueRef length = opcode == OP_ARRAY_NEW_FIXED ? constant(unit->i32, fixed) : pop(t);
    bool has_segment = opcode == OP_ARRAY_NEW_DATA || opcode == OP_ARRAY_NEW_ELEM;
    LLVMValueRef source = has_segment ? segment_range(t, pop(t), length) : NULL;
    LLVMValueRef size = binary(unit, LLVMAdd, bytes_in(t, length),
                               constant(unit->i64, LONG_HEADER_SIZE + OBJECT_ALIGNMENT - 1));
    LLVMValueRef array =
        allocate(t, binary(unit, LLVMAnd, size, constant(unit->i64, (uint64_t)-OBJECT_ALIGNMENT)));
    set_header(t, array, 0, type_pointer(t, t->instruction.index));
    set_header(t, array, offsetof(ArrayHeader, length), length);
    LLVMValueRef first = offset_pointer(unit, array, LONG_HEADER_SIZE);
    if (source)
        move_bytes(unit, first, source, bytes_in(t, length), false);
    if (opcode == OP_ARRAY_NEW)
        fill(t, first, length, pack(t, pop(t), element_of(t)));
    const LLVMValueRef *values = pop_many(t, fixed);
    for (uint32_t i = 0; i < fixed; i++)
        store_to(unit, element_region(t), pack(t, values[i], element_of(t)),
                 element_pointer(t, array, constant(unit->i32, i)));
    compiler_barrier(unit);
    push(t, array);
}

static void access_element(Translator *t) {
    Unit *unit = t->unit;
    Opcode opcode = t->instruction.opcode;
    LLVMValueRef value = opcode == OP_ARRAY_SET ? pack(t, pop(t), element_of(t)) : NULL;
    LLVMValueRef index = pop(t);
    LLVMValueRef array = pop_non_null(t, TRAP_NULL_ARRAY);
    trap_if(t, compare(unit, LLVMIntUGE, index, length_of(t, array)), TRAP_ARRAY_BOUNDS);
    LLVMValueRef pointer = element_pointer(t, array, index);
    if (value)
        store_visibly(t, element_region(t), value, pointer);
    else
        push_unpacked(t,
                      load_from(unit, element_region(t), llvm_type(unit, element_of(t)), pointer),
                      opcode != OP_ARRAY_GET, opcode == OP_ARRAY_GET_S);
    keep_alive(t, array);
}

static void write_elements(Translator *t) {
    Opcode opcode = t->instruction.opcode;
    LLVMValueRef count = pop(t);
    LLVMValueRef from = pop(t); // or the value to fill with
    LLVMValueRef source = opcode == OP_ARRAY_COPY ? pop_non_null(t, TRAP_NULL_ARRAY) : NULL;
    LLVMValueRef to = pop(t);
    LLVMValueRef array = pop_non_null(t, TRAP_NULL_ARRAY);
    LLVMValueRef first = checked_elements(t, array, to, count);
    compiler_barrier(t->unit);
    if (opcode == OP_ARRAY_FILL)
        fill(t, first, count, pack(t, from, element_of(t)));
    else
        move_bytes(t->unit, first,
                   source ? checked_elements(t, source, from, count)
                          : segment_range(t, from, count),
                   bytes_in(t, count), false);
    compiler_barrier(t->unit);
    keep_alive(t, array);
    if (source)
        keep_alive(t, source);
}

bool translate_object(Translator *t) {
    switch (t->instruction.opcode) {
    case OP_STRUCT_NEW:
    case OP_STRUCT_NEW_DEFAULT: push(t, new_record(t, t->instruction.index, NULL)); break;
    case OP_STRUCT_GET:
    case OP_STRUCT_GET_S:
    case OP_STRUCT_GET_U:
    case OP_STRUCT_SET: access_struct(t); break;
    case OP_ARRAY_NEW:
    case OP_ARRAY_NEW_DEFAULT:
    case OP_ARRAY_NEW_FIXED:
    case OP_ARRAY_NEW_DATA:
    case OP_ARRAY_NEW_ELEM: new_array(t); break;
    case OP_ARRAY_GET:
    case OP_ARRAY_GET_S:
    case OP_ARRAY_GET_U:
    case OP_ARRAY_SET: access_element(t); break;
    case OP_ARRAY_LEN: push(t, length_of(t, pop_non_null(t, TRAP_NULL_ARRAY))); break;
    case OP_ARRAY_FILL:
    case OP_ARRAY_COPY:
    case OP_ARRAY_INIT_DATA:
    case OP_ARRAY_INIT_ELEM: write_elements(t); break;
    default: return false;
    }
    return true;
}
