#include "frontend/binary/instruction.h"

#include "frontend/limits.h"

enum { CAST_SOURCE_NULL = 1, CAST_TARGET_NULL = 2 };

static void read_block_type(Reader *reader, Instruction *block) {
    const uint8_t *start = reader->at;
    // The one-byte negative numbers are type codes; the other numbers are indices.
    bool is_code = start < reader->end && (*start & 0xc0) == 0x40;
    if (is_code && *start == CODE_EMPTY_BLOCK) {
        read_byte(reader);
        block->shape = BLOCK_EMPTY;
    } else if (is_code) {
        block->shape = BLOCK_RESULT;
        block->type = read_value_type(reader);
    } else {
        int64_t index = read_signed(reader, 33);
        if (index < 0)
            reader_fail(reader, start, "malformed block type");
        reader_require(reader, FEATURE_MULTI_VALUE, "a block with a type index");
        block->shape = BLOCK_INDEXED;
        block->index = (uint32_t)index;
    }
}

CatchClause read_catch_clause(Reader *reader) {
    const uint8_t *start = reader->at;
    uint8_t kind = read_byte(reader);
    if (kind > CATCH_ALL_REF)
        reader_fail(reader, start, "malformed catch clause");
    CatchClause clause = {.kind = kind & CATCH_ALL_REF};
    if (kind < CATCH_ALL)
        clause.tag = read_u32(reader);
    clause.label = read_u32(reader);
    return clause;
}

static void read_list(Reader *reader, Instruction *instruction, Immediate immediate) {
    instruction->count = read_count(reader, UINT32_MAX, "immediates");
    const uint8_t *start = reader->at;
    for (uint32_t i = 0; i < instruction->count && !reader->failed; i++) {
        if (immediate == IMM_TRY_TABLE)
            read_catch_clause(reader);
        else if (immediate == IMM_LABEL_TABLE)
            read_u32(reader);
        else if (i == 0)
            instruction->type = read_value_type(reader);
        else
            read_value_type(reader);
    }
    instruction->list = (Bytes){start, (size_t)(reader->at - start)};
}

static void read_memarg(Reader *reader, Instruction *access) {
    const uint8_t *start = reader->at;
    uint32_t flags = read_u32(reader);
    if (flags >= 2 * MEMARG_HAS_MEMORY)
        reader_fail(reader, start, "malformed memop flags");
    access->align = flags & (MEMARG_HAS_MEMORY - 1);
    access->index = 0;
    if (flags & MEMARG_HAS_MEMORY) {
        reader_require(reader, FEATURE_MULTI_MEMORY, "an access with a memory index");
        access->index = read_u32(reader);
    }
    access->bits = read_unsigned(reader, reader->module->enabled & FEATURE_MEMORY64 ? 64 : 32);
}

static uint64_t read_little_endian(Reader *reader, size_t size) {
    Bytes bytes = read_bytes(reader, size);
    uint64_t value = 0;
    for (size_t i = 0; i < bytes.size; i++)
        value |= (uint64_t)bytes.data[i] << 8 * i;
    return value;
}

static void read_cast(Reader *reader, Instruction *cast) {
    const uint8_t *start = reader->at;
    uint8_t flags = read_byte(reader);
    if (flags > (CAST_SOURCE_NULL | CAST_TARGET_NULL))
        reader_fail(reader, start, "malformed cast flags");
    cast->index = read_u32(reader);
    cast->type = read_heap_type(reader, flags & CAST_SOURCE_NULL);
    cast->target = read_heap_type(reader, flags & CAST_TARGET_NULL);
}

static void read_immediates(Reader *reader, Instruction *instruction, Immediate immediate) {
    switch (immediate) {
    case IMM_NONE: break;
    case IMM_BLOCK: read_block_type(reader, instruction); break;
    case IMM_TRY_TABLE:
        read_block_type(reader, instruction);
        read_list(reader, instruction, immediate);
        break;
    case IMM_LABEL_TABLE:
        read_list(reader, instruction, immediate);
        instruction->index = read_u32(reader);
        break;
    case IMM_RESULT_TYPES: read_list(reader, instruction, immediate); break;
    case IMM_LABEL:
    case IMM_FUNC:
    case IMM_LOCAL:
    case IMM_GLOBAL:
    case IMM_TAG:
    case IMM_TYPE:
    case IMM_TABLE:
    case IMM_MEMORY:
    case IMM_DATA:
    case IMM_ELEM: instruction->index = read_u32(reader); break;
    case IMM_INDIRECT:
    case IMM_TWO_TABLES:
    case IMM_TWO_MEMORIES:
    case IMM_TWO_TYPES:
    case IMM_ELEM_TABLE:
    case IMM_DATA_MEMORY:
    case IMM_TYPE_FIELD:
    case IMM_TYPE_COUNT:
    case IMM_TYPE_DATA:
    case IMM_TYPE_ELEM:
        instruction->index = read_u32(reader);
        instruction->second = read_u32(reader);
        break;
    case IMM_MEMARG: read_memarg(reader, instruction); break;
    case IMM_MEMARG_LANE:
        read_memarg(reader, instruction);
        instruction->lane = read_byte(reader);
        break;
    case IMM_LANE: instruction->lane = read_byte(reader); break;
    case IMM_I32: instruction->bits = (uint32_t)read_signed(reader, 32); break;
    case IMM_I64: instruction->bits = (uint64_t)read_signed(reader, 64); break;
    case IMM_F32: instruction->bits = read_little_endian(reader, 4); break;
    case IMM_F64: instruction->bits = read_little_endian(reader, 8); break;
    case IMM_V128:
    case IMM_SHUFFLE: instruction->list = read_bytes(reader, 16); break;
    case IMM_HEAP: instruction->type = read_heap_type(reader, false); break;
    case IMM_HEAP_NULL: instruction->type = read_heap_type(reader, true); break;
    case IMM_CAST: read_cast(reader, instruction); break;
    case IMM_ZERO:
        if (read_byte(reader) != 0)
            reader_fail(reader, reader->at - 1, "zero byte expected");
        break;
    }
}

bool read_instruction(Reader *reader, Instruction *instruction) {
    const uint8_t *start = reader->at;
    instruction->offset = (uint32_t)reader_offset(reader);
    uint8_t first = start < reader->end ? *reader->at++ : read_byte(reader);
    uint8_t prefix = first >= PREFIX_GC && first <= PREFIX_ATOMIC ? first : 0;
    uint32_t code = prefix ? read_u32(reader) : first;
    instruction->opcode = opcode_from_encoding(prefix, code);
    if (instruction->opcode == OPCODE_COUNT) {
        instruction->opcode = OP_UNREACHABLE;
        return prefix ? reader_fail(reader, start, "illegal opcode %02x %u", prefix, code)
                      : reader_fail(reader, start, "illegal opcode %02x", first);
    }
    const OpcodeInfo *info = &opcode_table[instruction->opcode];
    if (info->feature && !reader->failed && !reader_require(reader, info->feature, info->name))
        reader->error->offset = instruction->offset;
    read_immediates(reader, instruction, info->immediate);
    return !reader->failed;
}

LocalGroup read_local_group(Reader *reader) {
    uint32_t count = read_u32(reader);
    return (LocalGroup){count, read_value_type(reader)};
}

bool instruction_continues(Opcode open, Opcode opcode) {
    switch (opcode) {
    case OP_ELSE: return open == OP_IF;
    case OP_DELEGATE: return open == OP_TRY;
    case OP_CATCH:
    case OP_CATCH_ALL: return open == OP_TRY || open == OP_CATCH;
    default: return true;
    }
}

Bytes read_expression(Reader *reader) {
    const uint8_t *start = reader->at;
    uint32_t ignored;
    if (read_short_i32_expression(reader, &ignored))
        return (Bytes){start, (size_t)(reader->at - start)};
    VECTOR(uint16_t) outer = {0};
    Opcode open = OP_BLOCK;
    Instruction instruction;
    for (const uint8_t *at = start; read_instruction(reader, &instruction); at = reader->at) {
        Opcode opcode = instruction.opcode;
        if (!instruction_continues(open, opcode)) {
            reader_fail(reader, at, "misplaced %s", opcode_table[opcode].name);
        } else if (opens_block(&instruction)) {
            if (outer.count == MAX_NESTING)
                reader_fail(reader, at, "blocks are nested deeper than the limit of %d",
                            MAX_NESTING);
            else if (!VECTOR_PUSH(&outer, (uint16_t)open))
                reader_fail_no_memory(reader);
            open = opcode;
        } else if (opcode == OP_ELSE || opcode == OP_CATCH || opcode == OP_CATCH_ALL) {
            open = opcode;
        } else if (opcode == OP_END || opcode == OP_DELEGATE) {
            if (outer.count == 0)
                break;
            open = outer.items[--outer.count];
        }
    }
    VECTOR_FREE(&outer);
    return (Bytes){start, (size_t)(reader->at - start)};
}

TypeList block_params(const Module *module, const Instruction *block) {
    return block->shape == BLOCK_INDEXED ? module->types.items[block->index].fields : (TypeList){0};
}

TypeList block_results(const Module *module, const Instruction *block) {
    if (block->shape == BLOCK_INDEXED)
        return module->types.items[block->index].results;
    return (TypeList){&block->type, block->shape == BLOCK_RESULT};
}
