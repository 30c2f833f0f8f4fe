#include "codegen/loops/reroll.h"

enum { LARGEST_FACTOR = 16, MOST_STEPS = 20000, MOST_ACCESSES = 256 };

typedef struct {
    Node *node;
    unsigned copy;
} Pairing;

typedef struct {
    Loop *loop;
    const Ranges *ranges;
    unsigned factor;
    unsigned steps;        // bounds the search
    VECTOR(Pairing) trail; // every partner that is set, so that a failed attempt can be undone
} Matcher;

static void undo(Matcher *matcher, size_t mark) {
    while (matcher->trail.count > mark) {
        Pairing pairing = matcher->trail.items[--matcher->trail.count];
        pairing.node->partners[pairing.copy] = NULL;
        if (pairing.copy == 0)
            pairing.node->partners = NULL;
    }
}

static bool pair(Matcher *matcher, Node *node, LLVMValueRef partner, unsigned copy) {
    if (!VECTOR_RESERVE(&matcher->trail, matcher->trail.count + 2))
        return false;
    if (!node->partners) {
        node->partners = loop_allocate(matcher->loop, matcher->factor, sizeof(LLVMValueRef));
        if (!node->partners)
            return false;
        node->partners[0] = node->value;
        matcher->trail.items[matcher->trail.count++] = (Pairing){node, 0};
    }
    node->partners[copy] = partner;
    matcher->trail.items[matcher->trail.count++] = (Pairing){node, copy};
    return true;
}

static bool is_shifted_access(const Matcher *matcher, const Access *a, const Access *b,
                              unsigned copy) {
    return b && a->kind == b->kind && a->group == b->group && a->size == b->size &&
           b->offset - a->offset == stride_of(a) / matcher->factor * copy;
}

static bool is_shifted_affine(const Matcher *matcher, const Affine *a, const Affine *b,
                              unsigned copy, unsigned bits) {
    Sum step = a->stride;
    Sum start = a->start;
    return b && sums_equal(&a->stride, &b->stride, bits) && sum_divide(&step, matcher->factor) &&
           sum_add(&start, &step, copy, bits) && sums_equal(&start, &b->start, bits);
}

static bool is_same_operation(LLVMValueRef a, LLVMValueRef b) {
    if (opcode_of(a) != opcode_of(b) || LLVMGetNumOperands(a) != LLVMGetNumOperands(b))
        return false;
    if (LLVMIsAICmpInst(a))
        return LLVMGetICmpPredicate(a) == LLVMGetICmpPredicate(b);
    if (LLVMIsAFCmpInst(a))
        return LLVMGetFCmpPredicate(a) == LLVMGetFCmpPredicate(b);
    if (LLVMIsAShuffleVectorInst(a)) {
        for (unsigned i = 0; i < LLVMGetNumMaskElements(a); i++)
            if (LLVMGetMaskValue(a, i) != LLVMGetMaskValue(b, i))
                return false;
        return true;
    }
    // The callee of an intrinsic is one of its operands.
    return LLVMIsABinaryOperator(a) || LLVMIsAUnaryOperator(a) || LLVMIsACastInst(a) ||
           LLVMIsASelectInst(a) || LLVMIsAIntrinsicInst(a) || LLVMIsAInsertElementInst(a) ||
           LLVMIsAExtractElementInst(a);
}

static bool is_commutative(LLVMOpcode opcode) {
    return opcode == LLVMAdd || opcode == LLVMMul || opcode == LLVMAnd || opcode == LLVMOr ||
           opcode == LLVMXor || opcode == LLVMFAdd || opcode == LLVMFMul;
}

// NOLINTBEGIN(misc-no-recursion): no deeper than the loop is long.
static bool match(Matcher *matcher, LLVMValueRef a, LLVMValueRef b, unsigned copy);

static bool match_operands(Matcher *matcher, LLVMValueRef a, LLVMValueRef b, unsigned copy) {
    size_t mark = matcher->trail.count;
    unsigned count = (unsigned)LLVMGetNumOperands(a);
    for (unsigned swap = 0; swap <= is_commutative(opcode_of(a)); swap++) {
        unsigned i = 0;
        while (i < count && match(matcher, LLVMGetOperand(a, i), LLVMGetOperand(b, i ^ swap), copy))
            i++;
        if (i == count)
            return true;
        undo(matcher, mark);
    }
    return false;
}

// Whether `b` is what the template's `a` gives in this copy.
static bool match(Matcher *matcher, LLVMValueRef a, LLVMValueRef b, unsigned copy) {
    Loop *loop = matcher->loop;
    if (!is_inside(loop, a))
        return a == b;
    Node *node = node_of(loop, a);
    if (node->partners && node->partners[copy])
        return node->partners[copy] == b;
    if (LLVMTypeOf(a) != LLVMTypeOf(b) || ++matcher->steps > MOST_STEPS)
        return false;
    const Affine *affine = affine_of(loop, a);
    bool is_alike;
    if (affine)
        is_alike = is_shifted_affine(matcher, affine, affine_of(loop, b), copy, bits_of(a));
    else if (node->access)
        is_alike = is_shifted_access(matcher, node->access, node_of(loop, b)->access, copy) &&
                   (node->access->kind == ACCESS_LOAD ||
                    match(matcher, LLVMGetOperand(a, 0), LLVMGetOperand(b, 0), copy));
    else
        is_alike = is_header_phi(loop, a) || // match_carried confirms it
                   (is_same_operation(a, b) && match_operands(matcher, a, b, copy));
    return is_alike && pair(matcher, node, b, copy);
}
// NOLINTEND(misc-no-recursion)

// The store that comes first in the direction of its stride, of those that are left.
static size_t next_template_store(const Ranges *ranges, const bool *is_taken) {
    size_t best = ranges->accesses.count;
    for (size_t i = 0; i < ranges->accesses.count; i++) {
        const Access *store = ranges->accesses.items[i];
        if (store->kind != ACCESS_STORE || is_taken[i])
            continue;
        const Access *rival = best < ranges->accesses.count ? ranges->accesses.items[best] : NULL;
        if (!rival || (rival->group == store->group &&
                       (stride_of(store) < 0 ? store->offset > rival->offset
                                             : store->offset < rival->offset)))
            best = i;
    }
    return best;
}

static bool match_stores(Matcher *matcher) {
    const Ranges *ranges = matcher->ranges;
    size_t count = ranges->accesses.count;
    bool is_taken[MOST_ACCESSES] = {0};
    for (size_t first; (first = next_template_store(ranges, is_taken)) < count;) {
        const Access *store = ranges->accesses.items[first];
        is_taken[first] = true;
        for (unsigned copy = 1; copy < matcher->factor; copy++) {
            size_t i = 0;
            while (i < count &&
                   (is_taken[i] ||
                    !is_shifted_access(matcher, store, ranges->accesses.items[i], copy)))
                i++;
            if (i == count ||
                !match(matcher, store->node->value, ranges->accesses.items[i]->node->value, copy))
                return false;
            is_taken[i] = true;
        }
    }
    return true;
}

// `next` is what the template passes on. In copy j it must give the phi's partner in copy j + 1,
// and in the last copy what the whole body passes on.
static bool match_chain(Matcher *matcher, Node *phi, LLVMValueRef next) {
    size_t mark = matcher->trail.count;
    bool ok = match(matcher, phi->value, next, 1);
    LLVMValueRef passed = incoming_from(phi->value, matcher->loop->latch);
    for (unsigned copy = matcher->factor - 1; ok && copy > 0; copy--) {
        ok = passed && match(matcher, next, passed, copy);
        passed = phi->partners ? phi->partners[copy] : NULL;
    }
    if (!ok)
        undo(matcher, mark);
    return ok;
}

static bool match_carried(Matcher *matcher, Node *phi) {
    if (phi->partners && phi->partners[1])
        return match_chain(matcher, phi, phi->partners[1]);
    for (size_t i = 0; i < matcher->loop->instructions.count; i++)
        if (match_chain(matcher, phi, matcher->loop->instructions.items[i]->value))
            return true;
    return false;
}

static bool may_conflict(const Ranges *ranges, const Access *a, const Access *b) {
    if (a->kind != ACCESS_STORE && b->kind != ACCESS_STORE)
        return false;
    if (a->group != b->group)
        return !are_apart(ranges, a->group, b->group);
    return touches(a, b->offset, b->size);
}

// The rolled loop runs the copies in turn, and each in the template's order. Accesses that may
// conflict must come in that order in the body too.
static bool keeps_order(Matcher *matcher) {
    const Pairing *end = matcher->trail.items + matcher->trail.count;
    for (const Pairing *a = matcher->trail.items; a < end; a++) {
        const Node *first = node_of(matcher->loop, a->node->partners[a->copy]);
        for (const Pairing *b = matcher->trail.items; a->node->access && b < end; b++) {
            if (!b->node->access || a->copy > b->copy ||
                (a->copy == b->copy && a->node->position >= b->node->position))
                continue;
            const Node *second = node_of(matcher->loop, b->node->partners[b->copy]);
            if (first->position > second->position &&
                may_conflict(matcher->ranges, first->access, second->access))
                return false;
        }
    }
    return true;
}

Node *template_of_last(const Loop *loop, unsigned factor, LLVMValueRef value) {
    for (size_t i = 0; i < loop->instructions.count; i++) {
        Node *node = loop->instructions.items[i];
        if (node->partners && node->partners[factor - 1] == value)
            return node;
    }
    return NULL;
}

static bool has_all_results(Matcher *matcher) {
    Loop *loop = matcher->loop;
    LLVMValueRef branch = LLVMGetBasicBlockTerminator(loop->latch);
    LLVMBasicBlockRef exit = LLVMGetSuccessor(branch, LLVMGetSuccessor(branch, 0) == loop->header);
    for (LLVMValueRef phi = LLVMGetFirstInstruction(exit); LLVMIsAPHINode(phi);
         phi = LLVMGetNextInstruction(phi)) {
        LLVMValueRef result = incoming_from(phi, loop->latch);
        if (is_inside(loop, result) && !affine_of(loop, result) &&
            !template_of_last(loop, matcher->factor, result))
            return false;
    }
    return true;
}

static bool is_unrolled(Matcher *matcher) {
    Loop *loop = matcher->loop;
    for (unsigned i = 0; i < matcher->ranges->group_count; i++) {
        const Sum *stride = &matcher->ranges->groups[i].affine->stride;
        if (stride->count || stride->constant % matcher->factor)
            return false;
    }
    if (!match_stores(matcher))
        return false;
    for (size_t i = 0; is_header_phi(loop, loop->instructions.items[i]->value); i++) {
        Node *phi = loop->instructions.items[i];
        if (!affine_of(loop, phi->value) && !match_carried(matcher, phi))
            return false;
    }
    return matcher->trail.count && keeps_order(matcher) && has_all_results(matcher);
}

unsigned find_unroll_factor(Loop *loop, const Ranges *ranges) {
    Matcher matcher = {.loop = loop, .ranges = ranges, .factor = LARGEST_FACTOR};
    if (ranges->accesses.count > MOST_ACCESSES)
        return 1;
    for (; matcher.factor > 1 && !is_unrolled(&matcher); matcher.factor--)
        undo(&matcher, 0);
    VECTOR_FREE(&matcher.trail);
    return matcher.factor;
}
