// The encodings of the SSE instructions on integer lanes, by Intel's names.
#ifndef INGOT_BASELINE_X86_64_VECTOR_INSTRUCTIONS_H
#define INGOT_BASELINE_X86_64_VECTOR_INSTRUCTIONS_H

#include "baseline/x86_64/encoding.h"

enum { SSE2 = P66 | M0F, SSE38 = P66 | M38, SSE3A = P66 | M3A };

// clang-format off
enum {
    PADDB = SSE2 | 0xfc, PADDW = SSE2 | 0xfd, PADDD = SSE2 | 0xfe, PADDQ = SSE2 | 0xd4,
    PSUBB = SSE2 | 0xf8, PSUBW = SSE2 | 0xf9, PSUBD = SSE2 | 0xfa, PSUBQ = SSE2 | 0xfb,
    PADDSB = SSE2 | 0xec, PADDSW = SSE2 | 0xed, PADDUSB = SSE2 | 0xdc, PADDUSW = SSE2 | 0xdd,
    PSUBSB = SSE2 | 0xe8, PSUBSW = SSE2 | 0xe9, PSUBUSB = SSE2 | 0xd8, PSUBUSW = SSE2 | 0xd9,
    PMINSB = SSE38 | 0x38, PMINSW = SSE2 | 0xea, PMINSD = SSE38 | 0x39,
    PMINUB = SSE2 | 0xda, PMINUW = SSE38 | 0x3a, PMINUD = SSE38 | 0x3b,
    PMAXSB = SSE38 | 0x3c, PMAXSW = SSE2 | 0xee, PMAXSD = SSE38 | 0x3d,
    PMAXUB = SSE2 | 0xde, PMAXUW = SSE38 | 0x3e, PMAXUD = SSE38 | 0x3f,
    PCMPEQB = SSE2 | 0x74, PCMPEQW = SSE2 | 0x75, PCMPEQD = SSE2 | 0x76, PCMPEQQ = SSE38 | 0x29,
    PCMPGTB = SSE2 | 0x64, PCMPGTW = SSE2 | 0x65, PCMPGTD = SSE2 | 0x66, PCMPGTQ = SSE38 | 0x37,
    PABSB = SSE38 | 0x1c, PABSW = SSE38 | 0x1d, PABSD = SSE38 | 0x1e,
    PAVGB = SSE2 | 0xe0, PAVGW = SSE2 | 0xe3,
    PMULLW = SSE2 | 0xd5, PMULLD = SSE38 | 0x40, PMULDQ = SSE38 | 0x28, PMULUDQ = SSE2 | 0xf4,
    PMULHRSW = SSE38 | 0x0b, PMADDWD = SSE2 | 0xf5, PMADDUBSW = SSE38 | 0x04,
    PAND = SSE2 | 0xdb, PANDN = SSE2 | 0xdf, POR = SSE2 | 0xeb, PXOR = SSE2 | 0xef,
    PTEST = SSE38 | 0x17, PMOVMSKB = SSE2 | 0xd7, MOVMSKPS = M0F | 0x50, MOVMSKPD = SSE2 | 0x50,
    PACKSSWB = SSE2 | 0x63, PACKUSWB = SSE2 | 0x67, PACKSSDW = SSE2 | 0x6b, PACKUSDW = SSE38 | 0x2b,
    PMOVSXBW = SSE38 | 0x20, PMOVSXWD = SSE38 | 0x23, PMOVSXDQ = SSE38 | 0x25,
    PMOVZXBW = SSE38 | 0x30, PMOVZXWD = SSE38 | 0x33, PMOVZXDQ = SSE38 | 0x35,
    PUNPCKLBW = SSE2 | 0x60, PUNPCKHBW = SSE2 | 0x68, PUNPCKLQDQ = SSE2 | 0x6c,
    PSHUFB = SSE38 | 0x00, PSHUFD = SSE2 | 0x70, PSHUFLW = PF2 | M0F | 0x70,
    PSLLW = SSE2 | 0xf1, PSLLD = SSE2 | 0xf2, PSLLQ = SSE2 | 0xf3,
    PSRLW = SSE2 | 0xd1, PSRLD = SSE2 | 0xd2, PSRLQ = SSE2 | 0xd3,
    PSRAW = SSE2 | 0xe1, PSRAD = SSE2 | 0xe2,
    PEXTRB = SSE3A | 0x14, PEXTRW = SSE3A | 0x15, PEXTRD = SSE3A | 0x16, PEXTRQ = WIDE | PEXTRD,
    PINSRB = SSE3A | 0x20, PINSRW = SSE2 | 0xc4, PINSRD = SSE3A | 0x22, PINSRQ = WIDE | PINSRD,
    INSERTPS = SSE3A | 0x21, BLENDPD = SSE3A | 0x0d,
};
// clang-format on

// Immediates of PSHUFD.
enum { LOW_HALF_TWICE = 0x44, HIGH_HALF_TWICE = 0xee };

static inline void permute_words(Assembler *as, Reg to, Reg a, unsigned order) {
    vector_unary(as, PSHUFD, to, a);
    put_byte(as, order);
}

// `op` is the form that takes its count from a register.
void shift_lanes_by(Assembler *as, Encoding op, Reg to, Reg a, unsigned count);
// False if the opcode is no splat.
bool emit_splat(Assembler *as, Opcode opcode, Reg to, Reg a);

#endif
