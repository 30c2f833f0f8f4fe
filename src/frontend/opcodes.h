// What is known of each instruction. opcodes.def is the one list.
#ifndef INGOT_FRONTEND_OPCODES_H
#define INGOT_FRONTEND_OPCODES_H

#include "frontend/features.h"
#include "frontend/types.h"

// What follows an opcode, and the fields of Instruction that get it.
typedef enum {
    IMM_NONE,
    IMM_BLOCK,        // shape; type for BLOCK_RESULT, index for BLOCK_INDEXED
    IMM_TRY_TABLE,    // as IMM_BLOCK, and `count` catch clauses in list
    IMM_LABEL,        // index
    IMM_LABEL_TABLE,  // `count` labels in list, the default in index
    IMM_FUNC,         // index
    IMM_INDIRECT,     // the type in index, the table in second
    IMM_LOCAL,        // index
    IMM_GLOBAL,       // index
    IMM_TAG,          // index
    IMM_TYPE,         // index
    IMM_TABLE,        // index
    IMM_MEMORY,       // index
    IMM_DATA,         // index
    IMM_ELEM,         // index
    IMM_TWO_TABLES,   // the destination in index, the source in second
    IMM_TWO_MEMORIES, // likewise
    IMM_TWO_TYPES,    // likewise
    IMM_ELEM_TABLE,   // the segment in index, the table in second
    IMM_DATA_MEMORY,  // the segment in index, the memory in second
    IMM_TYPE_FIELD,   // the type in index, the other in second
    IMM_TYPE_COUNT,   // likewise
    IMM_TYPE_DATA,    // likewise
    IMM_TYPE_ELEM,    // likewise
    IMM_MEMARG,       // the memory in index, align, the offset in bits
    IMM_MEMARG_LANE,  // as IMM_MEMARG, and lane
    IMM_LANE,         // lane
    IMM_I32,          // bits, zero-extended
    IMM_I64,          // bits
    IMM_F32,          // bits
    IMM_F64,          // bits
    IMM_V128,         // 16 bytes in list
    IMM_SHUFFLE,      // 16 bytes in list
    IMM_HEAP,         // type, non-null
    IMM_HEAP_NULL,    // type, nullable
    IMM_RESULT_TYPES, // `count` value types in list, the first in type
    IMM_CAST,         // the label in index, the source in type, target
    IMM_ZERO,         // a reserved byte
} Immediate;

typedef enum {
#define OPCODE(id, ...) OP_##id,
#include "frontend/opcodes.def"
#undef OPCODE
    OPCODE_COUNT,
} Opcode;

// The groups of instructions. The validator and the compilers have one routine for each.
typedef enum {
    FAMILY_CONTROL,    // blocks, branches (also those on references), return, throw and nop
    FAMILY_CALL,       // calls and tail calls
    FAMILY_PARAMETRIC, // drop and select
    FAMILY_VARIABLE,   // locals and globals
    FAMILY_CONSTANT,   // i32.const to v128.const
    FAMILY_NUMERIC,    // arithmetic, comparisons and conversions of scalars
    FAMILY_VECTOR,     // the SIMD instructions, apart from v128.const, loads and stores
    FAMILY_LOAD,       // of scalars and vectors, not atomic
    FAMILY_STORE,      // likewise
    FAMILY_ATOMIC,     // atomic accesses, wait, notify and atomic.fence
    FAMILY_MEMORY,     // memory.size, grow, init, copy and fill, and data.drop
    FAMILY_TABLE,      // table.* and elem.drop
    FAMILY_REFERENCE,  // ref.*, i31.* and the conversions between any and extern
    FAMILY_OBJECT,     // struct.* and array.*
} Family;

// What an instruction with a memory argument does at its address.
typedef enum {
    MEMOP_NONE,
    MEMOP_LOAD,        // an integer that is narrower than the result is extended
    MEMOP_LOAD_EXTEND, // each lane is extended to twice its width
    MEMOP_LOAD_SPLAT,  // the value goes into every lane
    MEMOP_LOAD_ZERO,   // the value goes into the first lane, and the others are zero
    MEMOP_LOAD_LANE,
    MEMOP_STORE,
    MEMOP_STORE_LANE,
    // The atomic read-modify-write operations, which give the old value:
    MEMOP_ADD,
    MEMOP_SUB,
    MEMOP_AND,
    MEMOP_OR,
    MEMOP_XOR,
    MEMOP_EXCHANGE,
    MEMOP_COMPARE_EXCHANGE,
    MEMOP_WAIT,
    MEMOP_NOTIFY,
} MemoryOperation;

typedef struct {
    const char *name;
    // Operands, ':' and results; NULL where they depend on the context. i, I, f, F and v stand for
    // i32, i64, f32, f64 and v128, and a for the address type of the memory in `index`.
    const char *signature;
    Immediate immediate;
    Features feature;
    Family family;
    MemoryOperation memory_op;
    uint16_t code;
    uint8_t prefix;    // 0 for an opcode of one byte
    uint8_t size;      // the bytes of memory accessed, or of the lane that is named
    uint8_t lane_size; // for MEMOP_LOAD_EXTEND, the bytes of one lane in memory
    bool is_signed;    // it treats integers as signed, as i32.div_s and i64.load8_s do
    bool is_tail_call;
    bool is_variant; // it shares its name with another opcode, and the immediates tell them apart
    // Each instruction costs one unit of fuel, unless it is free. The cost of a run of instructions
    // is paid at once, just before the instruction that ends the run, whose own cost is included.
    bool is_free;
    bool ends_fuel_run;
} OpcodeInfo;

extern const OpcodeInfo opcode_table[OPCODE_COUNT];

enum { PREFIX_GC = 0xfb, PREFIX_MISC = 0xfc, PREFIX_SIMD = 0xfd, PREFIX_ATOMIC = 0xfe };

// A row for the opcodes of one byte, and one for each prefix. Each entry is its opcode plus one,
// so that a gap reads as 0.
enum { PREFIX_ROWS = 5, CODES_PER_PREFIX = 0x120 };
extern const uint16_t opcodes_by_encoding[PREFIX_ROWS][CODES_PER_PREFIX];

// OPCODE_COUNT if there is none.
static inline Opcode opcode_from_encoding(uint8_t prefix, uint32_t code) {
    unsigned row = prefix ? prefix - PREFIX_GC + 1 : 0;
    unsigned entry = code < CODES_PER_PREFIX ? opcodes_by_encoding[row][code] : 0;
    return entry ? (Opcode)(entry - 1) : OPCODE_COUNT;
}

// Whether the instruction ends a block or an arm of one.
static inline bool is_delimiter(Opcode opcode) {
    return opcode == OP_END || opcode == OP_ELSE || opcode == OP_CATCH || opcode == OP_CATCH_ALL ||
           opcode == OP_DELEGATE;
}

// The type that a letter of a signature stands for, other than 'a'.
static inline TypeKind signature_letter_type(char letter) {
    switch (letter) {
    case 'i': return TYPE_I32;
    case 'I': return TYPE_I64;
    case 'f': return TYPE_F32;
    case 'F': return TYPE_F64;
    default: return TYPE_V128;
    }
}

#endif
