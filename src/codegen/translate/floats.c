// Float operations, on scalars and on lanes. None gets a fast-math flag.
#include <math.h>

#include "codegen/quiet_nans.h"
#include "codegen/rare_choices.h"
#include "codegen/translate/numeric.h"

static LLVMValueRef float_compare(const Operation *op, LLVMRealPredicate how, LLVMValueRef a,
                                  LLVMValueRef b) {
    return LLVMBuildFCmp(op->builder, how, a, b, "");
}

// The result of arithmetic, whose NaNs must be quiet, or canonical in deterministic mode.
static LLVMValueRef arithmetic_result(const Operation *op, LLVMValueRef value) {
    if (!op->unit->options->deterministic)
        return mark_quiet(op->unit, value);
    LLVMTypeRef type = LLVMTypeOf(value);
    LLVMTypeRef bits = integer_lanes(op->unit, lane_bits(type), type);
    LLVMValueRef is_nan = float_compare(op, LLVMRealUNO, value, value);
    // LLVM takes one NaN for another if it sees a constant, and drops the choice after a root.
    LLVMValueRef canonical = hidden_bits(op->unit, float_constant(element_type(type), NAN), type);
    return reinterpret(
        op->unit, choose(op->unit, is_nan, canonical, reinterpret(op->unit, value, bits)), type);
}

static LLVMValueRef arithmetic(const Operation *op, LLVMOpcode opcode, LLVMValueRef a,
                               LLVMValueRef b) {
    return arithmetic_result(op, binary(op->unit, opcode, without_mark(a), without_mark(b)));
}

LLVMValueRef lower_float_binary(const Operation *op) {
    return arithmetic(op, op->how, op->a, op->b);
}

LLVMValueRef lower_float_intrinsic(const Operation *op) {
    return arithmetic_result(
        op, intrinsic(op->unit, op->intrinsic, op->in, VALUES(without_mark(op->a))));
}

LLVMValueRef lower_float_negate(const Operation *op) {
    return LLVMBuildFNeg(op->builder, op->a, "");
}

LLVMValueRef lower_float_compare(const Operation *op) {
    return float_compare(op, op->how, without_mark(op->a), without_mark(op->b));
}

// `b` if it is on the side of `a` that `how` names, else `a`.
static LLVMValueRef pick(const Operation *op, LLVMValueRef a, LLVMValueRef b) {
    return choose(op->unit, float_compare(op, op->how & HIGH ? LLVMRealOGT : LLVMRealOLT, b, a), b,
                  a);
}

LLVMValueRef lower_pseudo_min_max(const Operation *op) {
    return pick(op, op->a, op->b);
}

// The operand that is a local's value, if the result goes straight back there in a loop. Such an
// extreme seldom changes, and a predicted branch lets the next iteration start without it.
static LLVMValueRef find_running_extreme(const Operation *op) {
    Translator *t = op->t;
    Reader ahead = t->reader;
    Instruction next;
    if (op->unit->request->effort != EFFORT_FULL || is_vector(op->in) ||
        !VECTOR_LAST(&t->frames).is_in_loop || !read_instruction(&ahead, &next) ||
        (next.opcode != OP_LOCAL_SET && next.opcode != OP_LOCAL_TEE))
        return NULL;
    LLVMValueRef slot = t->locals.items[next.index].slot;
    if (LLVMIsALoadInst(op->a) && LLVMGetOperand(op->a, 0) == slot)
        return op->a;
    return LLVMIsALoadInst(op->b) && LLVMGetOperand(op->b, 0) == slot ? op->b : NULL;
}

LLVMValueRef lower_min_max(const Operation *op) {
    Unit *unit = op->unit;
    if (may_relax_to(op, NULL))
        return pick(op, op->b, op->a);
    // The two picks differ only for NaNs, and for zeros, whose signs are then combined.
    LLVMTypeRef bits = integer_lanes(unit, lane_bits(op->in), op->in);
    LLVMValueRef ordered = binary(unit, op->how & HIGH ? LLVMAnd : LLVMOr,
                                  reinterpret(unit, pick(op, op->a, op->b), bits),
                                  reinterpret(unit, pick(op, op->b, op->a), bits));
    LLVMValueRef result =
        choose_usually(unit, float_compare(op, LLVMRealORD, op->a, op->b),
                       reinterpret(unit, ordered, op->in), arithmetic(op, LLVMFAdd, op->a, op->b));
    LLVMValueRef running = find_running_extreme(op);
    if (!running)
        return result;
    LLVMValueRef other = running == op->a ? op->b : op->a;
    return choose_usually(
        unit, float_compare(op, op->how & HIGH ? LLVMRealOGT : LLVMRealOLT, running, other),
        running, result);
}

// The operand converts if it lies strictly between these, and is poison otherwise.
static LLVMValueRef is_too_high(const Operation *op) {
    double limit = ldexp(1, (int)lane_bits(op->out) - (op->how & SIGNED));
    return float_compare(op, LLVMRealOGE, op->a, float_constant(op->in, limit));
}

static LLVMValueRef is_too_low(const Operation *op) {
    if (!(op->how & SIGNED))
        return float_compare(op, LLVMRealOLE, op->a, float_constant(op->in, -1));
    double smallest = -ldexp(1, (int)lane_bits(op->out) - 1);
    // Only an f64 can hold a fraction below the smallest i32.
    if (lane_bits(op->in) > lane_bits(op->out))
        return float_compare(op, LLVMRealOLE, op->a, float_constant(op->in, smallest - 1));
    return float_compare(op, LLVMRealOLT, op->a, float_constant(op->in, smallest));
}

static LLVMValueRef to_integer(const Operation *op, LLVMTypeRef type) {
    return LLVMBuildCast(op->builder, op->how & SIGNED ? LLVMFPToSI : LLVMFPToUI, op->a, type, "");
}

// True for nearly all operands that convert, and for no other. It takes one comparison, or two
// that LLVM can often drop, and is the test that producers put before a trapping conversion.
static LLVMValueRef is_plainly_in_range(const Operation *op) {
    Unit *unit = op->unit;
    bool is_signed = op->how & SIGNED;
    LLVMValueRef operand = without_mark(op->a);
    LLVMValueRef limit = float_constant(op->in, ldexp(1, (int)lane_bits(op->out) - is_signed));
    if (is_signed)
        return float_compare(op, LLVMRealOLT, intrinsic(unit, "llvm.fabs", op->in, VALUES(operand)),
                             limit);
    // Negative numbers and NaNs have larger bits.
    LLVMTypeRef bits = integer_lanes(unit, lane_bits(op->in), op->in);
    return compare(unit, LLVMIntULT, reinterpret(unit, operand, bits),
                   reinterpret(unit, limit, bits));
}

LLVMValueRef lower_truncate(const Operation *op) {
    LLVMBasicBlockRef doubtful = new_block(op->t, "doubtful");
    LLVMBasicBlockRef convertible = new_block(op->t, "convertible");
    set_likely(op->unit,
               LLVMBuildCondBr(op->builder, is_plainly_in_range(op), convertible, doubtful), true);
    continue_in(op->t, doubtful);
    trap_if(op->t, float_compare(op, LLVMRealUNO, op->a, op->a), TRAP_INVALID_CONVERSION);
    LLVMValueRef is_low = is_too_low(op);
    trap_if(op->t, binary(op->unit, LLVMOr, is_low, is_too_high(op)), TRAP_INTEGER_OVERFLOW);
    LLVMBuildBr(op->builder, convertible);
    continue_in(op->t, convertible);
    return to_integer(op, op->out);
}

// An operation from two lanes of f64 leaves the upper lanes zero.
static LLVMValueRef fill_vector(const Operation *op, LLVMValueRef value) {
    return LLVMTypeOf(value) == op->out ? value : take_lanes(op->unit, value, NULL, 0, 1, 4);
}

// An operation to two lanes of f64 reads the lower lanes.
static LLVMValueRef needed_lanes(const Operation *op, LLVMValueRef value) {
    bool is_half = op->in != element_type(op->in) && lane_bits(op->out) > lane_bits(op->in);
    return is_half ? take_lanes(op->unit, value, NULL, 0, 1, 2) : value;
}

// `value` if it compares with the limit like that, and else the limit, also for a NaN.
static LLVMValueRef clamp(const Operation *op, LLVMValueRef value, LLVMRealPredicate keeps_if,
                          double limit) {
    LLVMValueRef number = float_constant(op->in, limit);
    return choose(op->unit, float_compare(op, keeps_if, value, number), value, number);
}

// A vector has no rare case to branch around, so its lanes are first brought into range.
static LLVMValueRef truncate_clamped_lanes(const Operation *op, LLVMTypeRef type) {
    bool is_signed = op->how & SIGNED;
    double limit = ldexp(1, (int)lane_bits(type) - is_signed);
    Operation clamped = *op;
    clamped.a = without_mark(op->a);
    if (is_signed) // else the next step makes a NaN zero
        clamped.a = choose(op->unit, float_compare(op, LLVMRealORD, clamped.a, clamped.a),
                           clamped.a, LLVMConstNull(op->in));
    clamped.a = clamp(op, clamped.a, LLVMRealOGT, is_signed ? -limit : 0);
    bool holds_largest = lane_bits(op->in) > lane_bits(type);
    if (holds_largest)
        clamped.a = clamp(op, clamped.a, LLVMRealOLT, limit - 1);
    LLVMValueRef result = to_integer(&clamped, type);
    return holds_largest
               ? result
               : choose(op->unit, is_too_high(op), constant(type, (uint64_t)limit - 1), result);
}

LLVMValueRef lower_truncate_saturating(const Operation *op) {
    Unit *unit = op->unit;
    bool is_signed = op->how & SIGNED;
    if (is_signed && may_relax_to(op, NULL))
        return intrinsic(
            unit, lane_bits(op->in) == 32 ? "llvm.x86.sse2.cvttps2dq" : "llvm.x86.sse2.cvttpd2dq",
            NULL, VALUES(op->a));
    LLVMTypeRef type = integer_lanes(unit, lane_bits(op->out), op->in);
    if (unit->compiler->target.architecture == ARCHITECTURE_AARCH64) {
        const char *name = is_signed ? "llvm.fptosi.sat" : "llvm.fptoui.sat";
        LLVMValueRef function =
            LLVMGetIntrinsicDeclaration(unit->llvm, LLVMLookupIntrinsicID(name, strlen(name)),
                                        (LLVMTypeRef[]){type, op->in}, 2);
        return fill_vector(op, LLVMBuildCall2(op->builder, LLVMGlobalGetValueType(function),
                                              function, VALUES(op->a), ""));
    }
    // For x86 LLVM expands those intrinsics lane by lane. No poison survives these choices.
    if (is_vector(type))
        return fill_vector(op, truncate_clamped_lanes(op, type));
    uint64_t largest = UINT64_MAX >> (64 - lane_bits(type) + is_signed);
    LLVMValueRef zero = LLVMConstNull(op->in);
    LLVMValueRef limit = constant(type, 0);
    if (is_signed)
        limit = choose(unit, float_compare(op, LLVMRealOLT, op->a, zero),
                       constant(type, largest + 1), limit);
    limit =
        choose(unit, float_compare(op, LLVMRealOGT, op->a, zero), constant(type, largest), limit);
    return choose_usually(unit, is_plainly_in_range(op), to_integer(op, type), limit);
}

LLVMValueRef lower_convert(const Operation *op) {
    return LLVMBuildCast(op->builder, op->how & SIGNED ? LLVMSIToFP : LLVMUIToFP,
                         needed_lanes(op, op->a), op->out, "");
}

LLVMValueRef lower_change_precision(const Operation *op) {
    LLVMValueRef operand = needed_lanes(op, without_mark(op->a));
    LLVMTypeRef type = shaped_like(element_type(op->out), LLVMTypeOf(operand));
    return fill_vector(op, arithmetic_result(op, LLVMBuildFPCast(op->builder, operand, type, "")));
}

// Always fused or never, so that every use in a program agrees, on every tier.
LLVMValueRef lower_multiply_add(const Operation *op) {
    Unit *unit = op->unit;
    LLVMValueRef a = op->how & NEGATED ? LLVMBuildFNeg(op->builder, op->a, "") : op->a;
    bool is_fused = unit->compiler->target.architecture == ARCHITECTURE_AARCH64
                        ? !unit->options->deterministic
                        : may_relax_to(op, "fma");
    if (is_fused)
        return arithmetic_result(op, intrinsic(unit, "llvm.fma", op->in, VALUES(a, op->b, op->c)));
    return arithmetic(op, LLVMFAdd, arithmetic(op, LLVMFMul, a, op->b), op->c);
}
