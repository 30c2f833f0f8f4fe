// The numbers of DWARF 5 that ingot reads or writes, under the standard's names without "DW_".
#ifndef INGOT_DWARF_CONSTANTS_H
#define INGOT_DWARF_CONSTANTS_H

enum {
    TAG_ARRAY_TYPE = 0x01,
    TAG_CLASS_TYPE = 0x02,
    TAG_ENUMERATION_TYPE = 0x04,
    TAG_FORMAL_PARAMETER = 0x05,
    TAG_LEXICAL_BLOCK = 0x0b,
    TAG_MEMBER = 0x0d,
    TAG_POINTER_TYPE = 0x0f,
    TAG_REFERENCE_TYPE = 0x10,
    TAG_STRUCTURE_TYPE = 0x13,
    TAG_TYPEDEF = 0x16,
    TAG_UNION_TYPE = 0x17,
    TAG_INHERITANCE = 0x1c,
    TAG_INLINED_SUBROUTINE = 0x1d,
    TAG_SUBRANGE_TYPE = 0x21,
    TAG_BASE_TYPE = 0x24,
    TAG_CONST_TYPE = 0x26,
    TAG_ENUMERATOR = 0x28,
    TAG_SUBPROGRAM = 0x2e,
    TAG_VARIABLE = 0x34,
    TAG_VOLATILE_TYPE = 0x35,
    TAG_RESTRICT_TYPE = 0x37,
    TAG_NAMESPACE = 0x39,
    TAG_RVALUE_REFERENCE_TYPE = 0x42,
    TAG_ATOMIC_TYPE = 0x47,
};

enum {
    AT_LOCATION = 0x02,
    AT_NAME = 0x03,
    AT_BYTE_SIZE = 0x0b,
    AT_BIT_OFFSET = 0x0c,
    AT_BIT_SIZE = 0x0d,
    AT_STMT_LIST = 0x10,
    AT_LOW_PC = 0x11,
    AT_HIGH_PC = 0x12,
    AT_COMP_DIR = 0x1b,
    AT_CONST_VALUE = 0x1c,
    AT_PRODUCER = 0x25,
    AT_ABSTRACT_ORIGIN = 0x31,
    AT_COUNT = 0x37,
    AT_DATA_MEMBER_LOCATION = 0x38,
    AT_DECLARATION = 0x3c,
    AT_ENCODING = 0x3e,
    AT_FRAME_BASE = 0x40,
    AT_SPECIFICATION = 0x47,
    AT_TYPE = 0x49,
    AT_RANGES = 0x55,
    AT_CALL_COLUMN = 0x57,
    AT_CALL_FILE = 0x58,
    AT_CALL_LINE = 0x59,
    AT_DATA_BIT_OFFSET = 0x6b,
    AT_STR_OFFSETS_BASE = 0x72,
    AT_ADDR_BASE = 0x73,
    AT_RNGLISTS_BASE = 0x74,
    AT_GNU_DISCRIMINATOR = 0x2136,
};

enum {
    FORM_ADDRESS = 0x01,
    FORM_STRP = 0x0e,
    FORM_REF_ADDR = 0x10,
    FORM_REF1 = 0x11,
    FORM_REF_UDATA = 0x15,
    FORM_STRX = 0x1a,
    FORM_ADDRX = 0x1b,
    FORM_LINE_STRP = 0x1f,
    FORM_IMPLICIT_CONST = 0x21,
    FORM_RNGLISTX = 0x23,
    FORM_STRX1 = 0x25,
    FORM_STRX4 = 0x28,
    FORM_ADDRX1 = 0x29,
    FORM_ADDRX4 = 0x2c,
};

// Operations of location expressions. The front end has the names that start with OP_.
enum {
    EXPR_ADDR = 0x03,
    EXPR_DEREF = 0x06,
    EXPR_CONSTU = 0x10,
    EXPR_DUP = 0x12,
    EXPR_OVER = 0x14,
    EXPR_AND = 0x1a,
    EXPR_MUL = 0x1e,
    EXPR_PLUS = 0x22,
    EXPR_PLUS_UCONST = 0x23,
    EXPR_NE = 0x2e,
    EXPR_FBREG = 0x91,
    EXPR_PUSH_OBJECT_ADDRESS = 0x97,
    EXPR_STACK_VALUE = 0x9f,
    EXPR_ADDRX = 0xa1,
    EXPR_WASM_LOCATION = 0xed, // then a kind, of which 0 is a local, and an index
};

enum { ATE_UNSIGNED = 0x07 };

#endif
