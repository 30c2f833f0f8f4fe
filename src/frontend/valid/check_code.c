// Validation of instruction sequences, and of the instructions on numbers, globals, tables and
// memories.
#include "frontend/valid/checker.h"

#include "frontend/binary/decode.h"
#include "frontend/valid/fast_path.h"

static ValType checked_memory_address(Checker *checker, uint32_t memory) {
    if (!check_index(checker, memory, checker->module->memories.count, "memory"))
        return plain_type(TYPE_I32);
    return address_type(checker->module->memories.items[memory].type.limits);
}

static void check_memarg(Checker *checker, const OpcodeInfo *info, ValType address) {
    const Instruction *access = &checker->instruction;
    uint32_t natural = (uint32_t)__builtin_ctz(info->size);
    if (access->align > natural)
        reject(checker, "alignment must not be larger than natural");
    if (access->align < natural && info->family == FAMILY_ATOMIC)
        reject(checker, "atomic alignment must be natural");
    if (address.kind == TYPE_I32 && access->bits > UINT32_MAX)
        reject(checker, "offset out of range");
}

static void check_lane(Checker *checker, unsigned lane, unsigned count) {
    if (lane >= count)
        reject(checker, "invalid lane index %u", lane);
}

// An instruction whose row in the opcode table says all about its operands.
static void check_regular(Checker *checker, const OpcodeInfo *info) {
    const Instruction *instruction = &checker->instruction;
    Immediate immediate = info->immediate;
    ValType address = plain_type(TYPE_I32);
    if (immediate == IMM_MEMARG || immediate == IMM_MEMARG_LANE || immediate == IMM_MEMORY)
        address = checked_memory_address(checker, instruction->index);
    if (immediate == IMM_MEMARG || immediate == IMM_MEMARG_LANE)
        check_memarg(checker, info, address);
    if (immediate == IMM_LANE || immediate == IMM_MEMARG_LANE)
        check_lane(checker, instruction->lane, 16U / info->size);
    for (unsigned i = 0; immediate == IMM_SHUFFLE && i < 16; i++)
        check_lane(checker, instruction->list.data[i], 32);

    const char *colon = info->signature;
    while (*colon != ':')
        colon++;
    for (const char *letter = colon; letter-- != info->signature;)
        pop_operand(checker, *letter == 'a' ? address : plain_type(signature_letter_type(*letter)));
    for (const char *letter = colon + 1; *letter; letter++)
        push_operand(checker,
                     *letter == 'a' ? address : plain_type(signature_letter_type(*letter)));
}

static void check_global(Checker *checker) {
    uint32_t index = checker->instruction.index;
    if (!check_index(checker, index, checker->visible_globals, "global"))
        return;
    ValType type = checker->module->globals.items[index].type;
    if (checker->instruction.opcode == OP_GLOBAL_SET) {
        if (!type.is_mutable)
            reject(checker, "immutable global %u", index);
        pop_operand(checker, type);
        return;
    }
    if (!checker->function && type.is_mutable)
        reject(checker, "constant expression required: global %u is mutable", index);
    if (!checker->function && index >= checker->module->imported[EXTERN_GLOBAL])
        check_feature(checker, FEATURE_GC, "a constant that reads a defined global");
    push_operand(checker, type);
}

static void check_select(Checker *checker) {
    const Instruction *select = &checker->instruction;
    pop_i32(checker);
    if (select->opcode == OP_SELECT_TYPED) {
        if (select->count != 1) {
            reject(checker, "invalid result arity");
        } else if (check_type(checker, select->type)) {
            pop_operands(checker, (TypeList){(ValType[]){select->type, select->type}, 2});
            push_operand(checker, select->type);
        }
        return;
    }
    ValType second = pop_any(checker);
    ValType type = second.kind == TYPE_BOTTOM ? pop_any(checker) : second;
    if (second.kind != TYPE_BOTTOM)
        pop_operand(checker, second);
    if (type.kind == TYPE_REF)
        reject(checker, "type mismatch: a select of references needs a result type");
    push_operand(checker, type);
}

// The operands of a copy: its length has the narrower of the two address types.
static void pop_copy_operands(Checker *checker, ValType to, ValType from) {
    pop_operands(checker, (TypeList){(ValType[]){to, from, to.kind == TYPE_I32 ? to : from}, 3});
}

static void check_table(Checker *checker) {
    const Instruction *instruction = &checker->instruction;
    Module *module = checker->module;
    Opcode opcode = instruction->opcode;
    uint32_t index = opcode == OP_TABLE_INIT ? instruction->second : instruction->index;
    if (!check_index(checker, index, module->tables.count, "table"))
        return;
    TableEntry *table = &module->tables.items[index];
    ValType element = table->type.element;
    ValType address = address_type(table->type.limits);
    if (opcode != OP_TABLE_GET && opcode != OP_TABLE_SIZE)
        set_shared_fact(&table->is_written);
    switch (opcode) {
    case OP_TABLE_GET:
        pop_operand(checker, address);
        push_operand(checker, element);
        break;
    case OP_TABLE_SET: pop_operands(checker, (TypeList){(ValType[]){address, element}, 2}); break;
    case OP_TABLE_SIZE: push_operand(checker, address); break;
    case OP_TABLE_GROW:
        pop_operands(checker, (TypeList){(ValType[]){element, address}, 2});
        push_operand(checker, address);
        break;
    case OP_TABLE_FILL:
        pop_operands(checker, (TypeList){(ValType[]){address, element, address}, 3});
        break;
    case OP_TABLE_COPY:
        if (check_index(checker, instruction->second, module->tables.count, "table")) {
            TableType source = module->tables.items[instruction->second].type;
            check_matches(checker, source.element, element);
            pop_copy_operands(checker, address, address_type(source.limits));
        }
        break;
    default:
        if (check_index(checker, instruction->index, module->elements.count, "elem segment"))
            check_matches(checker, module->elements.items[instruction->index].type, element);
        pop_copy_operands(checker, address, plain_type(TYPE_I32));
    }
}

void check_instruction(Checker *checker) {
    const Instruction *instruction = &checker->instruction;
    const OpcodeInfo *info = &opcode_table[instruction->opcode];
    if (info->signature) {
        check_regular(checker, info);
        return;
    }
    switch (instruction->opcode) {
    case OP_LOCAL_GET:
    case OP_LOCAL_SET:
    case OP_LOCAL_TEE: check_local(checker); break;
    case OP_GLOBAL_GET:
    case OP_GLOBAL_SET: check_global(checker); break;
    case OP_DROP: pop_any(checker); break;
    case OP_SELECT:
    case OP_SELECT_TYPED: check_select(checker); break;
    case OP_ELEM_DROP:
        check_index(checker, instruction->index, checker->module->elements.count, "elem segment");
        break;
    case OP_MEMORY_INIT:
        pop_copy_operands(checker, checked_memory_address(checker, instruction->second),
                          plain_type(TYPE_I32));
        check_data_index(checker, instruction->index);
        break;
    case OP_DATA_DROP: check_data_index(checker, instruction->index); break;
    case OP_MEMORY_COPY: {
        ValType to = checked_memory_address(checker, instruction->index);
        pop_copy_operands(checker, to, checked_memory_address(checker, instruction->second));
        break;
    }
    default:
        if (info->family == FAMILY_CONTROL)
            check_control(checker);
        else if (info->family == FAMILY_CALL)
            check_call(checker);
        else if (info->family == FAMILY_TABLE)
            check_table(checker);
        else
            check_reference(checker);
    }
}

static bool check_is_constant(Checker *checker) {
    Opcode opcode = checker->instruction.opcode;
    switch (opcode) {
    case OP_I32_ADD:
    case OP_I32_SUB:
    case OP_I32_MUL:
    case OP_I64_ADD:
    case OP_I64_SUB:
    case OP_I64_MUL: return check_feature(checker, FEATURE_EXTENDED_CONST, "constant arithmetic");
    case OP_I32_CONST:
    case OP_I64_CONST:
    case OP_F32_CONST:
    case OP_F64_CONST:
    case OP_V128_CONST:
    case OP_GLOBAL_GET:
    case OP_REF_NULL:
    case OP_REF_FUNC:
    case OP_REF_I31:
    case OP_STRUCT_NEW:
    case OP_STRUCT_NEW_DEFAULT:
    case OP_ARRAY_NEW:
    case OP_ARRAY_NEW_DEFAULT:
    case OP_ARRAY_NEW_FIXED:
    case OP_ANY_CONVERT_EXTERN:
    case OP_EXTERN_CONVERT_ANY:
    case OP_END: return true;
    default:
        return reject(checker, "constant expression required: %s is not constant",
                      opcode_table[opcode].name);
    }
}

static bool start_sequence(Checker *checker, TypeList results) {
    checker->operands.count = checker->frames.count = 0;
    forget_set_locals(checker, 0);
    return VECTOR_PUSH(&checker->frames, (CheckerFrame){.opcode = OP_BLOCK, .results = results}) ||
           reject_no_memory(checker);
}

static bool check_sequence(Checker *checker) {
    while (checker->frames.count && !checker->failed) {
        if (checker->fast_rules)
            check_common_instructions(checker);
        if (!read_instruction(&checker->reader, &checker->instruction))
            return false;
        if (checker->function || check_is_constant(checker))
            check_instruction(checker);
    }
    Features *used = &checker->module->used;
    if (checker->reader.used & ~__atomic_load_n(used, __ATOMIC_RELAXED))
        __atomic_fetch_or(used, checker->reader.used, __ATOMIC_RELAXED);
    return !checker->failed;
}

bool check_constant(Checker *checker, Reader *reader, ValType type, size_t visible_globals) {
    uint32_t ignored;
    if (type.kind == TYPE_I32 && read_short_i32_expression(reader, &ignored))
        return true;
    checker->reader = *reader;
    checker->function = NULL;
    checker->visible_globals = visible_globals;
    bool ok = start_sequence(checker, (TypeList){&type, 1}) && check_sequence(checker);
    *reader = checker->reader;
    return ok;
}

bool check_body_start(Checker *checker, uint32_t function, Error *error) {
    Module *module = checker->module;
    checker->function = &module->functions.items[function];
    checker->reader = reader_over(module, checker->function->body, error);
    checker->visible_globals = module->globals.count;
    const TypeEntry *type = &module->types.items[checker->function->type_index];
    return check_local_declarations(checker, type->fields) &&
           start_sequence(checker, type->results);
}

bool check_body(Checker *checker, uint32_t function, Error *error) {
    const char *instruction = NULL;
    if (check_body_start(checker, function, error)) {
        if (!check_sequence(checker))
            instruction = checker->failed ? opcode_table[checker->instruction.opcode].name : NULL;
        else if (checker->reader.at == checker->reader.end)
            return true;
        else
            reject(checker, "code follows the last end");
    }
    error_add_function(error, checker->module, function, instruction);
    return false;
}
