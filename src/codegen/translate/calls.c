// Calls, returns and the calling convention of runtime/abi.h.
#include "codegen/translate/static_table.h"
#include "codegen/translate/translator.h"
#include "compile/convention.h"

enum { TAIL_PARAMS = 1 + INTEGER_ARGUMENTS + VECTOR_ARGUMENTS };

typedef struct {
    LLVMValueRef code, context;
    Convention convention;
    uint32_t function; // if it is called directly; or else NO_INDEX
} Callee;

static Convention convention_in(const Unit *unit, uint32_t function) {
    return convention_of(unit->module, function, unit->request->is_whole_module);
}

static LLVMTypeRef result_signature(Unit *unit, const DefType *type) {
    LLVMTypeRef types[INTEGER_RESULTS + VECTOR_RESULTS];
    unsigned count = 0;
    Placer placer = result_placer();
    for (uint32_t i = 0; i < type->results.count; i++)
        if (next_place(&placer, type->results.items[i]).kind != IN_OVERFLOW)
            types[count++] = llvm_type(unit, type->results.items[i]);
    if (count <= 1)
        return count ? types[0] : unit->none;
    return LLVMStructTypeInContext(unit->context, types, count, false);
}

static LLVMTypeRef signature(Unit *unit, const DefType *type, Convention convention) {
    LLVMTypeRef params[1 + MAX_PARAMS];
    unsigned count = 0;
    params[count++] = unit->ptr;
    for (; convention == CONVENTION_TAIL && count < TAIL_PARAMS; count++)
        params[count] = count <= INTEGER_ARGUMENTS ? unit->i64 : unit->v128;
    Placer placer = argument_placer();
    for (uint32_t i = 0; convention != CONVENTION_TAIL && i < type->fields.count; i++)
        if (convention == CONVENTION_PRIVATE ||
            next_place(&placer, type->fields.items[i]).kind != IN_OVERFLOW)
            params[count++] = llvm_type(unit, type->fields.items[i]);
    return LLVMFunctionType(result_signature(unit, type), params, count, false);
}

LLVMTypeRef function_signature(Unit *unit, uint32_t function) {
    return signature(unit, module_function_type(unit->module, function),
                     convention_in(unit, function));
}

LLVMTypeRef loop_entry_signature(Unit *unit, uint32_t function) {
    if (convention_in(unit, function) == CONVENTION_TAIL)
        return function_signature(unit, function);
    return LLVMFunctionType(result_signature(unit, module_function_type(unit->module, function)),
                            &unit->ptr, 1, false);
}

static LLVMValueRef overflow_slot(Translator *t, unsigned index) {
    return store_state(t, offsetof(StoreState, overflow) + index * sizeof(Value));
}

static unsigned tail_param(Place place) {
    return 1 + place.index + (place.kind == IN_VECTOR_REGISTER ? INTEGER_ARGUMENTS : 0);
}

static LLVMTypeRef vector_of(const Unit *unit, LLVMTypeRef lane) {
    return LLVMVectorType(lane, lane == unit->f32 ? 4 : 2);
}

static LLVMValueRef to_register(Unit *unit, LLVMValueRef value) {
    LLVMTypeRef type = LLVMTypeOf(value);
    if (type == unit->ptr)
        return LLVMBuildPtrToInt(unit->builder, value, unit->i64, "");
    if (type == unit->i32 || type == unit->i64)
        return widen(unit, value);
    // The other lanes are undef, not poison: the cast below would spread poison to this one.
    if (type == unit->f32 || type == unit->f64)
        value = LLVMBuildInsertElement(unit->builder, LLVMGetUndef(vector_of(unit, type)), value,
                                       constant(unit->i32, 0), "");
    return reinterpret(unit, value, unit->v128);
}

static LLVMValueRef from_register(Unit *unit, LLVMValueRef value, LLVMTypeRef type) {
    if (type == unit->ptr)
        return LLVMBuildIntToPtr(unit->builder, value, type, "");
    if (type == unit->i32)
        return resize(unit, value, type, false);
    if (type == unit->f32 || type == unit->f64)
        return LLVMBuildExtractElement(unit->builder,
                                       reinterpret(unit, value, vector_of(unit, type)),
                                       constant(unit->i32, 0), "");
    return value;
}

void receive_arguments(Translator *t) {
    Unit *unit = t->unit;
    Convention convention = convention_in(t->unit, t->which->index);
    Placer placer = argument_placer();
    unsigned next = 1;
    for (uint32_t i = 0; i < t->type->fields.count; i++) {
        Place place = next_place(&placer, t->type->fields.items[i]);
        LLVMTypeRef type = llvm_type(unit, t->type->fields.items[i]);
        LLVMValueRef value;
        if (convention != CONVENTION_PRIVATE && place.kind == IN_OVERFLOW)
            value = load_from(unit, REGION_STORE_STATE, type, overflow_slot(t, place.index));
        else if (convention == CONVENTION_TAIL)
            value = from_register(unit, LLVMGetParam(t->function, tail_param(place)), type);
        else
            value = LLVMGetParam(t->function, next++);
        store_slot(t, value, local_slot(t, i));
    }
}

void emit_return(Translator *t) {
    Unit *unit = t->unit;
    TypeList results = t->type->results;
    const LLVMValueRef *values = pop_many(t, results.count);
    LLVMValueRef in_registers[INTEGER_RESULTS + VECTOR_RESULTS];
    unsigned count = 0;
    Placer placer = result_placer();
    for (uint32_t i = 0; i < results.count; i++) {
        Place place = next_place(&placer, results.items[i]);
        LLVMValueRef value = reinterpret(unit, values[i], llvm_type(unit, results.items[i]));
        if (place.kind == IN_OVERFLOW)
            store_to(unit, REGION_STORE_STATE, value, overflow_slot(t, place.index));
        else
            in_registers[count++] = value;
    }
    if (count > 1)
        LLVMBuildAggregateRet(unit->builder, in_registers, count);
    else if (count == 1)
        LLVMBuildRet(unit->builder, in_registers[0]);
    else
        LLVMBuildRetVoid(unit->builder);
    t->is_reachable = false;
}

static void return_result_of(Translator *t, LLVMValueRef call) {
    if (LLVMTypeOf(call) == t->unit->none)
        LLVMBuildRetVoid(t->unit->builder);
    else
        LLVMBuildRet(t->unit->builder, call);
    t->is_reachable = false;
}

static void push_results(Translator *t, const DefType *type, LLVMValueRef call) {
    Unit *unit = t->unit;
    Placer placer = result_placer();
    unsigned next = 0;
    for (uint32_t i = 0; i < type->results.count; i++) {
        Place place = next_place(&placer, type->results.items[i]);
        if (place.kind == IN_OVERFLOW)
            push(t, load_from(unit, REGION_STORE_STATE, llvm_type(unit, type->results.items[i]),
                              overflow_slot(t, place.index)));
        else if (type->results.count > 1)
            push(t, LLVMBuildExtractValue(unit->builder, call, next++, ""));
        else
            push(t, call);
    }
}

static unsigned pass_arguments(Translator *t, const DefType *type, Callee callee,
                               LLVMValueRef *args) {
    Unit *unit = t->unit;
    const LLVMValueRef *values = pop_many(t, type->fields.count);
    unsigned count = 0;
    args[count++] = callee.context;
    for (; callee.convention == CONVENTION_TAIL && count < TAIL_PARAMS; count++)
        args[count] = LLVMGetPoison(count <= INTEGER_ARGUMENTS ? unit->i64 : unit->v128);
    Placer placer = argument_placer();
    for (uint32_t i = 0; i < type->fields.count; i++) {
        Place place = next_place(&placer, type->fields.items[i]);
        LLVMValueRef value = reinterpret(unit, values[i], llvm_type(unit, type->fields.items[i]));
        if (callee.convention != CONVENTION_PRIVATE && place.kind == IN_OVERFLOW)
            store_to(unit, REGION_STORE_STATE, value, overflow_slot(t, place.index));
        else if (callee.convention == CONVENTION_TAIL)
            args[tail_param(place)] = to_register(unit, value);
        else
            args[count++] = value;
    }
    return count;
}

static void emit_call(Translator *t, const DefType *type, Callee callee, bool is_tail) {
    Unit *unit = t->unit;
    if (is_tail)
        callee.convention = CONVENTION_TAIL;
    LLVMValueRef args[TAIL_PARAMS + MAX_PARAMS];
    unsigned count = pass_arguments(t, type, callee, args);
    LLVMTypeRef prototype = signature(unit, type, callee.convention);
    LLVMBasicBlockRef landing_pad = is_tail ? NULL : current_landing_pad(t);
    LLVMValueRef call;
    if (landing_pad) {
        LLVMBasicBlockRef next = new_block(t, "returned");
        call = LLVMBuildInvoke2(unit->builder, prototype, callee.code, args, count, next,
                                landing_pad, "");
        continue_in(t, next);
    } else {
        call = LLVMBuildCall2(unit->builder, prototype, callee.code, args, count, "");
        // An ordinary call must stay one, so that runaway recursion traps.
        LLVMSetTailCallKind(call, is_tail ? LLVMTailCallKindMustTail : LLVMTailCallKindNoTail);
    }
    if (callee.function != NO_INDEX)
        advise_inliner(t, call, callee.function);
    if (is_tail)
        return_result_of(t, call);
    else
        push_results(t, type, call);
}

static Callee callee_at(Translator *t, LLVMValueRef function) {
    Unit *unit = t->unit;
    return (Callee){load_fixed(unit, unit->ptr, function, offsetof(Function, code)),
                    load_fixed(unit, unit->ptr, function, offsetof(Function, context)),
                    CONVENTION_REGISTERS, NO_INDEX};
}

static Callee direct_callee(Translator *t, uint32_t function) {
    if (function < t->module->imported[EXTERN_FUNC])
        return callee_at(t, function_pointer(t, function));
    return (Callee){unit_function(t->unit, function, 0, choose_copy(t, function),
                                  function_signature(t->unit, function)),
                    t->context, convention_in(t->unit, function), function};
}

static Callee checked_table_callee(Translator *t, LLVMValueRef index) {
    Unit *unit = t->unit;
    const Instruction *call = &t->instruction;
    LLVMValueRef element = table_element_address(t, call->second, index, TRAP_UNDEFINED_ELEMENT);
    LLVMValueRef function = load_from(unit, REGION_TABLE, unit->ptr, element);
    trap_at_element_if(t, LLVMBuildIsNull(unit->builder, function, ""), TRAP_UNINITIALIZED_ELEMENT,
                       index);
    ValType declared = t->module->tables.items[call->second].type.element;
    if (!type_matches(declared, module_ref_type(t->module, call->index, true)))
        trap_if(t, LLVMBuildNot(unit->builder, has_defined_type(t, function, call->index), ""),
                TRAP_SIGNATURE_MISMATCH);
    return callee_at(t, function);
}

// For an index that is known to be wrong. The checks tell why.
static void trap_at_index(Translator *t, LLVMValueRef index) {
    checked_table_callee(t, index);
    trap(t, TRAP_SIGNATURE_MISMATCH);
}

// One comparison stands for the checks of size, null and type.
static Callee adjacent_callee(Translator *t, LLVMValueRef index, const KnownTargets *known) {
    Unit *unit = t->unit;
    LLVMBasicBlockRef outside = new_block(t, "outside");
    LLVMBasicBlockRef inside = new_block(t, "inside");
    LLVMValueRef rank = binary(unit, LLVMSub, index, constant(unit->i64, known->targets[0].index));
    LLVMBuildCondBr(unit->builder, compare_with(unit, LLVMIntULT, rank, known->count), inside,
                    outside);
    continue_in(t, outside);
    trap_at_index(t, index);
    continue_in(t, inside);
    return callee_at(t, load_fixed(unit, unit->ptr, unchecked_element_address(t, 0, index), 0));
}

// Tests the index against each of the few entries that have the right type, and calls that
// function directly, so that it can be inlined. Any other index goes the checked way.
static void call_known_targets(Translator *t, const DefType *type, LLVMValueRef index,
                               const KnownTargets *known) {
    Unit *unit = t->unit;
    LLVMValueRef arguments[MAX_PARAMS];
    memcpy((void *)arguments, (const void *)pop_many(t, type->fields.count),
           type->fields.count * sizeof(LLVMValueRef));
    LLVMValueRef result =
        type->results.count ? new_slot(t, llvm_type(unit, type->results.items[0])) : NULL;
    LLVMBasicBlockRef other = new_block(t, "indirect");
    LLVMBasicBlockRef done = new_block(t, "called");
    LLVMValueRef choice = LLVMBuildSwitch(unit->builder, index, other, known->count);
    for (unsigned i = 0; i < known->count; i++) {
        LLVMBasicBlockRef block = new_block(t, "direct");
        LLVMAddCase(choice, constant(unit->i64, known->targets[i].index), block);
        continue_in(t, block);
        for (uint32_t j = 0; j < type->fields.count; j++)
            push(t, arguments[j]);
        emit_call(t, type, direct_callee(t, known->targets[i].function), false);
        if (result)
            store_slot(t, pop(t), result);
        LLVMBuildBr(unit->builder, done);
    }
    continue_in(t, other);
    trap_at_index(t, index);
    continue_in(t, done);
    if (result)
        push(t, load_slot(t, result));
}

static void call_through_table(Translator *t, bool is_tail) {
    const DefType *type = t->module->types.items[t->instruction.index].def;
    LLVMValueRef index = widen(t->unit, pop(t));
    KnownTargets known = {0};
    bool is_known = find_known_targets(t->unit, t->instruction.second, type, &known);
    if (is_known && known.count <= MOST_KNOWN_TARGETS && !is_tail && type->results.count <= 1) {
        call_known_targets(t, type, index, &known);
        return;
    }
    Callee callee =
        known.are_adjacent ? adjacent_callee(t, index, &known) : checked_table_callee(t, index);
    // The context is often the memory's base too, so the callee's every load would wait for it.
    if (is_known && known.are_own)
        callee.context = t->context;
    emit_call(t, type, callee, is_tail);
}

bool translate_call(Translator *t) {
    Opcode opcode = t->instruction.opcode;
    uint32_t index = t->instruction.index;
    if (opcode_table[opcode].family != FAMILY_CALL)
        return false;
    bool is_tail = opcode_table[opcode].is_tail_call;
    mark_location(t);
    if (opcode_table[opcode].immediate == IMM_FUNC) {
        emit_call(t, module_function_type(t->module, index), direct_callee(t, index), is_tail);
    } else if (opcode_table[opcode].immediate == IMM_INDIRECT) {
        call_through_table(t, is_tail);
    } else {
        LLVMValueRef function = pop_non_null(t, TRAP_NULL_FUNCTION);
        emit_call(t, t->module->types.items[index].def, callee_at(t, function), is_tail);
    }
    return true;
}
