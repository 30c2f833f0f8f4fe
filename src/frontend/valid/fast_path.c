#include "frontend/valid/fast_path.h"

#include "frontend/limits.h"

typedef enum {
    GENERAL,
    UNARY,
    BINARY,
    LOAD,
    STORE,
    CONSTANT_I32,
    CONSTANT_I64,
    CONSTANT_FLOAT,
    LOCAL_GET,
    LOCAL_SET,
    LOCAL_TEE,
    GLOBAL_GET,
    GLOBAL_SET,
    DROP,
    SELECT,
    NOP,
    UNREACHABLE,
    BLOCK,
    ELSE,
    END,
    BR,
    BR_IF,
    BR_TABLE,
    RETURN,
    CALL,
    CALL_INDIRECT,
} Form;

// clang-format off
static const uint8_t own_forms[OPCODE_COUNT] = {
    [OP_I32_CONST] = CONSTANT_I32, [OP_I64_CONST] = CONSTANT_I64,
    [OP_F32_CONST] = CONSTANT_FLOAT, [OP_F64_CONST] = CONSTANT_FLOAT,
    [OP_LOCAL_GET] = LOCAL_GET, [OP_LOCAL_SET] = LOCAL_SET, [OP_LOCAL_TEE] = LOCAL_TEE,
    [OP_GLOBAL_GET] = GLOBAL_GET, [OP_GLOBAL_SET] = GLOBAL_SET,
    [OP_DROP] = DROP, [OP_SELECT] = SELECT, [OP_NOP] = NOP, [OP_UNREACHABLE] = UNREACHABLE,
    [OP_BLOCK] = BLOCK, [OP_LOOP] = BLOCK, [OP_IF] = BLOCK, [OP_ELSE] = ELSE, [OP_END] = END,
    [OP_BR] = BR, [OP_BR_IF] = BR_IF, [OP_BR_TABLE] = BR_TABLE, [OP_RETURN] = RETURN,
    [OP_CALL] = CALL, [OP_CALL_INDIRECT] = CALL_INDIRECT,
};
// clang-format on

static FastRule make_rule(const Module *module, Opcode opcode) {
    const OpcodeInfo *info = &opcode_table[opcode];
    FastRule rule = {
        .form = own_forms[opcode], .feature = (uint8_t)info->feature, .opcode = opcode};
    // Only the routine for UNARY records a feature as used.
    bool is_unary = info->family == FAMILY_NUMERIC && info->signature[1] == ':';
    if (info->feature && !(is_unary && (rule.feature & module->enabled)))
        return (FastRule){.form = GENERAL};
    if (!info->signature)
        return rule;
    size_t count = strcspn(info->signature, ":");
    for (size_t i = 0; i < count && i < COUNT_OF(rule.operands); i++)
        rule.operands[i] = signature_letter_type(info->signature[count - 1 - i]);
    rule.result = signature_letter_type(info->signature[count + 1]);
    if (info->family == FAMILY_NUMERIC)
        rule.form = is_unary ? UNARY : BINARY;
    if (info->memory_op != MEMOP_NONE && module->memories.count) {
        rule.form = info->family == FAMILY_LOAD ? LOAD : STORE;
        rule.operands[count - 1] = address_type(module->memories.items[0].type.limits).kind;
        rule.most_align = (uint8_t)__builtin_ctz(info->size);
    }
    return rule;
}

void fast_rules_init(FastRules *rules, const Module *module) {
    for (uint32_t byte = 0; byte < COUNT_OF(rules->by_byte); byte++) {
        Opcode opcode = opcode_from_encoding(0, byte);
        rules->by_byte[byte] =
            opcode == OPCODE_COUNT ? (FastRule){.form = GENERAL} : make_rule(module, opcode);
    }
}

// The parts of the checker that change at most instructions, copied so that they stay in registers.
// Each routine below moves `at` as it reads, but changes nothing else unless it gives true.
typedef struct {
    Checker *checker;
    const uint8_t *at;
    ValType *top;   // one past the last operand
    ValType *floor; // the innermost frame's first operand
    CheckerFrame *frame;
} Cursor;

#define INLINE static inline __attribute__((always_inline))

// No instruction but br_table reads further than this, so there is no check for each byte.
enum { LONGEST_READ = 16 };

// NO_INDEX, which no index space has, if the number is malformed.
INLINE uint32_t take_index(Cursor *c) {
    uint32_t value = *c->at++;
    if (__builtin_expect(value < 0x80, true))
        return value;
    value &= 0x7f;
    for (unsigned shift = 7; shift < 28; shift += 7) {
        uint32_t byte = *c->at++;
        value |= (byte & 0x7f) << shift;
        if (byte < 0x80)
            return value;
    }
    uint32_t last = *c->at++;
    return last < 0x10 ? value | last << 28 : NO_INDEX;
}

// Goes past a LEB128 number and gives its length, or 8 if it has at least 8 bytes. The lengths of
// constants and offsets are hard to predict, so this has no branch.
INLINE unsigned skip_number(Cursor *c) {
    uint64_t bytes; // ingot runs only on little-endian processors
    memcpy(&bytes, c->at, sizeof bytes);
    uint64_t last_bytes = (~bytes & UINT64_C(0x8080808080808080)) | UINT64_C(1) << 63;
    unsigned length = (unsigned)__builtin_ctzll(last_bytes) / 8 + 1;
    c->at += length;
    return length;
}

INLINE bool skip_i32(Cursor *c) {
    unsigned length = skip_number(c);
    return length < 5 || (length == 5 && (c->at[-1] < 0x08 || c->at[-1] >= 0x78));
}

INLINE bool skip_i64(Cursor *c) {
    if (skip_number(c) < 8 || c->at[-1] < 0x80 || *c->at++ < 0x80)
        return true;
    uint8_t tenth = *c->at++;
    return tenth == 0 || tenth == 0x7f;
}

// An argument that names a memory has a first byte above any alignment.
INLINE bool skip_memarg(Cursor *c, const FastRule *rule) {
    if (*c->at++ > rule->most_align)
        return false;
    unsigned length = skip_number(c);
    return length < 5 || (length == 5 && c->at[-1] < 0x10);
}

INLINE bool has_one(const Cursor *c, uint8_t kind) {
    return c->top > c->floor && c->top[-1].kind == kind;
}

INLINE bool has_two(const Cursor *c, const FastRule *rule) {
    return c->top - c->floor >= 2 && c->top[-1].kind == rule->operands[0] &&
           c->top[-2].kind == rule->operands[1];
}

// Whether the frame's operands end in these types, below `skipped` others. References need the
// rules of subtyping, so they never count as matching here.
INLINE bool has_all(const Cursor *c, TypeList types, size_t skipped) {
    if ((size_t)(c->top - c->floor) < types.count + skipped)
        return false;
    const ValType *operands = c->top - skipped - types.count;
    for (uint32_t i = 0; i < types.count; i++)
        if (operands[i].kind != types.items[i].kind || operands[i].kind == TYPE_REF)
            return false;
    return true;
}

INLINE bool push_plain(Cursor *c, uint8_t kind) {
    *c->top++ = plain_type(kind);
    return true;
}

INLINE bool replace(Cursor *c, size_t count, uint8_t kind) {
    c->top -= count;
    return push_plain(c, kind);
}

INLINE bool drop(Cursor *c, size_t count) {
    c->top -= count;
    return true;
}

INLINE bool get_local(Cursor *c) {
    uint32_t index = take_index(c);
    if (index >= c->checker->locals.count)
        return false;
    const ValType *type = &c->checker->locals.items[index];
    if (!type_has_default(*type) && index >= c->checker->param_count)
        return false;
    *c->top++ = *type;
    return true;
}

INLINE bool fits_local(Cursor *c) {
    uint32_t index = take_index(c);
    return index < c->checker->locals.count &&
           has_all(c, (TypeList){&c->checker->locals.items[index], 1}, 0);
}

INLINE bool access_global(Cursor *c, bool sets) {
    const Module *module = c->checker->module;
    uint32_t index = take_index(c);
    if (index >= module->globals.count)
        return false;
    const ValType *type = &module->globals.items[index].type;
    if (sets)
        return type->is_mutable && has_all(c, (TypeList){type, 1}, 0) && drop(c, 1);
    *c->top++ = *type;
    return true;
}

INLINE bool select_number(Cursor *c) {
    if (c->top - c->floor < 3 || c->top[-1].kind != TYPE_I32)
        return false;
    uint8_t kind = c->top[-2].kind;
    return kind == c->top[-3].kind && kind != TYPE_REF && replace(c, 3, kind);
}

INLINE bool end_reachable_code(Cursor *c) {
    c->top = c->floor;
    c->frame->is_unreachable = true;
    return true;
}

INLINE bool open_block(Cursor *c, Opcode opcode) {
    Checker *checker = c->checker;
    uint8_t code = *c->at++;
    bool has_result = code >= TYPE_F64 && code <= TYPE_I32;
    size_t depth = checker->frames.count;
    if ((!has_result && code != CODE_EMPTY_BLOCK) || depth == checker->frames.capacity ||
        depth > MAX_NESTING || (opcode == OP_IF && !(has_one(c, TYPE_I32) && drop(c, 1))))
        return false;
    if (opcode == OP_LOOP)
        checker->function->has_loop = true;
    checker->frames.count++;
    c->floor = c->top;
    CheckerFrame *frame = ++c->frame;
    frame->opcode = opcode;
    frame->is_unreachable = false;
    frame->params = (TypeList){NULL, 0};
    frame->results = (TypeList){NULL, has_result};
    frame->result = plain_type(code);
    frame->height = (size_t)(c->top - checker->operands.items);
    frame->set_locals = checker->set_locals.count;
    return true;
}

// Whether the frame holds just its results, and has no parameters or newly set locals to restore.
INLINE bool ends_simply(const Cursor *c) {
    const CheckerFrame *frame = c->frame;
    return (size_t)(c->top - c->floor) == frame->results.count &&
           has_all(c, frame_results(frame), 0) && !frame->params.count &&
           frame->set_locals == c->checker->set_locals.count;
}

INLINE bool begin_else(Cursor *c) {
    if (c->frame->opcode != OP_IF || !ends_simply(c))
        return false;
    c->top = c->floor;
    c->frame->opcode = OP_ELSE;
    c->frame->is_unreachable = false;
    return true;
}

INLINE bool close_block(Cursor *c) {
    Checker *checker = c->checker;
    if (checker->frames.count == 1 || !ends_simply(c) ||
        (c->frame->results.count && c->frame->opcode == OP_IF))
        return false;
    checker->frames.count--;
    c->frame--;
    c->floor = checker->operands.items + c->frame->height;
    return true;
}

// Reads a label. NULL if there is no such frame.
INLINE const CheckerFrame *take_label(Cursor *c) {
    uint32_t depth = take_index(c);
    return depth < c->checker->frames.count ? c->frame - depth : NULL;
}

INLINE bool fits_label(Cursor *c, size_t skipped) {
    const CheckerFrame *target = take_label(c);
    return target && has_all(c, frame_label_types(target), skipped);
}

// Only a table whose labels all take no values.
INLINE bool branch_by_table(Cursor *c) {
    const uint8_t *end = c->checker->reader.end;
    uint32_t count = take_index(c);
    for (uint64_t i = 0; i <= count; i++) {
        const CheckerFrame *target = end - c->at > 5 ? take_label(c) : NULL;
        if (!target || frame_label_types(target).count)
            return false;
    }
    return has_one(c, TYPE_I32) && end_reachable_code(c);
}

// `skipped` operands, which select the callee, lie above the arguments.
INLINE bool call(Cursor *c, const TypeEntry *type, size_t skipped) {
    if (type->results.count > 1 || !has_all(c, type->fields, skipped))
        return false;
    // Other threads read this function's entry, and each write would take it from their caches.
    if (!c->checker->function->may_collect)
        c->checker->function->may_collect = true;
    c->top -= type->fields.count + skipped;
    if (type->results.count)
        *c->top++ = type->results.items[0];
    return true;
}

INLINE bool call_direct(Cursor *c) {
    const Module *module = c->checker->module;
    uint32_t index = take_index(c);
    return index < module->functions.count &&
           call(c, &module->types.items[module->functions.items[index].type_index], 0);
}

INLINE bool call_indirect(Cursor *c) {
    const Module *module = c->checker->module;
    uint32_t type = take_index(c);
    uint32_t index = take_index(c);
    if (type >= module->types.count || module->types.items[type].form != FORM_FUNC ||
        index >= module->tables.count)
        return false;
    const TableType *table = &module->tables.items[index].type;
    return table->element.heap == HEAP_FUNC && has_one(c, address_type(table->limits).kind) &&
           call(c, &module->types.items[type], 1);
}

INLINE bool accept(Cursor *c, const FastRule *rule) {
    switch ((Form)rule->form) {
    case GENERAL: return false;
    case UNARY:
        c->checker->reader.used |= rule->feature;
        return has_one(c, rule->operands[0]) && replace(c, 1, rule->result);
    case BINARY: return has_two(c, rule) && replace(c, 2, rule->result);
    case LOAD:
        return skip_memarg(c, rule) && has_one(c, rule->operands[0]) && replace(c, 1, rule->result);
    case STORE: return skip_memarg(c, rule) && has_two(c, rule) && drop(c, 2);
    case CONSTANT_I32: return skip_i32(c) && push_plain(c, TYPE_I32);
    case CONSTANT_I64: return skip_i64(c) && push_plain(c, TYPE_I64);
    case CONSTANT_FLOAT:
        c->at += rule->result == TYPE_F32 ? 4 : 8;
        return push_plain(c, rule->result);
    case LOCAL_GET: return get_local(c);
    case LOCAL_SET: return fits_local(c) && drop(c, 1);
    case LOCAL_TEE: return fits_local(c);
    case GLOBAL_GET: return access_global(c, false);
    case GLOBAL_SET: return access_global(c, true);
    case DROP: return c->top > c->floor && drop(c, 1);
    case SELECT: return select_number(c);
    case NOP: return true;
    case UNREACHABLE: return end_reachable_code(c);
    case BLOCK: return open_block(c, rule->opcode);
    case ELSE: return begin_else(c);
    case END: return close_block(c);
    case BR: return fits_label(c, 0) && end_reachable_code(c);
    case BR_IF: return fits_label(c, 1) && has_one(c, TYPE_I32) && drop(c, 1);
    case BR_TABLE: return branch_by_table(c);
    case RETURN:
        return has_all(c, frame_results(c->checker->frames.items), 0) && end_reachable_code(c);
    case CALL: return call_direct(c);
    case CALL_INDIRECT: return call_indirect(c);
    }
    __builtin_unreachable();
}

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

// How many bytes from here may hold the start of an instruction that needs no check for room. An
// instruction has at least one byte and adds at most one operand, so the stack cannot overflow.
static size_t safe_bytes(Checker *checker) {
    enum { OPERANDS_AHEAD = 1024 };
    size_t in_binary = checker->module->binary.size - reader_offset(&checker->reader);
    size_t height = checker->operands.count;
    if (in_binary <= LONGEST_READ || height + OPERANDS_AHEAD > MAX_OPERANDS ||
        !VECTOR_RESERVE(&checker->operands, height + OPERANDS_AHEAD))
        return 0;
    return smaller(smaller(in_binary - LONGEST_READ, OPERANDS_AHEAD),
                   reader_remaining(&checker->reader));
}

void check_common_instructions(Checker *checker) {
    size_t safe = safe_bytes(checker);
    if (!safe)
        return;
    Reader *reader = &checker->reader;
    const FastRule *rules = checker->fast_rules->by_byte;
    CheckerFrame *frame = &VECTOR_LAST(&checker->frames);
    ValType *operands = checker->operands.items;
    Cursor c = {checker, reader->at, operands + checker->operands.count, operands + frame->height,
                frame};
    const uint8_t *next = c.at;
    for (const uint8_t *stop = next + safe; next < stop && accept(&c, &rules[*c.at++]);)
        next = c.at;
    checker->operands.count = (size_t)(c.top - operands);
    // The last instruction may have run past the body. Then the general path finds nothing left to
    // read, and reports the same unexpected end as it would have inside that instruction.
    reader->at = next < reader->end ? next : reader->end;
}
