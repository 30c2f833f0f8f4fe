#include "runtime/exec/call_frames.h"

// DWARF's numbers for the instructions of a frame's table.
enum {
    CFA_NOP = 0x00,
    CFA_ADVANCE_1 = 0x02,
    CFA_ADVANCE_2 = 0x03,
    CFA_ADVANCE_4 = 0x04,
    CFA_SAVE_EXTENDED = 0x05,
    CFA_FORGET_EXTENDED = 0x06,
    CFA_SAME_VALUE = 0x08,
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
// How a pointer is stored. Position-independent code has only relative ones, of 4 or 8 bytes.
enum { ENCODING_ULEB128 = 0x01, ENCODING_SIZE_BITS = 0x07, ENCODING_8_BYTES = 0x04 };
enum { ENCODING_OMITTED = 0xff };

// The common information entry that several functions share.
typedef struct {
    uint32_t code_unit;
    uint32_t data_unit; // in bytes downwards
    uint8_t address_encoding, handlers_encoding;
    Bytes instructions;
} CommonEntry;

typedef struct {
    CommonEntry common;
    uintptr_t start, size;
    uintptr_t handlers; // or 0
    Bytes instructions;
} FunctionFrames;

typedef struct {
    void *text, *data, *function;
} Bases;

const uint8_t *_Unwind_Find_FDE(void *pc, Bases *bases); // NOLINT(bugprone-reserved-identifier)

static uint32_t read_number(const uint8_t **at) {
    uint32_t value = 0;
    for (unsigned shift = 0;; shift += 7) {
        uint8_t byte = *(*at)++;
        value |= shift < 32 ? (uint32_t)(byte & 0x7f) << shift : 0;
        if (!(byte & 0x80))
            return value;
    }
}

static uint64_t read_field(const uint8_t **at, size_t size) {
    uint64_t value = 0;
    memcpy(&value, *at, size);
    *at += size;
    return value;
}

static int64_t read_encoded(const uint8_t **at, uint8_t encoding) {
    if (encoding == ENCODING_ULEB128)
        return read_number(at);
    if ((encoding & ENCODING_SIZE_BITS) == ENCODING_8_BYTES)
        return (int64_t)read_field(at, sizeof(uint64_t));
    return (int32_t)read_field(at, sizeof(uint32_t));
}

static uintptr_t read_pointer(const uint8_t **at, uint8_t encoding) {
    uintptr_t place = (uintptr_t)*at;
    int64_t distance = read_encoded(at, encoding);
    return distance ? place + (uintptr_t)distance : 0;
}

uintptr_t landing_pad_for(const uint8_t *table, uintptr_t call) {
    const uint8_t *at = table + 1; // LLVM always omits the landing pads' base
    if (*at++ != ENCODING_OMITTED)
        read_number(&at); // the offset of the type table
    uint8_t encoding = *at++;
    uintptr_t size = read_number(&at);
    for (const uint8_t *end = at + size; at < end;) {
        uintptr_t start = (uintptr_t)read_encoded(&at, encoding);
        uintptr_t length = (uintptr_t)read_encoded(&at, encoding);
        uintptr_t landing_pad = (uintptr_t)read_encoded(&at, encoding);
        read_number(&at); // the action
        if (call - start < length)
            return landing_pad;
    }
    return 0;
}

// Gives the entry's end, and leaves `at` after its length.
static const uint8_t *open_entry(const uint8_t **at) {
    uint64_t size = read_field(at, sizeof(uint32_t));
    return *at + size;
}

static CommonEntry read_common_entry(const uint8_t *at) {
    const uint8_t *end = open_entry(&at);
    at += sizeof(uint32_t) + 1; // the mark of a common entry, and the version
    const char *letters = (const char *)at;
    at += strlen(letters) + 1;
    CommonEntry common = {.code_unit = read_number(&at), .handlers_encoding = ENCODING_OMITTED};
    common.data_unit = 0x80U - *at++; // a small negative number
    read_number(&at);                 // the register with the return address
    uint32_t extra_size = read_number(&at);
    common.instructions = (Bytes){at + extra_size, (size_t)(end - at) - extra_size};
    for (; *letters; letters++) {
        if (*letters == 'P') {
            uint8_t encoding = *at++;
            read_encoded(&at, encoding); // the personality routine
        } else if (*letters == 'L') {
            common.handlers_encoding = *at++;
        } else if (*letters == 'R') {
            common.address_encoding = *at++;
        }
    }
    return common;
}

// False for a common entry, whose second word is zero.
static bool read_function_entry(const uint8_t *at, FunctionFrames *frames) {
    const uint8_t *end = open_entry(&at);
    const uint8_t *here = at;
    uint64_t distance = read_field(&at, sizeof(uint32_t));
    if (!distance)
        return false;
    CommonEntry common = frames->common = read_common_entry(here - distance);
    frames->start = read_pointer(&at, common.address_encoding);
    frames->size = (uintptr_t)read_encoded(&at, common.address_encoding);
    uint32_t extra_size = read_number(&at);
    frames->instructions = (Bytes){at + extra_size, (size_t)(end - at) - extra_size};
    frames->handlers = common.handlers_encoding == ENCODING_OMITTED
                           ? 0
                           : read_pointer(&at, common.handlers_encoding);
    return true;
}

// A unit has a few hundred functions at most.
static bool find_function(Bytes eh_frame, uintptr_t pc, FunctionFrames *frames) {
    if (!eh_frame.size) {
        // NOLINTNEXTLINE(performance-no-int-to-ptr)
        const uint8_t *entry = _Unwind_Find_FDE((void *)pc, &(Bases){0});
        return entry && read_function_entry(entry, frames);
    }
    for (const uint8_t *at = eh_frame.data; at < eh_frame.data + eh_frame.size;
         at = open_entry(&at))
        if (read_function_entry(at, frames) && pc - frames->start < frames->size)
            return true;
    return false;
}

// A register that no call preserves is of no use to the caller, and is left out.
static bool set_slot(FrameRule *rule, uint32_t number, uint64_t bytes) {
    for (unsigned index = 0; index < FRAME_REGISTER_COUNT; index++)
        if (dwarf_register_number(index) == number)
            rule->slots[index] = (uint8_t)(bytes / sizeof(uintptr_t));
    return bytes / sizeof(uintptr_t) <= UINT8_MAX;
}

// The instructions that say where a register is.
static bool place_register(const uint8_t **at, uint8_t byte, uint32_t data_unit, FrameRule *rule) {
    bool is_extended = byte <= CFA_OPERAND_BITS;
    uint32_t number = is_extended ? read_number(at) : byte & CFA_OPERAND_BITS;
    bool is_saved = byte == CFA_SAVE_EXTENDED || (byte & ~CFA_OPERAND_BITS) == CFA_SAVE;
    return set_slot(rule, number, is_saved ? (uint64_t)read_number(at) * data_unit : 0);
}

// Applies the instructions that describe the code up to this offset in the function.
static bool interpret(const CommonEntry *common, Bytes instructions, uintptr_t offset,
                      FrameRule *rule) {
    FrameRule remembered = {0};
    bool has_remembered = false;
    const uint8_t *at = instructions.data;
    for (uintptr_t place = 0; at < instructions.data + instructions.size && place <= offset;) {
        uint8_t byte = *at++;
        switch (byte > CFA_OPERAND_BITS ? byte & ~CFA_OPERAND_BITS : byte) {
        case CFA_NOP: break;
        case CFA_ADVANCE: place += (uintptr_t)(byte & CFA_OPERAND_BITS) * common->code_unit; break;
        case CFA_ADVANCE_1:
        case CFA_ADVANCE_2:
        case CFA_ADVANCE_4:
            place += read_field(&at, byte == CFA_ADVANCE_4 ? 4U : byte - 1U) * common->code_unit;
            break;
        case CFA_DEFINE: rule->base = (uint8_t)read_number(&at); // fall through
        case CFA_DEFINE_OFFSET: rule->offset = read_number(&at); break;
        case CFA_DEFINE_REGISTER: rule->base = (uint8_t)read_number(&at); break;
        case CFA_ARGUMENTS_SIZE: rule->arguments_size = read_number(&at); break;
        case CFA_REMEMBER:
            if (has_remembered)
                return false;
            remembered = *rule;
            has_remembered = true;
            break;
        case CFA_RECALL:
            remembered.arguments_size = rule->arguments_size;
            *rule = remembered;
            has_remembered = false;
            break;
        case CFA_SAVE:
        case CFA_SAVE_EXTENDED:
        case CFA_FORGET:
        case CFA_FORGET_EXTENDED:
        case CFA_SAME_VALUE:
            if (!place_register(&at, byte, common->data_unit, rule))
                return false;
            break;
        default: return false;
        }
    }
    return true;
}

bool read_frame_rule(Bytes eh_frame, uintptr_t pc, FrameRule *rule) {
    FunctionFrames frames;
    if (!find_function(eh_frame, pc, &frames))
        return false;
    uintptr_t offset = pc - frames.start;
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    uintptr_t pad = frames.handlers ? landing_pad_for((const uint8_t *)frames.handlers, offset) : 0;
    *rule = (FrameRule){.landing_pad = pad ? frames.start + pad : 0};
    return interpret(&frames.common, frames.common.instructions, 0, rule) &&
           interpret(&frames.common, frames.instructions, offset, rule) &&
           (rule->base == DWARF_STACK_POINTER || rule->base == DWARF_FRAME_POINTER);
}
