// Conversions between integers and floats, and between the two kinds of float. The processor's
// truncations saturate, and give zero for a NaN, just as WebAssembly's saturating ones do.
#ifdef __aarch64__

#include "baseline/aarch64/vector_instructions.h"

enum { FCVTZS = 0x1e380000, FCVTZU = 0x1e390000, SCVTF = 0x1e220000, UCVTF = 0x1e230000 };
enum { V_FCVTZS = 0x4ea1b800, V_FCVTZU = 0x6ea1b800, V_SCVTF = 0x4e21d800, V_UCVTF = 0x6e21d800 };
enum { FCVT_TO_F64 = 0x1e22c000, FCVT_TO_F32 = 0x1e624000 };
enum { V_FCVTL = 0x0e617800, V_FCVTN = 0x0e616800 };

// The conversions of lanes, and those between floats.
typedef struct {
    Encoding first;
    Encoding second; // on the result of the first; or 0
    bool makes_nans;
    uint8_t result; // the kind of those NaNs
} Row;

// clang-format off
#define TRUNCATION(name, ...) \
    [OP_I32X4_TRUNC_SAT_##name] = {__VA_ARGS__}, [OP_I32X4_RELAXED_TRUNC_##name] = {__VA_ARGS__}

static const Row rows[OPCODE_COUNT] = {
    TRUNCATION(F32X4_S, .first = V_FCVTZS),
    TRUNCATION(F32X4_U, .first = V_FCVTZU),
    TRUNCATION(F64X2_S_ZERO, .first = V_FCVTZS | DOUBLE, .second = V_SQXTN | LANES_32),
    TRUNCATION(F64X2_U_ZERO, .first = V_FCVTZU | DOUBLE, .second = V_UQXTN | LANES_32),
    [OP_F32X4_CONVERT_I32X4_S] = {.first = V_SCVTF},
    [OP_F32X4_CONVERT_I32X4_U] = {.first = V_UCVTF},
    [OP_F64X2_CONVERT_LOW_I32X4_S] = {V_SSHLL | SHIFTED_LEFT(32, 0), .second = V_SCVTF | DOUBLE},
    [OP_F64X2_CONVERT_LOW_I32X4_U] = {V_USHLL | SHIFTED_LEFT(32, 0), .second = V_UCVTF | DOUBLE},
    [OP_F32_DEMOTE_F64] = {FCVT_TO_F32, 0, true, KIND_F32},
    [OP_F64_PROMOTE_F32] = {FCVT_TO_F64, 0, true, KIND_F64},
    [OP_F32X4_DEMOTE_F64X2_ZERO] = {V_FCVTN, 0, true, KIND_F32},
    [OP_F64X2_PROMOTE_LOW_F32X4] = {V_FCVTL, 0, true, KIND_F64},
};
// clang-format on

static Condition compare_with_number(Assembler *as, Opcode comparison, Kind kind, Reg a,
                                     double number) {
    float narrow = (float)number;
    load_literal(as, TEMP_1, kind == KIND_F32 ? (const void *)&narrow : &number, kind_size(kind));
    return emit_float_compare(as, comparison, a, TEMP_1);
}

// The operand must lie above the smallest integer less one. Where the float cannot hold that
// number, it rounds to the smallest integer, and nothing lies between the two.
static void trap_unless_convertible(Assembler *as, Kind integer, Kind real, bool is_signed, Reg a) {
    double half_range = integer == KIND_I32 ? 0x1p31 : 0x1p63;
    bool is_exact = !is_signed || kind_size(real) > kind_size(integer);
    Opcode at_least = real == KIND_F32 ? OP_F32_GE : OP_F64_GE;
    Label overflow = trap_label(as, TRAP_INTEGER_OVERFLOW);
    compare_with_number(as, at_least, real, a, is_signed ? -half_range - 1 : -1);
    branch_if_code(as, CC_VS, trap_label(as, TRAP_INVALID_CONVERSION));
    branch_if_code(as, is_exact ? CC_LE : CC_LT, overflow);
    double limit = is_signed ? half_range : 2 * half_range;
    emit_branch(as, compare_with_number(as, at_least, real, a, limit), overflow);
}

static void convert_scalar(Assembler *as, Opcode opcode, Reg to, Reg a) {
    const OpcodeInfo *info = &opcode_table[opcode];
    Kind integer = strchr(info->signature, 'I') ? KIND_I64 : KIND_I32;
    Kind real = strchr(info->signature, 'F') ? KIND_F64 : KIND_F32;
    Encoding op;
    if (opcode == OP_I32_REINTERPRET_F32 || opcode == OP_I64_REINTERPRET_F64) {
        op = FMOV_TO_INTEGER;
    } else if (opcode == OP_F32_REINTERPRET_I32 || opcode == OP_F64_REINTERPRET_I64) {
        op = FMOV_FROM_INTEGER;
    } else if (is_vector_register(to)) {
        op = info->is_signed ? SCVTF : UCVTF;
    } else {
        op = info->is_signed ? FCVTZS : FCVTZU;
        if (info->feature != FEATURE_SATURATING_CONVERSIONS)
            trap_unless_convertible(as, integer, real, info->is_signed, a);
    }
    encode_unary(as, op | width_of(integer) | (real == KIND_F64 ? DOUBLE : 0), to, a);
}

bool emit_conversion(Assembler *as, Opcode opcode, Reg to, Reg a) {
    Row row = rows[opcode];
    if (!row.first) {
        if (opcode_table[opcode].family == FAMILY_VECTOR)
            return false;
        convert_scalar(as, opcode, to, a);
        return true;
    }
    encode_unary(as, row.first, to, a);
    if (row.second)
        encode_unary(as, row.second, to, to);
    if (row.makes_nans)
        canonicalize(as, row.result, to);
    return true;
}

#endif
