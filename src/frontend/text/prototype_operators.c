// The 2015 dialect's numeric, conversion and memory operators.
#include <stdio.h>

#include "frontend/text/prototype_lowering.h"

typedef enum { UNARY, BINARY, COMPARISON } OperatorShape;

// In the instructions, T stands for the type and S for its scratch local. NULL where the operator
// does not exist.
static const struct {
    const char *name;
    OperatorShape shape;
    const char *for_integers, *for_floats;
} operators[] = {
    {"neg", UNARY, "T.const -1 T.mul", "T.neg"},
    {"abs", UNARY, "local.tee S T.const -1 T.mul local.get S local.get S T.const 0 T.lt_s select",
     "T.abs"},
    {"not", UNARY, "T.const -1 T.xor", NULL},
    {"clz", UNARY, "T.clz", NULL},
    {"ctz", UNARY, "T.ctz", NULL},
    {"popcnt", UNARY, "T.popcnt", NULL},
    {"ceil", UNARY, NULL, "T.ceil"},
    {"floor", UNARY, NULL, "T.floor"},
    {"trunc", UNARY, NULL, "T.trunc"},
    {"round", UNARY, NULL, "T.nearest"},
    {"sqrt", UNARY, NULL, "T.sqrt"},
    {"add", BINARY, "T.add", "T.add"},
    {"sub", BINARY, "T.sub", "T.sub"},
    {"mul", BINARY, "T.mul", "T.mul"},
    {"div", BINARY, "T.div_s", "T.div"},
    {"divs", BINARY, "T.div_s", NULL},
    {"divu", BINARY, "T.div_u", NULL},
    {"mod", BINARY, "T.rem_s", NULL},
    {"mods", BINARY, "T.rem_s", NULL},
    {"modu", BINARY, "T.rem_u", NULL},
    {"and", BINARY, "T.and", NULL},
    {"or", BINARY, "T.or", NULL},
    {"xor", BINARY, "T.xor", NULL},
    {"shl", BINARY, "T.shl", NULL},
    {"shr", BINARY, "T.shr_u", NULL},
    {"sar", BINARY, "T.shr_s", NULL},
    {"min", BINARY, NULL, "T.min"},
    {"max", BINARY, NULL, "T.max"},
    {"copysign", BINARY, NULL, "T.copysign"},
    {"eq", COMPARISON, "T.eq", "T.eq"},
    {"neq", COMPARISON, "T.ne", "T.ne"},
    {"lt", COMPARISON, "T.lt_s", "T.lt"},
    {"lts", COMPARISON, "T.lt_s", NULL},
    {"ltu", COMPARISON, "T.lt_u", NULL},
    {"le", COMPARISON, "T.le_s", "T.le"},
    {"les", COMPARISON, "T.le_s", NULL},
    {"leu", COMPARISON, "T.le_u", NULL},
    {"gt", COMPARISON, "T.gt_s", "T.gt"},
    {"gts", COMPARISON, "T.gt_s", NULL},
    {"gtu", COMPARISON, "T.gt_u", NULL},
    {"ge", COMPARISON, "T.ge_s", "T.ge"},
    {"ges", COMPARISON, "T.ge_s", NULL},
    {"geu", COMPARISON, "T.ge_u", NULL},
};

const char *proto_type_name(char letter) {
    return type_kind_name(signature_letter_type(letter));
}

char proto_type_letter(Bytes name) {
    for (const char *letter = SCRATCH_TYPES; *letter; letter++)
        if (bytes_are(name, proto_type_name(*letter)))
            return *letter;
    return 0;
}

uint32_t scratch_local(const Lowering *lowering, char letter) {
    return (uint32_t)(lowering->function->locals.size +
                      strcspn(SCRATCH_TYPES, (char[]){letter, 0}));
}

static bool is_integer(char letter) {
    return letter == 'i' || letter == 'I';
}

static unsigned letter_size(char letter) {
    return letter == 'i' || letter == 'f' ? 4 : 8;
}

// ".i32" and the like.
static char take_type(Bytes *text) {
    if (text->size < 4 || text->data[0] != '.')
        return 0;
    char letter = proto_type_letter((Bytes){text->data + 1, 3});
    *text = (Bytes){text->data + 4, text->size - 4};
    return letter;
}

static bool find_numeric(const Lowering *lowering, Bytes name, ProtoOperator *found) {
    for (size_t i = 0; i < COUNT_OF(operators); i++) {
        Bytes rest = name;
        char type = 0;
        if (!bytes_skip(&rest, operators[i].name) || !(type = take_type(&rest)) || rest.size)
            continue;
        const char *text = is_integer(type) ? operators[i].for_integers : operators[i].for_floats;
        if (!text)
            return false;
        memset(found->operands, type, operators[i].shape == UNARY ? 1 : 2);
        found->result[0] = (char)(operators[i].shape == COMPARISON ? 'i' : type);
        for (size_t size = 0; *text; text++) {
            char *end = found->after + size;
            size_t room = sizeof found->after - size;
            size += *text == 'T'   ? snprintf(end, room, "%s", proto_type_name(type))
                    : *text == 'S' ? snprintf(end, room, "%u", scratch_local(lowering, type))
                                   : snprintf(end, room, "%c", *text);
        }
        return true;
    }
    return false;
}

static const char *conversion_verb(char from, char to) {
    if (is_integer(from) != is_integer(to))
        return is_integer(to) ? "trunc" : "convert";
    if (is_integer(from))
        return to == 'i' ? "wrap" : "extend";
    return to == 'f' ? "demote" : "promote";
}

static bool find_conversion(Bytes name, ProtoOperator *found) {
    bool is_cast = bytes_skip(&name, "cast");
    if (!is_cast && !bytes_skip(&name, "convert"))
        return false;
    bool is_unsigned = !is_cast && !bytes_skip(&name, "s") && bytes_skip(&name, "u");
    char from = take_type(&name);
    char to = take_type(&name);
    if (!from || !to || name.size || (is_cast && letter_size(from) != letter_size(to)))
        return false;
    found->operands[0] = from;
    found->result[0] = to;
    bool has_sign = !is_cast && (is_integer(from) != is_integer(to) || to == 'I');
    const char *sign = is_unsigned ? "_u" : "_s";
    if (from != to)
        snprintf(found->after, sizeof found->after, "%s.%s_%s%s", proto_type_name(to),
                 is_cast ? "reinterpret" : conversion_verb(from, to), proto_type_name(from),
                 has_sign ? sign : "");
    return true;
}

// The memory has whole pages, but the dialect counts bytes. An address past its size becomes
// 2^32 - 1, which is then past the last page too.
static void write_address_check(const Lowering *lowering, char address, unsigned size, char *text,
                                size_t room) {
    const char *type = proto_type_name(address);
    uint32_t local = scratch_local(lowering, address);
    uint64_t limit = lowering->memory_size < size ? 0 : lowering->memory_size - size + 1;
    snprintf(text, room, "local.tee %u %si32.const -1 local.get %u %s.const %llu %s.lt_u select ",
             local, address == 'I' ? "i32.wrap_i64 " : "", local, type, (unsigned long long)limit,
             type);
}

static bool find_memory_access(const Lowering *lowering, Bytes name, ProtoOperator *found) {
    bool is_store = bytes_skip(&name, "set");
    if (!is_store && !bytes_skip(&name, "get"))
        return false;
    bool is_far = bytes_skip(&name, "far");
    if (!is_far && !bytes_skip(&name, "near"))
        return false;
    bytes_skip(&name, "unaligned");
    bool is_signed = !bytes_skip(&name, "u") && bytes_skip(&name, "s");
    unsigned narrow = bytes_skip(&name, ".i8") ? 1 : bytes_skip(&name, ".i16") ? 2 : 0;
    char type = (char)(narrow ? 'i' : take_type(&name));
    if (!type || name.size)
        return false;
    found->operands[0] = is_far ? 'I' : 'i';
    *(is_store ? &found->operands[1] : &found->result[0]) = type;
    write_address_check(lowering, found->operands[0], narrow ? narrow : letter_size(type),
                        is_store ? found->before_last : found->after, sizeof found->after);
    static const char *const widths[] = {"", "8", "16"};
    const char *sign = is_signed ? "_s" : "_u";
    size_t used = strlen(found->after);
    snprintf(found->after + used, sizeof found->after - used, "%s.%s%s%s", proto_type_name(type),
             is_store ? "store" : "load", widths[narrow], narrow && !is_store ? sign : "");
    return true;
}

bool find_proto_operator(const Lowering *lowering, Bytes name, ProtoOperator *found) {
    *found = (ProtoOperator){0};
    return find_numeric(lowering, name, found) || find_conversion(name, found) ||
           find_memory_access(lowering, name, found);
}
