// Instructions, and sequences of them in the flat style.
#include "frontend/text/printer.h"

const TypeEntry *function_type_at(const Module *module, uint32_t index) {
    bool is_function = index < module->types.count && module->types.items[index].form == FORM_FUNC;
    return is_function ? &module->types.items[index] : NULL;
}

static bool read_function_hints(Printer *printer, Reader *reader, Bytes body) {
    Reader code = reader_over(printer->module, body, &printer->error);
    for (uint32_t groups = read_u32(&code); groups > 0; groups--)
        read_local_group(&code);
    for (uint32_t count = read_count(reader, SIZE_MAX, "hints"); count > 0; count--) {
        size_t offset = module_offset(printer->module, body.data) + read_u32(reader);
        Bytes value = read_bytes(reader, read_u32(reader));
        Instruction target = {0};
        while (target.offset < offset && reader_remaining(&code) &&
               read_instruction(&code, &target))
            continue;
        if (reader->failed || value.size != 1 || value.data[0] > 1 || target.offset != offset ||
            (target.opcode != OP_IF && target.opcode != OP_BR_IF))
            return false;
        BranchHint hint = {target.offset, value.data[0]};
        printer_check_memory(printer, VECTOR_PUSH(&printer->hints, hint));
    }
    return true;
}

// Hints hold offsets, which change when the text is encoded again, so they become annotations.
// A section that makes no sense stays as it is.
void read_branch_hints(Printer *printer) {
    const Module *module = printer->module;
    const Section *section = module_find_custom(module, BRANCH_HINT_NAME);
    if (!section || !(module->enabled & FEATURE_BRANCH_HINTS))
        return;
    Reader reader = reader_over(module, section->contents, &printer->error);
    uint32_t least = module->imported[EXTERN_FUNC];
    bool is_sound = true;
    for (uint32_t count = read_count(&reader, SIZE_MAX, "functions"); count && is_sound; count--) {
        uint32_t function = read_u32(&reader);
        is_sound = function >= least && function < module->functions.count &&
                   read_function_hints(printer, &reader, module->functions.items[function].body);
        least = function + 1;
    }
    if (is_sound && !reader.failed && reader_remaining(&reader) == 0 && printer->hints.count)
        printer->hint_section = section;
    else
        printer->hints.count = 0;
}

uint8_t take_hint(Printer *printer, const Instruction *instruction) {
    if (printer->next_hint == printer->hints.count ||
        printer->hints.items[printer->next_hint].offset != instruction->offset)
        return 0;
    return printer->hints.items[printer->next_hint++].is_likely + 1;
}

void print_hint(Printer *printer, uint8_t hint) {
    if (hint)
        buffer_printf(printer->out, "(@" BRANCH_HINT_NAME " \"\\0%d\") ", hint - 1);
}

static void print_number(Printer *printer, uint64_t bits, unsigned width, bool is_float) {
    buffer_byte(printer->out, ' ');
    format_number(printer->out, bits, width, is_float);
}

static void print_block_head(Printer *printer, const Instruction *instruction) {
    OpenBlock block = {.label = printer->label_count++};
    if (printer->function != NO_INDEX)
        print_binder(printer, SPACE_LABEL, printer->function, block.label);
    if (instruction->shape == BLOCK_RESULT) {
        buffer_text(printer->out, " (result");
        print_value_type(printer, instruction->type);
        buffer_byte(printer->out, ')');
    } else if (instruction->shape == BLOCK_INDEXED) {
        print_type_use(printer, instruction->index, NO_INDEX);
    }
    Bytes list = instruction->opcode == OP_TRY_TABLE ? instruction->list : (Bytes){0};
    Reader clauses = reader_over(printer->module, list, &printer->error);
    while (reader_remaining(&clauses)) {
        CatchClause clause = read_catch_clause(&clauses);
        buffer_printf(printer->out, " (%s", catch_keyword(clause.kind));
        if (clause.kind == CATCH_TAG || clause.kind == CATCH_TAG_REF)
            print_index(printer, SPACE_TAG, clause.tag);
        print_index(printer, SPACE_LABEL, clause.label);
        buffer_byte(printer->out, ')');
    }
    printer_check_memory(printer, VECTOR_PUSH(&printer->blocks, block));
}

static void print_memory_argument(Printer *printer, const Instruction *instruction) {
    if (instruction->index)
        print_index(printer, SPACE_MEMORY, instruction->index);
    if (instruction->bits) {
        buffer_text(printer->out, " offset=");
        format_unsigned(printer->out, instruction->bits);
    }
    uint64_t alignment = UINT64_C(1) << instruction->align;
    if (alignment != opcode_table[instruction->opcode].size) {
        buffer_text(printer->out, " align=");
        format_unsigned(printer->out, alignment);
    }
}

static void print_indices(Printer *printer, const Instruction *instruction, Immediate immediate) {
    IndexSpaces spaces = immediate_spaces(immediate);
    uint32_t index = instruction->index, second = spaces.second ? instruction->second : 0;
    if (space_has_default(spaces.index) && index == 0 && second == 0)
        return;
    bool second_leads = !space_has_default(spaces.index) && space_has_default(spaces.second);
    if (second_leads && second)
        print_index(printer, spaces.second, second);
    print_index(printer, spaces.index, index);
    if (spaces.second && !second_leads)
        print_nested_index(printer, spaces.second, spaces.second == SPACE_FIELD ? index : 0,
                           second);
    if (immediate == IMM_TYPE_COUNT)
        print_number(printer, instruction->second, 64, false);
}

static void print_list_immediates(Printer *printer, const Instruction *instruction) {
    Reader list = reader_over(printer->module, instruction->list, &printer->error);
    switch (instruction->opcode) {
    case OP_BR_TABLE:
        for (uint32_t i = 0; i < instruction->count; i++)
            print_index(printer, SPACE_LABEL, read_u32(&list));
        print_index(printer, SPACE_LABEL, instruction->index);
        break;
    case OP_SELECT_TYPED:
        buffer_text(printer->out, " (result");
        for (uint32_t i = 0; i < instruction->count; i++)
            print_value_type(printer, read_value_type(&list));
        buffer_byte(printer->out, ')');
        break;
    case OP_V128_CONST:
        buffer_text(printer->out, " i32x4");
        for (size_t i = 0; i < 16; i += 4)
            buffer_printf(printer->out, " 0x%08x", (unsigned)load_bits(list.at + i, 32));
        break;
    default:
        for (size_t i = 0; i < 16; i++)
            print_number(printer, list.at[i], 32, false);
        break;
    }
}

void print_instruction(Printer *printer, const Instruction *instruction) {
    const OpcodeInfo *info = &opcode_table[instruction->opcode];
    buffer_text(printer->out, info->name);
    if ((instruction->opcode == OP_END || instruction->opcode == OP_DELEGATE) &&
        printer->blocks.count)
        printer->blocks.count--;
    switch (info->immediate) {
    case IMM_NONE:
    case IMM_ZERO: break;
    case IMM_BLOCK:
    case IMM_TRY_TABLE: print_block_head(printer, instruction); break;
    case IMM_LABEL_TABLE:
    case IMM_RESULT_TYPES:
    case IMM_V128:
    case IMM_SHUFFLE: print_list_immediates(printer, instruction); break;
    case IMM_INDIRECT:
        if (instruction->second)
            print_index(printer, SPACE_TABLE, instruction->second);
        print_wrapped_index(printer, "type", SPACE_TYPE, instruction->index);
        break;
    case IMM_MEMARG: print_memory_argument(printer, instruction); break;
    case IMM_MEMARG_LANE:
        print_memory_argument(printer, instruction);
        print_number(printer, instruction->lane, 32, false);
        break;
    case IMM_LANE: print_number(printer, instruction->lane, 32, false); break;
    case IMM_I32: print_number(printer, instruction->bits, 32, false); break;
    case IMM_I64: print_number(printer, instruction->bits, 64, false); break;
    case IMM_F32: print_number(printer, instruction->bits, 32, true); break;
    case IMM_F64: print_number(printer, instruction->bits, 64, true); break;
    case IMM_HEAP:
    case IMM_HEAP_NULL:
        (instruction->opcode == OP_REF_NULL ? print_heap_type
                                            : print_value_type)(printer, instruction->type);
        break;
    case IMM_CAST:
        print_index(printer, SPACE_LABEL, instruction->index);
        print_value_type(printer, instruction->type);
        print_value_type(printer, instruction->target);
        break;
    default: print_indices(printer, instruction, info->immediate); break;
    }
}

void print_constant_expression(Printer *printer, Bytes expression, const char *keyword) {
    Reader reader = reader_over(printer->module, expression, &printer->error);
    Instruction instruction;
    if (read_instruction(&reader, &instruction) && reader_remaining(&reader) == 1) {
        buffer_text(printer->out, " (");
        print_instruction(printer, &instruction);
        buffer_byte(printer->out, ')');
        return;
    }
    if (keyword)
        buffer_printf(printer->out, " (%s", keyword);
    reader = reader_over(printer->module, expression, &printer->error);
    while (reader_remaining(&reader) > 1 && read_instruction(&reader, &instruction)) {
        buffer_byte(printer->out, ' ');
        print_instruction(printer, &instruction);
    }
    if (keyword)
        buffer_byte(printer->out, ')');
}

void print_flat_body(Printer *printer, Reader *reader) {
    Instruction instruction;
    while (reader_remaining(reader) > 1 && read_instruction(reader, &instruction)) {
        printer_line(printer, 2 + printer->blocks.count - is_delimiter(instruction.opcode));
        print_hint(printer, take_hint(printer, &instruction));
        print_instruction(printer, &instruction);
    }
}
