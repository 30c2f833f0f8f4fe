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

// Reads `i32.const N` and `end` if they come next and N has at most four bytes; otherwise it reads
// nothing. Nearly every segment starts at such an address, and a Go program has 100,000 segments.
static inline bool read_short_i32_expression(Reader *reader, uint32_t *value) {
    enum { I32_CONST = 0x41, END = 0x0b };
    const uint8_t *at = reader->at;
    size_t size = reader_remaining(reader);
    if (size < 3 || at[0] != I32_CONST)
        return false;
    uint32_t number = 0;
    for (unsigned i = 1; i <= 4 && i + 1 < size; i++) {
        number |= (at[i] & 0x7fU) << 7 * (i - 1);
        if (at[i] & 0x80)
            continue;
        if (at[i + 1] != END)
            return false;
        *value = at[i] & 0x40 ? number | UINT32_MAX << 7 * i : number;
        reader->at += i + 2;
        return true;
    }
    return false;
}

// Reads instructions up to and with the `end` that closes the sequence, and checks their nesting.
Bytes read_expression(Reader *reader);

// A block's types, which may point into `block`. They need a valid type index.
TypeList block_params(const Module *module, const Instruction *block);
TypeList block_results(const Module *module, const Instruction *block);

#endif
