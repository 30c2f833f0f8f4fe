// Operations that only vectors have.
#include "codegen/translate/numeric.h"

enum { BYTE_LANES = 16 };

static unsigned lane_count(LLVMValueRef vector) {
    return LLVMGetVectorSize(LLVMTypeOf(vector));
}

static bool on_x86(const Operation *op, const char *feature) {
    const Compiler *compiler = op->unit->compiler;
    return compiler->target.architecture == ARCHITECTURE_X86_64 &&
           (!feature || compiler_has_feature(compiler, feature));
}

bool may_relax_to(const Operation *op, const char *feature) {
    return (op->how & RELAXED) && !op->unit->options->deterministic && on_x86(op, feature);
}

LLVMValueRef take_lanes(Unit *unit, LLVMValueRef a, LLVMValueRef b, unsigned first, unsigned step,
                        unsigned count) {
    LLVMValueRef indices[BYTE_LANES];
    for (unsigned i = 0; i < count; i++)
        indices[i] = constant(unit->i32, first + i * step);
    return LLVMBuildShuffleVector(unit->builder, a, b ? b : LLVMConstNull(LLVMTypeOf(a)),
                                  LLVMConstVector(indices, count), "");
}

static LLVMValueRef as_lane(const Operation *op, LLVMValueRef scalar) {
    return lane_bits(op->in) < 32 ? resize(op->unit, scalar, element_type(op->in), false) : scalar;
}

static LLVMValueRef named_lane(const Operation *op) {
    return constant(op->unit->i32, op->t->instruction.lane);
}

LLVMValueRef lower_splat(const Operation *op) {
    return splat(op->unit, as_lane(op, op->a), op->in);
}

LLVMValueRef lower_extract_lane(const Operation *op) {
    LLVMValueRef lane = LLVMBuildExtractElement(op->builder, op->a, named_lane(op), "");
    return lane_bits(op->in) < 32 ? resize(op->unit, lane, op->unit->i32, op->how & SIGNED) : lane;
}

LLVMValueRef lower_replace_lane(const Operation *op) {
    return LLVMBuildInsertElement(op->builder, op->a, as_lane(op, op->b), named_lane(op), "");
}

// The widest lanes that the shuffle moves whole, in bytes.
static unsigned shuffle_width(const uint8_t *bytes) {
    unsigned width = 8;
    for (unsigned i = 0; i < BYTE_LANES; i++)
        while (bytes[i] % width != i % width || bytes[i] - i % width != bytes[i - i % width])
            width /= 2;
    return width;
}

LLVMValueRef lower_shuffle(const Operation *op) {
    Unit *unit = op->unit;
    const uint8_t *bytes = op->t->instruction.list.data;
    unsigned width = shuffle_width(bytes);
    LLVMTypeRef type =
        LLVMVectorType(LLVMIntTypeInContext(unit->context, width * 8), BYTE_LANES / width);
    LLVMValueRef indices[BYTE_LANES];
    for (unsigned i = 0; i < BYTE_LANES; i += width)
        indices[i / width] = constant(unit->i32, bytes[i] / width);
    LLVMValueRef a = reinterpret(unit, op->a, type);
    return LLVMBuildShuffleVector(op->builder, a, reinterpret(unit, op->b, type),
                                  LLVMConstVector(indices, BYTE_LANES / width), "");
}

LLVMValueRef lower_swizzle(const Operation *op) {
    Unit *unit = op->unit;
    if (unit->compiler->target.architecture == ARCHITECTURE_AARCH64)
        return intrinsic(unit, "llvm.aarch64.neon.tbl1", op->in, VALUES(op->a, op->b));
    if (on_x86(op, "ssse3")) {
        // pshufb gives zero where an index has its top bit set.
        LLVMValueRef indices =
            may_relax_to(op, "ssse3")
                ? op->b
                : intrinsic(unit, "llvm.uadd.sat", op->in, VALUES(op->b, constant(op->in, 0x70)));
        return intrinsic(unit, "llvm.x86.ssse3.pshuf.b.128", NULL, VALUES(op->a, indices));
    }
    LLVMValueRef in_range = binary(unit, LLVMAnd, op->b, constant(op->in, BYTE_LANES - 1));
    LLVMValueRef result = op->a;
    for (unsigned i = 0; i < BYTE_LANES; i++) {
        LLVMValueRef lane = constant(unit->i32, i);
        LLVMValueRef index = LLVMBuildExtractElement(op->builder, in_range, lane, "");
        result = LLVMBuildInsertElement(
            op->builder, result, LLVMBuildExtractElement(op->builder, op->a, index, ""), lane, "");
    }
    return choose(unit, compare_with(unit, LLVMIntULT, op->b, BYTE_LANES), result,
                  constant(op->in, 0));
}

LLVMValueRef lower_not(const Operation *op) {
    return LLVMBuildNot(op->builder, op->a, "");
}

LLVMValueRef lower_and_not(const Operation *op) {
    return binary(op->unit, LLVMAnd, op->a, LLVMBuildNot(op->builder, op->b, ""));
}

LLVMValueRef lower_bit_select(const Operation *op) {
    LLVMValueRef from_a = binary(op->unit, LLVMAnd, op->a, op->c);
    return binary(op->unit, LLVMOr, from_a,
                  binary(op->unit, LLVMAnd, op->b, LLVMBuildNot(op->builder, op->c, "")));
}

// x86 blends by each lane's top bit, but has no blend of 16-bit lanes.
LLVMValueRef lower_lane_select(const Operation *op) {
    if (lane_bits(op->in) == 16 || !may_relax_to(op, "sse4.1"))
        return lower_bit_select(op);
    return choose(op->unit, compare_with(op->unit, LLVMIntSLT, op->c, 0), op->a, op->b);
}

static LLVMValueRef lanes_where(const Operation *op, LLVMIntPredicate against_zero) {
    return reinterpret(op->unit, compare_with(op->unit, against_zero, op->a, 0),
                       LLVMIntTypeInContext(op->unit->context, lane_count(op->a)));
}

LLVMValueRef lower_any_true(const Operation *op) {
    return compare_with(op->unit, LLVMIntNE, lanes_where(op, LLVMIntNE), 0);
}

LLVMValueRef lower_all_true(const Operation *op) {
    return compare_with(op->unit, LLVMIntEQ, lanes_where(op, LLVMIntEQ), 0);
}

LLVMValueRef lower_bitmask(const Operation *op) {
    return resize(op->unit, lanes_where(op, LLVMIntSLT), op->unit->i32, false);
}

// Clamps signed lanes to the range of `type`'s.
static LLVMValueRef saturate(Unit *unit, LLVMValueRef value, LLVMTypeRef type, bool is_signed) {
    LLVMTypeRef wide = LLVMTypeOf(value);
    uint64_t largest = UINT64_MAX >> (64 - lane_bits(type) + is_signed);
    value =
        intrinsic(unit, "llvm.smax", wide, VALUES(value, constant(wide, is_signed ? ~largest : 0)));
    value = intrinsic(unit, "llvm.smin", wide, VALUES(value, constant(wide, largest)));
    return resize(unit, value, type, false);
}

LLVMValueRef lower_narrow(const Operation *op) {
    static const char *const packs[2][2] = {
        {"llvm.x86.sse2.packuswb.128", "llvm.x86.sse2.packsswb.128"},
        {"llvm.x86.sse41.packusdw", "llvm.x86.sse2.packssdw.128"}};
    if (on_x86(op, "sse4.1"))
        return intrinsic(op->unit, packs[lane_bits(op->in) == 32][(op->how & SIGNED) != 0], NULL,
                         VALUES(op->a, op->b));
    LLVMValueRef both = take_lanes(op->unit, op->a, op->b, 0, 1, 2 * lane_count(op->a));
    return saturate(op->unit, both, op->out, op->how & SIGNED);
}

static LLVMValueRef extend_half(const Operation *op, LLVMValueRef vector) {
    unsigned half = lane_count(vector) / 2;
    return resize(op->unit, take_lanes(op->unit, vector, NULL, op->how & HIGH ? half : 0, 1, half),
                  op->out, op->how & SIGNED);
}

LLVMValueRef lower_extend_half(const Operation *op) {
    return extend_half(op, op->a);
}

LLVMValueRef lower_extend_multiply(const Operation *op) {
    LLVMValueRef a = extend_half(op, op->a);
    return binary(op->unit, LLVMMul, a, extend_half(op, op->b));
}

static LLVMValueRef double_width(Unit *unit, LLVMValueRef vector, bool is_signed) {
    LLVMTypeRef type = LLVMTypeOf(vector);
    return resize(unit, vector, integer_lanes(unit, 2 * lane_bits(type), type), is_signed);
}

static LLVMValueRef add_pairs(Unit *unit, LLVMValueRef vector) {
    unsigned half = lane_count(vector) / 2;
    LLVMValueRef even = take_lanes(unit, vector, NULL, 0, 2, half);
    return binary(unit, LLVMAdd, even, take_lanes(unit, vector, NULL, 1, 2, half));
}

static LLVMValueRef signed_products(const Operation *op) {
    LLVMValueRef a = double_width(op->unit, op->a, true);
    return binary(op->unit, LLVMMul, a, double_width(op->unit, op->b, true));
}

LLVMValueRef lower_add_pairs(const Operation *op) {
    Unit *unit = op->unit;
    bool is_signed = op->how & SIGNED;
    if (lane_bits(op->in) == 8 && on_x86(op, "ssse3")) {
        // It multiplies unsigned bytes with signed ones, and adds the pairs.
        LLVMValueRef ones = constant(op->in, 1);
        return intrinsic(unit, "llvm.x86.ssse3.pmadd.ub.sw.128", NULL,
                         VALUES(is_signed ? ones : op->a, is_signed ? op->a : ones));
    }
    if (is_signed || !on_x86(op, NULL))
        return add_pairs(unit, double_width(unit, op->a, is_signed));
    LLVMValueRef pairs = reinterpret(unit, op->a, op->out);
    unsigned bits = lane_bits(op->in);
    LLVMValueRef low = binary(unit, LLVMAnd, pairs, constant(op->out, bits == 8 ? 0xff : 0xffff));
    return binary(unit, LLVMAdd, low, binary(unit, LLVMLShr, pairs, constant(op->out, bits)));
}

LLVMValueRef lower_average(const Operation *op) {
    Unit *unit = op->unit;
    LLVMValueRef a = double_width(unit, op->a, false);
    LLVMValueRef one = constant(LLVMTypeOf(a), 1);
    LLVMValueRef sum =
        binary(unit, LLVMAdd, binary(unit, LLVMAdd, a, double_width(unit, op->b, false)), one);
    return resize(unit, binary(unit, LLVMLShr, sum, one), op->in, false);
}

LLVMValueRef lower_q15_multiply(const Operation *op) {
    Unit *unit = op->unit;
    if (unit->compiler->target.architecture == ARCHITECTURE_AARCH64)
        return intrinsic(unit, "llvm.aarch64.neon.sqrdmulh", op->in, VALUES(op->a, op->b));
    if (on_x86(op, "ssse3")) {
        LLVMValueRef product =
            intrinsic(unit, "llvm.x86.ssse3.pmul.hr.sw.128", NULL, VALUES(op->a, op->b));
        if (may_relax_to(op, "ssse3"))
            return product;
        // Only -1 * -1 gives 0x8000, where it should saturate.
        return choose(unit, compare_with(unit, LLVMIntEQ, product, 0x8000),
                      constant(op->in, 0x7fff), product);
    }
    LLVMValueRef products = signed_products(op);
    LLVMValueRef rounded = binary(unit, LLVMAdd, products, constant(LLVMTypeOf(products), 0x4000));
    return saturate(unit, binary(unit, LLVMAShr, rounded, constant(LLVMTypeOf(products), 15)),
                    op->in, true);
}

LLVMValueRef lower_dot(const Operation *op) {
    if (on_x86(op, NULL))
        return intrinsic(op->unit, "llvm.x86.sse2.pmadd.wd", NULL, VALUES(op->a, op->b));
    return add_pairs(op->unit, signed_products(op));
}

LLVMValueRef lower_byte_dot(const Operation *op) {
    Unit *unit = op->unit;
    LLVMValueRef sums;
    if (may_relax_to(op, "ssse3")) {
        sums = intrinsic(unit, "llvm.x86.ssse3.pmadd.ub.sw.128", NULL, VALUES(op->b, op->a));
    } else {
        LLVMValueRef wide = add_pairs(unit, double_width(unit, signed_products(op), true));
        sums = saturate(unit, wide, LLVMVectorType(unit->i16, BYTE_LANES / 2), true);
    }
    if (!op->c)
        return sums;
    LLVMValueRef quads = add_pairs(unit, double_width(unit, sums, true));
    return binary(unit, LLVMAdd, quads, reinterpret(unit, op->c, op->out));
}
