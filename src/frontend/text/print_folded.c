// Function bodies in the folded style. Folding only regroups the instructions, so a wrong guess at
// an invalid instruction's operands cannot change what the text means.
#include "frontend/text/printer.h"

typedef struct {
    uint32_t operands, results;
} Arity;

static uint32_t label_arity(const Printer *printer, uint32_t depth) {
    if (depth < printer->blocks.count)
        return printer->blocks.items[printer->blocks.count - 1 - depth].label_arity;
    const Module *module = printer->module;
    const TypeEntry *type =
        function_type_at(module, module->functions.items[printer->function].type_index);
    return type ? type->results.count : 0;
}

static Arity type_arity(const Module *module, uint32_t index, uint32_t more_operands) {
    if (index >= module->types.count)
        return (Arity){0, 0};
    const TypeEntry *type = &module->types.items[index];
    return (Arity){type->fields.count + more_operands, type->results.count};
}

static Arity context_arity(const Printer *printer, const Instruction *instruction) {
    const Module *module = printer->module;
    uint32_t index = instruction->index;
    switch (instruction->opcode) {
    case OP_CALL:
    case OP_RETURN_CALL:
        index =
            index < module->functions.count ? module->functions.items[index].type_index : NO_INDEX;
        return type_arity(module, index, 0);
    case OP_CALL_INDIRECT:
    case OP_RETURN_CALL_INDIRECT:
    case OP_CALL_REF:
    case OP_RETURN_CALL_REF: return type_arity(module, index, 1);
    case OP_THROW:
        index = index < module->tags.count ? module->tags.items[index].type_index : NO_INDEX;
        return type_arity(module, index, 0);
    case OP_STRUCT_NEW: return (Arity){type_arity(module, index, 0).operands, 1};
    case OP_ARRAY_NEW_FIXED: return (Arity){instruction->second, 1};
    case OP_RETURN: return (Arity){label_arity(printer, NO_INDEX), 0};
    case OP_BR: return (Arity){label_arity(printer, index), 0};
    case OP_BR_TABLE: return (Arity){label_arity(printer, index) + 1, 0};
    case OP_BR_IF: return (Arity){label_arity(printer, index) + 1, label_arity(printer, index)};
    default: return (Arity){0, 0};
    }
}

// For instructions whose types depend on the context but whose arity does not. One more than the
// number of operands, then the number of results.
// clang-format off
static const uint8_t fixed_arities[OPCODE_COUNT][2] = {
    [OP_THROW_REF] = {2, 0}, [OP_DROP] = {2, 0}, [OP_SELECT] = {4, 1}, [OP_SELECT_TYPED] = {4, 1},
    [OP_LOCAL_GET] = {1, 1}, [OP_LOCAL_SET] = {2, 0}, [OP_LOCAL_TEE] = {2, 1},
    [OP_GLOBAL_GET] = {1, 1}, [OP_GLOBAL_SET] = {2, 0},
    [OP_TABLE_GET] = {2, 1}, [OP_TABLE_SET] = {3, 0}, [OP_TABLE_INIT] = {4, 0},
    [OP_TABLE_COPY] = {4, 0}, [OP_TABLE_GROW] = {3, 1}, [OP_TABLE_SIZE] = {1, 1},
    [OP_TABLE_FILL] = {4, 0}, [OP_MEMORY_INIT] = {4, 0}, [OP_MEMORY_COPY] = {4, 0},
    [OP_REF_NULL] = {1, 1}, [OP_REF_IS_NULL] = {2, 1}, [OP_REF_FUNC] = {1, 1}, [OP_REF_EQ] = {3, 1},
    [OP_REF_AS_NON_NULL] = {2, 1}, [OP_BR_ON_NULL] = {2, 1}, [OP_BR_ON_NON_NULL] = {2, 0},
    [OP_STRUCT_NEW_DEFAULT] = {1, 1}, [OP_STRUCT_GET] = {2, 1}, [OP_STRUCT_GET_S] = {2, 1},
    [OP_STRUCT_GET_U] = {2, 1}, [OP_STRUCT_SET] = {3, 0},
    [OP_ARRAY_NEW] = {3, 1}, [OP_ARRAY_NEW_DEFAULT] = {2, 1}, [OP_ARRAY_NEW_DATA] = {3, 1},
    [OP_ARRAY_NEW_ELEM] = {3, 1}, [OP_ARRAY_GET] = {3, 1}, [OP_ARRAY_GET_S] = {3, 1},
    [OP_ARRAY_GET_U] = {3, 1}, [OP_ARRAY_SET] = {4, 0}, [OP_ARRAY_LEN] = {2, 1},
    [OP_ARRAY_FILL] = {5, 0}, [OP_ARRAY_COPY] = {6, 0}, [OP_ARRAY_INIT_DATA] = {5, 0},
    [OP_ARRAY_INIT_ELEM] = {5, 0},
    [OP_REF_TEST] = {2, 1}, [OP_REF_TEST_NULL] = {2, 1}, [OP_REF_CAST] = {2, 1},
    [OP_REF_CAST_NULL] = {2, 1}, [OP_BR_ON_CAST] = {2, 1}, [OP_BR_ON_CAST_FAIL] = {2, 1},
    [OP_ANY_CONVERT_EXTERN] = {2, 1}, [OP_EXTERN_CONVERT_ANY] = {2, 1}, [OP_REF_I31] = {2, 1},
    [OP_I31_GET_S] = {2, 1}, [OP_I31_GET_U] = {2, 1},
};
// clang-format on

static Arity arity_of(const Printer *printer, const Instruction *instruction) {
    const char *signature = opcode_table[instruction->opcode].signature;
    if (signature) {
        uint32_t operands = (uint32_t)(strchr(signature, ':') - signature);
        return (Arity){operands, (uint32_t)strlen(signature) - operands - 1};
    }
    const uint8_t *fixed = fixed_arities[instruction->opcode];
    return fixed[0] ? (Arity){fixed[0] - 1U, fixed[1]} : context_arity(printer, instruction);
}

// A node whose words are what `heads` has gained since `text_start`.
static uint32_t add_node(Printer *printer, size_t text_start, uint8_t hint) {
    size_t size = printer->heads.size - text_start;
    FoldedNode node = {.text_start = (uint32_t)text_start,
                       .text_end = (uint32_t)printer->heads.size,
                       .width = (uint32_t)size + 2 + (hint ? sizeof BRANCH_HINT_NAME + 9 : 0),
                       .hint = hint};
    bool is_added = printer->heads.size <= INT32_MAX && VECTOR_PUSH(&printer->nodes, node);
    return printer_check_memory(printer, is_added) ? (uint32_t)printer->nodes.count - 1 : 0;
}

static uint32_t add_keyword_node(Printer *printer, const char *keyword) {
    size_t start = printer->heads.size;
    buffer_text(&printer->heads, keyword);
    return add_node(printer, start, 0);
}

static uint32_t add_instruction_node(Printer *printer, const Instruction *instruction) {
    size_t start = printer->heads.size;
    print_instruction(printer, instruction);
    return add_node(printer, start, take_hint(printer, instruction));
}

// The number of single values at the end of the sequence that starts at `base`.
static size_t available_values(const Printer *printer, size_t base) {
    size_t count = printer->loose.count - base;
    return count && VECTOR_LAST(&printer->loose).values < count
               ? VECTOR_LAST(&printer->loose).values
               : count;
}

// Makes the parentless nodes from `base` on the children of `parent`, which takes their place.
static void adopt(Printer *printer, uint32_t parent, size_t base, uint32_t results) {
    FoldedNode *nodes = printer->nodes.items;
    while (printer->loose.count > base) {
        uint32_t child = printer->loose.items[--printer->loose.count].node;
        nodes[child].next = nodes[parent].first_child;
        nodes[parent].first_child = child;
        nodes[parent].width += nodes[child].width + 1;
    }
    uint32_t before = base ? printer->loose.items[base - 1].values : 0;
    LooseNode loose = {parent, results == 1 ? before + 1 : 0};
    printer_check_memory(printer, VECTOR_PUSH(&printer->loose, loose));
}

static void fold_block_start(Printer *printer, const Instruction *instruction, size_t available) {
    Arity arity = {0, instruction->shape == BLOCK_RESULT};
    if (instruction->shape == BLOCK_INDEXED)
        arity = type_arity(printer->module, instruction->index, 0);
    uint32_t node = add_instruction_node(printer, instruction);
    if (printer->layout.out->failed)
        return;
    OpenBlock *block = &VECTOR_LAST(&printer->blocks);
    block->node = node;
    block->label_arity = instruction->opcode == OP_LOOP ? arity.operands : arity.results;
    block->result_count = arity.operands ? 0 : arity.results;
    block->arm_base = (uint32_t)printer->loose.count;
    block->base = block->arm_base - (instruction->opcode == OP_IF && available);
    if (instruction->opcode == OP_IF || instruction->opcode == OP_TRY)
        block->arm = add_keyword_node(printer, instruction->opcode == OP_IF ? "then" : "do");
}

static void fold_delimiter(Printer *printer, const Instruction *instruction) {
    OpenBlock block = VECTOR_LAST(&printer->blocks);
    if (block.arm)
        adopt(printer, block.arm, block.arm_base, 0);
    if (instruction->opcode == OP_END) {
        printer->blocks.count--;
    } else if (instruction->opcode == OP_DELEGATE) {
        adopt(printer, add_instruction_node(printer, instruction), printer->loose.count, 0);
    } else {
        VECTOR_LAST(&printer->blocks).arm = add_instruction_node(printer, instruction);
        VECTOR_LAST(&printer->blocks).arm_base = (uint32_t)printer->loose.count;
        return;
    }
    adopt(printer, block.node, block.base, block.result_count);
}

static void fold_instruction(Printer *printer, const Instruction *instruction) {
    size_t base = printer->blocks.count ? VECTOR_LAST(&printer->blocks).arm_base : 0;
    size_t available = available_values(printer, base);
    if (opens_block(instruction)) {
        fold_block_start(printer, instruction, available);
    } else if (is_delimiter(instruction->opcode)) {
        fold_delimiter(printer, instruction);
    } else {
        Arity arity = arity_of(printer, instruction);
        size_t taken = arity.operands <= available ? arity.operands : 0;
        adopt(printer, add_instruction_node(printer, instruction), printer->loose.count - taken,
              taken == arity.operands ? arity.results : 0);
    }
}

// Each list goes on one line if it fits; otherwise each of its children starts a line.
static void print_tree(Printer *printer, uint32_t index) {
    const FoldedNode *nodes = printer->nodes.items;
    size_t one_line_depth = SIZE_MAX;
    while (index || printer->path.count) {
        if (!index) {
            buffer_byte(printer->out, ')');
            index = nodes[printer->path.items[--printer->path.count]].next;
            continue;
        }
        const FoldedNode *node = &nodes[index];
        if (printer->path.count > one_line_depth) {
            buffer_byte(printer->out, ' ');
        } else {
            printer_line(printer, 2 + printer->path.count);
            bool fits = node->width <= layout_room(&printer->layout);
            one_line_depth = fits ? printer->path.count : SIZE_MAX;
        }
        print_hint(printer, node->hint);
        buffer_byte(printer->out, '(');
        buffer_append(printer->out, printer->heads.data + node->text_start,
                      node->text_end - node->text_start);
        if (!printer_check_memory(printer, VECTOR_PUSH(&printer->path, index)))
            return;
        index = node->first_child;
    }
}

void print_folded_body(Printer *printer, Reader *reader) {
    Buffer *out = printer->out;
    printer->nodes.count = printer->loose.count = printer->heads.size = 0;
    uint32_t root = add_node(printer, 0, 0);
    printer->out = &printer->heads;
    Instruction instruction;
    while (!out->failed && reader_remaining(reader) > 1 && read_instruction(reader, &instruction))
        fold_instruction(printer, &instruction);
    printer->out = out;
    if (!printer_check_memory(printer, !out->failed && !printer->heads.failed))
        return;
    adopt(printer, root, 0, 0);
    print_tree(printer, printer->nodes.items[root].first_child);
}
