#include "runtime/exec/unwind.h"

#include <unwind.h>

#include "runtime/exec/code_map.h"
#include "runtime/store/store_private.h"
#include "support/sanitizer.h"

enum { REMEMBERED_RULES = 512 };

// What is known of an address in generated code.
typedef struct UnwindRule {
    uintptr_t pc;
    const Code *code; // NULL if the address is not in generated code
    bool is_known;    // `rule` is set
    FrameRule rule;
} UnwindRule;

typedef struct {
    MachineFrame frame;
    bool is_call; // or else a signal stopped the frame
    UnwindRule here;
    UnwindRule *remembered; // by return address; or NULL
} Cursor;

// A return address belongs to the instruction after the call, which may be another function's.
static const uint8_t *instruction_of(const Cursor *cursor) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    return (const uint8_t *)(cursor->frame.pc - cursor->is_call);
}

static size_t offset_in_code(const Cursor *cursor) {
    return (size_t)(instruction_of(cursor) - cursor->here.code->text);
}

// False if the frame is not generated code.
static bool look_up_frame(Cursor *cursor) {
    uintptr_t pc = cursor->frame.pc;
    size_t index = pc * UINT64_C(0x9e3779b97f4a7c15) >> 32 & (REMEMBERED_RULES - 1);
    UnwindRule *kept = cursor->remembered && cursor->is_call ? &cursor->remembered[index] : NULL;
    UnwindRule *here = &cursor->here;
    if (kept && kept->pc == pc) {
        *here = *kept;
        return true;
    }
    here->pc = pc;
    here->code = code_map_find(instruction_of(cursor));
    if (!here->code)
        return false;
    here->is_known = here->code->tables->frame_rule(here->code, offset_in_code(cursor),
                                                    cursor->is_call, &here->rule);
    if (kept)
        *kept = *here;
    return true;
}

// False if the caller is not generated code, or cannot be found.
NO_ADDRESS_SANITIZER static bool step_to_caller(Cursor *cursor) {
    if (!cursor->here.is_known)
        return false;
    const FrameRule *rule = &cursor->here.rule;
    uintptr_t *registers = cursor->frame.registers;
    registers[DWARF_STACK_POINTER] = registers[rule->base] + rule->offset;
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    const uintptr_t *top = (const uintptr_t *)registers[DWARF_STACK_POINTER];
    for (size_t i = 0; i < FRAME_REGISTER_COUNT; i++)
        if (rule->slots[i])
            registers[i] = top[-rule->slots[i]];
    cursor->frame.pc = registers[DWARF_RETURN_ADDRESS];
    cursor->is_call = true;
    return look_up_frame(cursor);
}

static _Unwind_Reason_Code stop_at_generated_code(struct _Unwind_Context *context, void *data) {
    Cursor *cursor = data;
    int is_exact = 0;
    cursor->frame.pc = _Unwind_GetIPInfo(context, &is_exact);
    cursor->is_call = !is_exact;
    if (!cursor->frame.pc || !look_up_frame(cursor))
        return _URC_NO_REASON;
    for (unsigned i = 0; i < FRAME_REGISTER_COUNT; i++)
        if (PRESERVED_FRAME_REGISTERS >> i & 1)
            cursor->frame.registers[i] = _Unwind_GetGR(context, (int)dwarf_register_number(i));
    cursor->frame.registers[DWARF_STACK_POINTER] = _Unwind_GetCFA(context);
    return _URC_END_OF_STACK;
}

// False if the host called the runtime, with no generated code between them.
static bool find_innermost_frame(Cursor *cursor) {
    cursor->here.code = NULL;
    _Unwind_Backtrace(stop_at_generated_code, cursor);
    return cursor->here.code != NULL;
}

// A store keeps the code of all its instances, and forgets these when one is freed.
static UnwindRule *remembered_rules(Store *store) {
    if (!store->unwind_rules)
        store->unwind_rules = calloc(REMEMBERED_RULES, sizeof(UnwindRule));
    return store->unwind_rules;
}

bool unwind_to_landing_pad(Store *store, const MachineFrame *frame) {
    Cursor cursor = {.frame = *frame, .is_call = true, .remembered = remembered_rules(store)};
    if (!look_up_frame(&cursor) && !find_innermost_frame(&cursor))
        return true;
    do {
        if (cursor.here.is_known && cursor.here.rule.landing_pad) {
            cursor.frame.pc = cursor.here.rule.landing_pad;
            cursor.frame.registers[DWARF_STACK_POINTER] += cursor.here.rule.arguments_size;
            machine_enter_frame(&cursor.frame);
        }
    } while (step_to_caller(&cursor));
    return !cursor.here.code;
}

void record_backtrace(Store *store) {
    Cursor cursor = {0};
    store->frame_count = 0;
    for (bool has_frame = find_innermost_frame(&cursor);
         has_frame && store->frame_count < MAX_BACKTRACE_FRAMES;
         has_frame = step_to_caller(&cursor)) {
        const Code *code = cursor.here.code;
        size_t offset = offset_in_code(&cursor);
        store->frames[store->frame_count++] =
            (NativeFrame){code->program, code_entry_at(code, offset)->function, code, offset};
    }
}

const NativeFrame *store_backtrace(const Store *store, size_t *count) {
    *count = store->frame_count;
    return store->frames;
}

void visit_stack(Store *store, const void *from, const void *to, const RangeVisitor *visitor) {
    Cursor cursor = {.remembered = remembered_rules(store)};
    for (bool has_frame = find_innermost_frame(&cursor); has_frame;
         has_frame = step_to_caller(&cursor)) {
        const Code *code = cursor.here.code;
        // NOLINTNEXTLINE(performance-no-int-to-ptr)
        const uint8_t *slots = (const uint8_t *)cursor.frame.registers[DWARF_STACK_POINTER];
        if (!code->tables->visit_slots || slots < (const uint8_t *)from)
            continue;
        visitor->visit(visitor->data, from, slots);
        from = slots + code->tables->visit_slots(code, offset_in_code(&cursor), slots, visitor);
    }
    visitor->visit(visitor->data, from, to);
}
