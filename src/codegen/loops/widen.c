#include "codegen/loops/widen.h"

#include "codegen/lanewise.h"

enum { MOST_WIDE_GROUPS = 12, MOST_NARROW_LANES = 32, LARGEST_WIDTH = 4, MOST_OPERANDS = 3 };

typedef struct {
    const Copier *copier;
    Unit *unit;
    unsigned width;
    LLVMValueRef counter;
} Widener;

// Processors without VBMI slow down for 512 bits.
static unsigned host_width(const Compiler *compiler) {
    if (compiler_has_feature(compiler, "avx512vbmi"))
        return LARGEST_WIDTH;
    return compiler_has_feature(compiler, "avx2") ? 2 : 1;
}

static unsigned lanes_of(LLVMTypeRef type) {
    return type == element_type(type) ? 1 : LLVMGetVectorSize(type);
}

static unsigned value_operands(const Node *node) {
    if (node->access)
        return node->access->kind == ACCESS_STORE;
    return (unsigned)LLVMGetNumOperands(node->value) - (LLVMIsACallInst(node->value) != NULL);
}

// It works lane by lane, and exists for any number of them.
static bool is_generic_intrinsic(LLVMValueRef call) {
    for (unsigned i = 0; i < LLVMGetNumArgOperands(call); i++)
        if (LLVMTypeOf(LLVMGetOperand(call, i)) != LLVMTypeOf(call))
            return false;
    return LLVMIntrinsicIsOverloaded(LLVMGetIntrinsicID(LLVMGetCalledValue(call)));
}

// x86's wider forms of these treat each 128 bits by themselves, just as iterations need.
static const struct {
    const char *narrow, *twice, *four_times;
} x86_intrinsics[] = {
    {"llvm.x86.sse2.packsswb.128", "llvm.x86.avx2.packsswb", "llvm.x86.avx512.packsswb.512"},
    {"llvm.x86.sse2.packuswb.128", "llvm.x86.avx2.packuswb", "llvm.x86.avx512.packuswb.512"},
    {"llvm.x86.sse2.packssdw.128", "llvm.x86.avx2.packssdw", "llvm.x86.avx512.packssdw.512"},
    {"llvm.x86.sse41.packusdw", "llvm.x86.avx2.packusdw", "llvm.x86.avx512.packusdw.512"},
    {"llvm.x86.sse2.pmadd.wd", "llvm.x86.avx2.pmadd.wd", "llvm.x86.avx512.pmaddw.d.512"},
    {"llvm.x86.ssse3.pmadd.ub.sw.128", "llvm.x86.avx2.pmadd.ub.sw",
     "llvm.x86.avx512.pmaddubs.w.512"},
    {"llvm.x86.ssse3.pmul.hr.sw.128", "llvm.x86.avx2.pmul.hr.sw", "llvm.x86.avx512.pmul.hr.sw.512"},
    {"llvm.x86.ssse3.pshuf.b.128", "llvm.x86.avx2.pshuf.b", "llvm.x86.avx512.pshuf.b.512"},
};

// NULL if the value is no call of one of those.
static const char *wide_x86_intrinsic(LLVMValueRef value, unsigned width) {
    for (size_t i = 0; i < COUNT_OF(x86_intrinsics); i++)
        if (is_intrinsic(value, x86_intrinsics[i].narrow))
            return width == LARGEST_WIDTH ? x86_intrinsics[i].four_times : x86_intrinsics[i].twice;
    return NULL;
}

static bool has_wide_form(const Node *node) {
    LLVMValueRef value = node->value;
    LLVMTypeRef type = LLVMTypeOf(value);
    if (node->access)
        return true;
    if (node->affine || lanes_of(type) > MOST_NARROW_LANES ||
        LLVMGetTypeKind(type) == LLVMPointerTypeKind)
        return false;
    if (LLVMIsAInsertElementInst(value) || LLVMIsAExtractElementInst(value))
        return LLVMIsAConstantInt(LLVMGetOperand(value, value_operands(node) - 1));
    if (LLVMIsASelectInst(value))
        return lanes_of(LLVMTypeOf(LLVMGetOperand(value, 0))) == lanes_of(type);
    return LLVMIsABinaryOperator(value) || LLVMIsAUnaryOperator(value) || LLVMIsACmpInst(value) ||
           (LLVMIsACastInst(value) && !LLVMIsAPtrToIntInst(value)) ||
           LLVMIsAShuffleVectorInst(value) || wide_x86_intrinsic(value, LARGEST_WIDTH) ||
           (LLVMIsAIntrinsicInst(value) && is_generic_intrinsic(value));
}

// Marks what the stores need. False if any of it has no wide form, or if a value is carried.
static bool mark_needed(const Version *version) {
    Loop *loop = version->loop;
    for (size_t i = loop->instructions.count; i--;) {
        Node *node = loop->instructions.items[i];
        if (LLVMIsAPHINode(node->value) && !affine_of(loop, node->value))
            return false;
        node->is_widened |=
            LLVMIsAStoreInst(node->value) && (version->factor == 1 || node->partners);
        if (node->is_widened && !has_wide_form(node))
            return false;
        for (unsigned j = 0; node->is_widened && j < value_operands(node); j++)
            node_of(loop, LLVMGetOperand(node->value, j))->is_widened = true;
    }
    return true;
}

// Zero if it is no constant.
static int64_t rolled_stride(const Version *version, const Access *access) {
    const Sum *stride = &access->group->affine->stride;
    return stride->count ? 0 : stride->constant / version->factor;
}

// The wide loop makes `first` in all of its iterations before `second` in any. So `second` must not
// touch what `first` does in a later one.
static bool can_overtake(const Version *version, const Access *first, const Access *second,
                         unsigned width) {
    if (first->group != second->group ||
        (first->kind != ACCESS_STORE && second->kind != ACCESS_STORE))
        return true;
    for (unsigned later = 1; later < width; later++) {
        int64_t begin = first->offset + later * rolled_stride(version, first);
        if (touches(second, begin, first->size))
            return false;
    }
    return true;
}

static bool is_moderate(const Version *version, const Access *access) {
    int64_t stride = rolled_stride(version, access);
    return stride > INT32_MIN && stride < INT32_MAX && (stride || !access->group->is_stored);
}

unsigned find_width(const Version *version) {
    const Ranges *ranges = &version->ranges;
    unsigned width = host_width(version->loop->unit->compiler);
    if (width == 1 || ranges->group_count > MOST_WIDE_GROUPS || !mark_needed(version))
        return 1;
    bool gains = false;
    for (size_t i = 0; i < ranges->accesses.count; i++) {
        const Access *access = ranges->accesses.items[i];
        if (!access->node->is_widened)
            continue;
        if (!is_moderate(version, access))
            return 1;
        gains |= access->size == sizeof(Value) && rolled_stride(version, access) == access->size;
        for (size_t j = 0; j < i; j++)
            if (ranges->accesses.items[j]->node->is_widened &&
                !can_overtake(version, ranges->accesses.items[j], access, width))
                return 1;
    }
    return gains ? width : 1;
}

static LLVMTypeRef wide_type(const Widener *widener, LLVMTypeRef type) {
    return LLVMVectorType(element_type(type), lanes_of(type) * widener->width);
}

// A negative index leaves the lane undefined.
static LLVMValueRef shuffle(Unit *unit, LLVMValueRef a, LLVMValueRef b, const int *indices,
                            unsigned count) {
    LLVMValueRef mask[MOST_NARROW_LANES * LARGEST_WIDTH];
    for (unsigned i = 0; i < count; i++)
        mask[i] =
            indices[i] < 0 ? LLVMGetPoison(unit->i32) : constant(unit->i32, (uint64_t)indices[i]);
    return LLVMBuildShuffleVector(unit->builder, a, b, LLVMConstVector(mask, count), "");
}

// `count` lanes of `a` followed by `b`, from `first` in steps of `step`, and round again at
// `period`.
static LLVMValueRef pick_lanes(Unit *unit, LLVMValueRef a, LLVMValueRef b, unsigned first,
                               unsigned step, unsigned count, unsigned period) {
    int indices[MOST_NARROW_LANES * LARGEST_WIDTH];
    for (unsigned i = 0; i < count; i++)
        indices[i] = (int)(first + i % period * step);
    return shuffle(unit, a, b, indices, count);
}

static LLVMValueRef as_vector(Unit *unit, LLVMValueRef value) {
    LLVMTypeRef type = LLVMTypeOf(value);
    return type == element_type(type) ? splat(unit, value, LLVMVectorType(type, 1)) : value;
}

static LLVMValueRef wide_operand(const Widener *widener, const Node *node, unsigned index) {
    LLVMValueRef value = LLVMGetOperand(node->value, index);
    if (is_inside(widener->copier->loop, value))
        return node_of(widener->copier->loop, value)->wide;
    unsigned lanes = lanes_of(LLVMTypeOf(value));
    value = as_vector(widener->unit, value);
    return pick_lanes(widener->unit, value, value, 0, 1, lanes * widener->width, lanes);
}

// A load if there is no value to store.
static LLVMValueRef build_access(const Widener *widener, const Access *access, unsigned iteration,
                                 LLVMTypeRef type, LLVMValueRef stored) {
    Unit *unit = widener->unit;
    LLVMValueRef pointer =
        fast_pointer(widener->copier, access,
                     binary(unit, LLVMAdd, widener->counter, constant(unit->i64, iteration)));
    LLVMValueRef built = stored ? store_to(unit, REGION_FIRST_MEMORY, stored, pointer)
                                : load_from(unit, REGION_FIRST_MEMORY, type, pointer);
    add_scopes(widener->copier, access, built);
    return built;
}

static bool is_contiguous(const Widener *widener, const Access *access) {
    return rolled_stride(widener->copier->version, access) == access->size;
}

static LLVMValueRef widen_load(const Widener *widener, const Node *node) {
    LLVMTypeRef type = LLVMTypeOf(node->value);
    if (is_contiguous(widener, node->access))
        return build_access(widener, node->access, 0, wide_type(widener, type), NULL);
    LLVMValueRef parts[LARGEST_WIDTH] = {0};
    for (unsigned i = 0; i < widener->width; i++)
        parts[i] = as_vector(widener->unit, build_access(widener, node->access, i, type, NULL));
    for (size_t count = widener->width / 2, lanes = 2 * (size_t)lanes_of(type); count;
         count /= 2, lanes *= 2)
        for (size_t i = 0; i < count; i++)
            parts[i] = pick_lanes(widener->unit, parts[2 * i], parts[2 * i + 1], 0, 1,
                                  (unsigned)lanes, (unsigned)lanes);
    return parts[0];
}

static LLVMValueRef widen_store(const Widener *widener, const Node *node) {
    LLVMValueRef value = wide_operand(widener, node, 0);
    if (is_contiguous(widener, node->access))
        return build_access(widener, node->access, 0, NULL, value);
    unsigned lanes = lanes_of(LLVMTypeOf(value)) / widener->width;
    for (unsigned i = 0; i < widener->width; i++)
        build_access(widener, node->access, i, NULL,
                     pick_lanes(widener->unit, value, value, i * lanes, 1, lanes, lanes));
    return NULL;
}

static LLVMValueRef widen_shuffle(const Widener *widener, LLVMValueRef narrow,
                                  LLVMValueRef *operands) {
    int indices[MOST_NARROW_LANES * LARGEST_WIDTH];
    int source = (int)lanes_of(LLVMTypeOf(LLVMGetOperand(narrow, 0)));
    unsigned lanes = lanes_of(LLVMTypeOf(narrow));
    for (unsigned i = 0; i < lanes * widener->width; i++) {
        int index = LLVMGetMaskValue(narrow, i % lanes);
        int part = (int)(i / lanes + (index >= source ? widener->width : 0));
        indices[i] = index < 0 ? index : part * source + index % source;
    }
    return shuffle(widener->unit, operands[0], operands[1], indices, lanes * widener->width);
}

static unsigned named_lane(LLVMValueRef narrow, unsigned operand) {
    return (unsigned)LLVMConstIntGetZExtValue(LLVMGetOperand(narrow, operand));
}

static LLVMValueRef widen_insertion(const Widener *widener, LLVMValueRef narrow,
                                    LLVMValueRef *operands) {
    int indices[MOST_NARROW_LANES * LARGEST_WIDTH];
    unsigned lanes = lanes_of(LLVMTypeOf(narrow));
    unsigned count = lanes * widener->width;
    for (unsigned i = 0; i < count; i++)
        indices[i] = (int)(i % lanes == named_lane(narrow, 2) ? count + i / lanes : i);
    LLVMValueRef inserted =
        pick_lanes(widener->unit, operands[1], operands[1], 0, 1, count, widener->width);
    return shuffle(widener->unit, operands[0], inserted, indices, count);
}

static LLVMValueRef widen_operation(const Widener *widener, const Node *node) {
    Unit *unit = widener->unit;
    LLVMValueRef narrow = node->value;
    LLVMTypeRef type = wide_type(widener, LLVMTypeOf(narrow));
    LLVMValueRef in[MOST_OPERANDS] = {0};
    for (unsigned i = 0; i < value_operands(node); i++)
        in[i] = wide_operand(widener, node, i);
    const char *x86_name = wide_x86_intrinsic(narrow, widener->width);
    if (x86_name)
        return intrinsic(unit, x86_name, NULL, in, value_operands(node));
    switch (opcode_of(narrow)) {
    case LLVMShuffleVector: return widen_shuffle(widener, narrow, in);
    case LLVMInsertElement: return widen_insertion(widener, narrow, in);
    case LLVMExtractElement:
        return pick_lanes(unit, in[0], in[0], named_lane(narrow, 1),
                          lanes_of(LLVMTypeOf(in[0])) / widener->width, widener->width,
                          widener->width);
    default: return build_lanewise(unit, narrow, type, in);
    }
}

static void widen_body(const Widener *widener) {
    const Loop *loop = widener->copier->loop;
    for (size_t i = 0; i < loop->instructions.count; i++) {
        Node *node = loop->instructions.items[i];
        if (!node->is_widened)
            continue;
        LLVMSetCurrentDebugLocation2(widener->unit->builder,
                                     LLVMInstructionGetDebugLoc(node->value));
        if (node->access)
            node->wide =
                (node->access->kind == ACCESS_LOAD ? widen_load : widen_store)(widener, node);
        else
            node->wide = widen_operation(widener, node);
    }
    LLVMSetCurrentDebugLocation2(widener->unit->builder, NULL);
}

LLVMValueRef build_wide_loop(const Copier *copier) {
    Unit *unit = copier->unit;
    Widener widener = {copier, unit, copier->version->width, NULL};
    LLVMValueRef zero = constant(unit->i64, 0);
    LLVMValueRef end =
        binary(unit, LLVMAnd, binary(unit, LLVMSub, copier->count, constant(unit->i64, 1)),
               constant(unit->i64, -(uint64_t)widener.width));
    LLVMValueRef runs = compare(unit, LLVMIntNE, end, zero);
    check_other_overlaps(unit, &copier->version->ranges, &runs);
    LLVMBasicBlockRef from[] = {
        LLVMGetInsertBlock(unit->builder),
        LLVMInsertBasicBlockInContext(unit->context, copier->loop->header, "wide")};
    LLVMBasicBlockRef after =
        LLVMInsertBasicBlockInContext(unit->context, copier->loop->header, "rest");
    LLVMBuildCondBr(unit->builder, runs, from[1], after);

    LLVMPositionBuilderAtEnd(unit->builder, from[1]);
    widener.counter = LLVMBuildPhi(unit->builder, unit->i64, "iteration");
    widen_body(&widener);
    LLVMValueRef next =
        LLVMBuildNUWAdd(unit->builder, widener.counter, constant(unit->i64, widener.width), "");
    LLVMAddIncoming(widener.counter, (LLVMValueRef[]){zero, next}, from, COUNT_OF(from));
    LLVMBuildCondBr(unit->builder, compare(unit, LLVMIntEQ, next, end), after, from[1]);

    LLVMPositionBuilderAtEnd(unit->builder, after);
    LLVMValueRef done = LLVMBuildPhi(unit->builder, unit->i64, "");
    LLVMAddIncoming(done, (LLVMValueRef[]){zero, end}, from, COUNT_OF(from));
    return done;
}
