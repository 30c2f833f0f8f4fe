#include "runtime/machine/quick_unwind.h"

#ifdef __x86_64__

#include "runtime/exec/exception.h"
#include "runtime/store/store_private.h"
#include "support/sanitizer.h"

// DWARF's numbers for registers and for the instructions of a frame's table.
enum { RBP = 6, RSP = 7, RIP = 16, REGISTER_COUNT };
enum {
    CFA_NOP = 0x00,
    CFA_ADVANCE_1 = 0x02,
    CFA_ADVANCE_2 = 0x03,
    CFA_ADVANCE_4 = 0x04,
    CFA_REMEMBER = 0x0a,
    CFA_RECALL = 0x0b,
    CFA_DEFINE = 0x0c,
    CFA_DEFINE_REGISTER = 0x0d,
    CFA_DEFINE_OFFSET = 0x0e,
    CFA_ARGUMENTS_SIZE = 0x2e,
    CFA_ADVANCE = 0x40,
    CFA_SAVE = 0x80,
    CFA_FORGET = 0xc0,
    CFA_OPERAND_BITS = 0x3f,
};
enum { RELATIVE_4_BYTES = 0x1b, REMEMBERED_RULES = 512 };

// How to get from a frame, in one of its calls, to its caller.
typedef struct UnwindRule {
    uintptr_t return_address;
    uintptr_t landing_pad;   // or 0
    uint32_t offset;         // of the caller's stack pointer, from the base register
    uint32_t arguments_size; // on the stack, which the landing pad expects to be gone
    uint8_t base;
    uint8_t slots[REGISTER_COUNT]; // in words below the caller's stack pointer; 0 if not saved
} UnwindRule;

typedef struct {
    void *text, *data, *function;
} Bases;

const uint8_t *_Unwind_Find_FDE(void *pc, Bases *bases); // NOLINT(bugprone-reserved-identifier)

// In x86_64.S. They cover the stack pointer, the next instruction and the preserved registers.
void machine_read_frame(uintptr_t *registers);
_Noreturn void machine_enter_frame(const uintptr_t *registers);

static bool save(UnwindRule *rule, unsigned number, uint32_t slot) {
    if (number >= REGISTER_COUNT || slot > UINT8_MAX)
        return false;
    rule->slots[number] = (uint8_t)slot;
    return true;
}

// Applies the instructions that describe the code up to this offset in the function.
static bool interpret(const uint8_t *at, const uint8_t *end, uintptr_t call, UnwindRule *rule) {
    UnwindRule remembered = {0};
    for (uintptr_t place = 0; at < end && place <= call;) {
        uint8_t byte = *at++;
        switch (byte > CFA_OPERAND_BITS ? byte & ~CFA_OPERAND_BITS : byte) {
        case CFA_NOP: break;
        case CFA_ADVANCE: place += byte & CFA_OPERAND_BITS; break;
        case CFA_ADVANCE_1:
        case CFA_ADVANCE_2:
        case CFA_ADVANCE_4:
            place += read_table_field(&at, byte == CFA_ADVANCE_4 ? 4U : byte - 1U);
            break;
        case CFA_DEFINE:
            rule->base = *at++;
            rule->offset = read_table_number(&at);
            break;
        case CFA_DEFINE_REGISTER: rule->base = *at++; break;
        case CFA_DEFINE_OFFSET: rule->offset = read_table_number(&at); break;
        case CFA_ARGUMENTS_SIZE: rule->arguments_size = read_table_number(&at); break;
        case CFA_REMEMBER:
            if (remembered.return_address)
                return false;
            remembered = *rule;
            break;
        case CFA_RECALL:
            remembered.arguments_size = rule->arguments_size;
            *rule = remembered;
            remembered.return_address = 0;
            break;
        case CFA_SAVE:
        case CFA_FORGET:
            if (!save(rule, byte & CFA_OPERAND_BITS,
                      byte < CFA_FORGET ? read_table_number(&at) : 0))
                return false;
            break;
        default: return false;
        }
    }
    return true;
}

// Takes the two forms of common entry that compilers write for position-independent code.
static bool read_common_entry(const uint8_t *at, UnwindRule *rule, bool *has_handlers) {
    static const uint8_t plain[] = {1, 'z', 'R', 0, 1, 0x78, RIP, 1, RELATIVE_4_BYTES};
    static const uint8_t catching[] = {1, 'z', 'P', 'L', 'R', 0, 1, 0x78, RIP, 7};
    uint32_t size = read_table_field(&at, sizeof size);
    const uint8_t *end = at + size;
    at += sizeof size;
    *has_handlers =
        size >= sizeof size + sizeof catching && memcmp(at, catching, sizeof catching) == 0;
    if (*has_handlers) {
        at += sizeof catching + 7;
        return at[-2] == RELATIVE_4_BYTES && at[-1] == RELATIVE_4_BYTES &&
               interpret(at, end, 0, rule);
    }
    return memcmp(at, plain, sizeof plain) == 0 && interpret(at + sizeof plain, end, 0, rule);
}

static bool read_rule(uintptr_t return_address, UnwindRule *rule) {
    Bases bases;
    const uint8_t *at =
        _Unwind_Find_FDE((void *)(return_address - 1), &bases); // NOLINT(performance-no-int-to-ptr)
    if (!at)
        return false;
    uintptr_t call = return_address - 1 - (uintptr_t)bases.function;
    uint32_t size = read_table_field(&at, sizeof size);
    const uint8_t *start = at;
    bool has_handlers;
    if (!read_common_entry(start - read_table_field(&at, sizeof size), rule, &has_handlers))
        return false;
    at += 2 * sizeof size; // the function's place and size
    const uint8_t *handlers = at + 1;
    const uint8_t *instructions = handlers + *at++;
    int32_t distance = has_handlers ? (int32_t)read_table_field(&at, sizeof distance) : 0;
    uintptr_t landing_pad = distance ? landing_pad_for(handlers + distance, call) : 0;
    rule->landing_pad = landing_pad ? (uintptr_t)bases.function + landing_pad : 0;
    return interpret(instructions, start + size, call, rule) &&
           (rule->base == RSP || rule->base == RBP) && rule->slots[RIP];
}

static const UnwindRule *find_rule(Store *store, uintptr_t return_address) {
    UnwindRule *kept = &store->unwind_rules[return_address * UINT64_C(0x9e3779b97f4a7c15) >> 32 &
                                            (REMEMBERED_RULES - 1)];
    if (kept->return_address == return_address)
        return kept;
    UnwindRule rule = {.return_address = return_address};
    if (!read_rule(return_address, &rule))
        return NULL;
    *kept = rule;
    return kept;
}

NO_ADDRESS_SANITIZER void quick_unwind(Store *store) {
    if (!store->unwind_rules)
        store->unwind_rules = store_allocate(store, REMEMBERED_RULES * sizeof(UnwindRule));
    uintptr_t registers[REGISTER_COUNT];
    machine_read_frame(registers);
    for (const UnwindRule *rule;
         store->unwind_rules && (rule = find_rule(store, registers[RIP]));) {
        if (rule->landing_pad) {
            registers[RIP] = rule->landing_pad;
            registers[RSP] += rule->arguments_size;
            machine_enter_frame(registers);
        }
        registers[RSP] = registers[rule->base] + rule->offset;
        const uintptr_t *top =
            (const uintptr_t *)registers[RSP]; // NOLINT(performance-no-int-to-ptr)
        for (size_t i = 0; i < REGISTER_COUNT; i++)
            if (rule->slots[i])
                registers[i] = top[-rule->slots[i]];
    }
}

#else

void quick_unwind(Store *store) {
    (void)store;
}

#endif
