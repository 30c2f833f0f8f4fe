// The Advanced SIMD instructions on whole registers.
#ifndef INGOT_BASELINE_AARCH64_VECTOR_INSTRUCTIONS_H
#define INGOT_BASELINE_AARCH64_VECTOR_INSTRUCTIONS_H

#include "baseline/aarch64/encoding.h"

// The lanes of an integer instruction. One that widens or narrows takes its narrower lanes.
enum { LANES_8 = 0, LANES_16 = 1 << 22, LANES_32 = 2 << 22, LANES_64 = 3 << 22 };
// The lanes of a float instruction, or its scalar operands, are f64 and not f32.
enum { DOUBLE = 1 << 22 };
// The narrow lanes are those of the register's upper half.
enum { UPPER_HALF = 1 << 30 };

// clang-format off
enum {
    V_AND = 0x4e201c00, V_BIC = 0x4e601c00, V_ORR = 0x4ea01c00, V_EOR = 0x6e201c00,
    V_BSL = 0x6e601c00, V_BIT = 0x6ea01c00, V_BIF = 0x6ee01c00, V_MVN = 0x6e205800,
    V_MOVI_ZEROS = 0x6f00e400, V_MOVI_ONES = 0x6f07e7e0,

    V_ADD = 0x4e208400, V_SQADD = 0x4e200c00, V_UQADD = 0x6e200c00, V_URHADD = 0x6e201400,
    V_SUB = 0x6e208400, V_SQSUB = 0x4e202c00, V_UQSUB = 0x6e202c00,
    V_MUL = 0x4e209c00, V_SQRDMULH = 0x6e20b400,
    V_SMIN = 0x4e206c00, V_UMIN = 0x6e206c00, V_SMAX = 0x4e206400, V_UMAX = 0x6e206400,
    V_ABS = 0x4e20b800, V_NEG = 0x6e20b800, V_CNT = 0x4e205800,
    V_CMEQ = 0x6e208c00, V_CMGT = 0x4e203400, V_CMGE = 0x4e203c00, V_CMHI = 0x6e203400,
    V_CMHS = 0x6e203c00, V_CMEQ_ZERO = 0x4e209800, V_CMLT_ZERO = 0x4e20a800,

    V_ADDP = 0x4e20bc00, V_UMAXP = 0x6e20a400, V_ADDV = 0x4e31b800,
    V_SADDLP = 0x4e202800, V_UADDLP = 0x6e202800, V_SADALP = 0x4e206800,
    V_SMULL = 0x0e20c000, V_UMULL = 0x2e20c000, V_UMLAL = 0x2e208000,
    V_XTN = 0x0e212800, V_SQXTN = 0x0e214800, V_UQXTN = 0x2e214800, V_SQXTUN = 0x2e212800,

    V_SSHL = 0x4e204400, V_USHL = 0x6e204400,
    V_TBL = 0x4e000000, V_UZP1 = 0x4e001800, V_UZP2 = 0x4e005800, V_ZIP1 = 0x4e003800,
    V_REV64 = 0x4e200800,

    // These take no LANES_8 and the like, but one number that holds the lanes' width and a count.
    V_SHL = 0x4f005400, V_SSHR = 0x4f000400, V_USHR = 0x6f000400,
    V_SSHLL = 0x0f00a400, V_USHLL = 0x2f00a400,

    FMOV_TO_INTEGER = 0x1e260000, FMOV_FROM_INTEGER = 0x1e270000,
};
// clang-format on

// For V_SHL, V_SSHLL and V_USHLL.
#define SHIFTED_LEFT(lane_bits, count) ((Encoding)((lane_bits) + (count)) << 16)

// Takes from `if_set` the bits that are set in `mask`, and the others from `if_clear`.
void select_bits(Assembler *as, Reg to, Reg mask, Reg if_set, Reg if_clear);

#endif
