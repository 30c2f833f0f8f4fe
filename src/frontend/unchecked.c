#include "frontend/unchecked.h"

#include "frontend/binary/decode.h"
#include "frontend/text/encode.h"
#include "frontend/text/lexer.h"
#include "frontend/valid/checker.h"
#include "frontend/valid/validate.h"

// A type fault traps at this element plus the offset of its message. No real table is this large.
#define FIRST_FAULT_ELEMENT UINT64_C(0x7fa017ed00000000)

typedef struct {
    Checker checker;
    TypeFaults *faults;
    Bytes *names;
    uint32_t function;
    Buffer body;
} Rewriter;

void type_faults_free(TypeFaults *faults) {
    buffer_free(&faults->messages);
}

const char *type_fault_for_element(const TypeFaults *faults, uint64_t element) {
    uint64_t start = element - FIRST_FAULT_ELEMENT;
    return start < faults->messages.size ? (const char *)faults->messages.data + start : NULL;
}

// Writes a trap for the checker's error, and clears that.
static bool write_trap(Rewriter *rewriter, const char *instruction) {
    Checker *checker = &rewriter->checker;
    const Module *module = checker->module;
    Buffer *out = &rewriter->body, *messages = &rewriter->faults->messages;
    if (checker->reader.error->kind != ERROR_INVALID)
        return false;
    checker->failed = false;
    uint32_t type = checker->function->type_index;
    for (uint32_t i = 0; i < module->types.items[type].fields.count; i++)
        write_indexed(out, OP_LOCAL_GET, i);
    write_constant(out, TYPE_I64, FIRST_FAULT_ELEMENT + messages->size);
    write_indexed(out, OP_CALL_INDIRECT, type);
    write_unsigned(out, module->tables.count);
    write_opcode(out, OP_UNREACHABLE);
    Bytes name = rewriter->names[rewriter->function];
    buffer_printf(messages, "%s (in function %u", checker->reader.error->message,
                  rewriter->function);
    if (name.size)
        buffer_printf(messages, " $%.*s", WORD_FORMAT(name));
    buffer_printf(messages, ", at %s)", instruction);
    buffer_byte(messages, 0);
    return true;
}

// Skips up to what ends the current arm, or with `skips_arms` the current block. `depth` blocks
// within it have been opened already.
static void skip_code(Reader *reader, size_t depth, bool skips_arms) {
    Instruction next;
    for (const uint8_t *at = reader->at; read_instruction(reader, &next); at = reader->at) {
        bool closes = next.opcode == OP_END || next.opcode == OP_DELEGATE;
        if (depth == 0 && (closes || (is_delimiter(next.opcode) && !skips_arms))) {
            reader->at = at;
            return;
        }
        depth = depth + opens_block(&next) - closes;
    }
}

// Checks and copies an instruction. If it is wrong, the rest of the arm becomes a trap.
static bool rewrite(Rewriter *rewriter, Instruction instruction, Bytes encoding) {
    Checker *checker = &rewriter->checker;
    size_t depth = checker->frames.count;
    CheckerFrame frame = VECTOR_LAST(&checker->frames);
    checker->instruction = instruction;
    check_instruction(checker);
    if (checker->failed) {
        if (!write_trap(rewriter, opcode_table[instruction.opcode].name))
            return false;
        frame.is_unreachable = true;
        checker->frames.count = depth;
        VECTOR_LAST(&checker->frames) = frame;
        checker->operands.count = frame.height;
        if (!is_delimiter(instruction.opcode)) {
            skip_code(&checker->reader, opens_block(&instruction) ? 1 : 0, false);
            return true;
        }
        check_instruction(checker);
    }
    buffer_append(&rewriter->body, encoding.data, encoding.size);
    return !checker->failed;
}

static bool rewrite_plain(Rewriter *rewriter, Opcode opcode) {
    uint8_t code = (uint8_t)opcode_table[opcode].code;
    return rewrite(rewriter, (Instruction){.opcode = opcode}, (Bytes){&code, 1});
}

// A handler that names nothing becomes one that catches everything, and traps.
static bool replace_handler(Rewriter *rewriter, Instruction handler) {
    Checker *checker = &rewriter->checker;
    if (!rewrite_plain(rewriter, OP_CATCH_ALL))
        return false;
    reject(checker, "unknown %s %u", handler.opcode == OP_CATCH ? "tag" : "label", handler.index);
    if (!write_trap(rewriter, opcode_table[handler.opcode].name))
        return false;
    VECTOR_LAST(&checker->frames).is_unreachable = true;
    if (handler.opcode == OP_DELEGATE)
        return rewrite_plain(rewriter, OP_END);
    skip_code(&checker->reader, 0, true);
    return true;
}

static bool rewrite_next(Rewriter *rewriter) {
    Checker *checker = &rewriter->checker;
    const uint8_t *start = checker->reader.at;
    Instruction next;
    if (!read_instruction(&checker->reader, &next))
        return false;
    if ((next.opcode == OP_CATCH && next.index >= checker->module->tags.count) ||
        (next.opcode == OP_DELEGATE && next.index >= checker->frames.count - 1))
        return replace_handler(rewriter, next);
    // Either arm may be the one that is wrong, so each needs a place for a trap.
    if (next.opcode == OP_END && VECTOR_LAST(&checker->frames).opcode == OP_IF &&
        !rewrite_plain(rewriter, OP_ELSE))
        return false;
    return rewrite(rewriter, next, (Bytes){start, (size_t)(checker->reader.at - start)});
}

static bool rewrite_body(Rewriter *rewriter, Error *error) {
    Checker *checker = &rewriter->checker;
    rewriter->body.size = 0;
    if (!check_body_start(checker, rewriter->function, error)) {
        write_unsigned(&rewriter->body, 0);
        bool ok = write_trap(rewriter, "its locals");
        write_opcode(&rewriter->body, OP_END);
        return ok;
    }
    const uint8_t *start = checker->function->body.data;
    buffer_append(&rewriter->body, start, (size_t)(checker->reader.at - start));
    while (checker->frames.count)
        if (!rewrite_next(rewriter))
            return false;
    return true;
}

static bool rewrite_code(Module *module, TypeFaults *faults, Output *code, Error *error) {
    Rewriter rewriter = {
        .checker.module = module, .faults = faults, .names = module_function_names(module)};
    bool ok = rewriter.names || fail_no_memory(error);
    for (rewriter.function = module->imported[EXTERN_FUNC];
         ok && rewriter.function < module->functions.count; rewriter.function++, code->count++) {
        ok = rewrite_body(&rewriter, error);
        write_sized(&code->bytes, buffer_bytes(&rewriter.body));
    }
    code->bytes.failed |= rewriter.body.failed || faults->messages.failed;
    buffer_free(&rewriter.body);
    free(rewriter.names);
    checker_free(&rewriter.checker);
    return ok;
}

// `old` is the module's own table section, or empty.
static void write_tables(const Module *module, Bytes old, Output *out) {
    Error ignored;
    Reader reader = reader_over(module, old, &ignored);
    Output tables = {.count = (old.size ? read_u32(&reader) : 0) + 1};
    buffer_append(&tables.bytes, reader.at, reader_remaining(&reader));
    buffer_append(&tables.bytes, (const uint8_t[]){HEAP_FUNC, LIMITS_64, 0}, 3);
    output_section(out, SECTION_TABLE, &tables);
    output_free(&tables);
}

static void assemble(const Module *module, Output *code, Output *out) {
    write_header(&out->bytes);
    bool has_tables = false;
    for (size_t i = 0; i < module->sections.count; i++) {
        const Section *section = &module->sections.items[i];
        if (section->id > SECTION_FUNCTION && !has_tables) {
            write_tables(module, section->id == SECTION_TABLE ? section->contents : (Bytes){0},
                         out);
            has_tables = true;
        }
        if (section->id == SECTION_CUSTOM) {
            write_custom_section(&out->bytes, section->name, section->contents);
        } else if (section->id == SECTION_CODE) {
            output_section(out, SECTION_CODE, code);
        } else if (section->id != SECTION_TABLE) {
            buffer_byte(&out->bytes, (uint8_t)section->id);
            write_sized(&out->bytes, section->contents);
        }
    }
}

bool make_runnable(Bytes binary, Features features, TypeFaults *faults, Buffer *out, Error *error) {
    Module module;
    Output code = {0}, whole = {.bytes = *out};
    size_t known = faults->messages.size;
    TypeRegistry *registry = registry_new();
    if (!registry)
        return fail_no_memory(error);
    bool ok = module_decode(&module, binary, features, error) &&
              module_decode_bodies(&module, error) &&
              module_validate_declarations(&module, registry, error) &&
              rewrite_code(&module, faults, &code, error);
    if (ok && faults->messages.size == known)
        buffer_append(&whole.bytes, binary.data, binary.size);
    else if (ok)
        assemble(&module, &code, &whole);
    *out = whole.bytes;
    ok = ok && (!(out->failed || code.bytes.failed) || fail_no_memory(error));
    output_free(&code);
    module_free(&module);
    registry_free(registry);
    return ok;
}
