// One decoded instruction. Decoder, validator, printer and translator all read bodies this way.
#ifndef INGOT_FRONTEND_BINARY_INSTRUCTION_H
#define INGOT_FRONTEND_BINARY_INSTRUCTION_H

#include "frontend/binary/reader.h"
#include "frontend/opcodes.h"

typedef enum { BLOCK_EMPTY, BLOCK_RESULT, BLOCK_INDEXED } BlockShape;

// Which fields are set depends on the opcode's Immediate; see there.
typedef struct {
    Opcode opcode;
    uint32_t offset; // in the binary
    uint32_t index, second;
    uint32_t align; // the logarithm
    uint8_t lane;
    BlockShape shape;
    uint64_t bits; // a constant, or a memory access's offset
    ValType type, target;
    uint32_t count;
    Bytes list; // well-formed and still encoded
} Instruction;

// The values are the bytes of the binary format.
typedef enum { CATCH_TAG, CATCH_TAG_REF, CATCH_ALL, CATCH_ALL_REF } CatchKind;

typedef struct {
    CatchKind kind;
    uint32_t tag, label;
} CatchClause;

bool read_instruction(Reader *reader, Instruction *instruction);
CatchClause read_catch_clause(Reader *reader);

// A run of locals of one type. A body starts with a count of these.
typedef struct {
    uint32_t count;
    ValType type;
} LocalGroup;

LocalGroup read_local_group(Reader *reader);

// Goes past the locals of a valid body, and gives their number.
static inline uint64_t skip_locals(Reader *reader) {
    uint64_t count = 0;
    for (uint32_t groups = read_u32(reader); groups; groups--)
        count += read_local_group(reader).count;
    return count;
}

static inline bool opens_block(const Instruction *instruction) {
    Immediate immediate = opcode_table[instruction->opcode].immediate;
    return immediate == IMM_BLOCK || immediate == IMM_TRY_TABLE;
}

// Whether `opcode` may continue or close the construct whose latest part began with `open`.
bool instruction_continues(Opcode open, Opcode opcode);

// Reads instructions up to and with the `end` that closes the sequence, and checks their nesting.
Bytes read_expression(Reader *reader);

// A block's types, which may point into `block`. They need a valid type index.
TypeList block_params(const Module *module, const Instruction *block);
TypeList block_results(const Module *module, const Instruction *block);

#endif
