#include "script/js_wrapper.h"

#include "frontend/binary/reader.h"
#include "frontend/text/encode.h"

char wrapped_result_letter(ValType type) {
    if (type.kind == TYPE_V128)
        return 'v';
    if (type.kind == TYPE_F32 || type.kind == TYPE_F64)
        return 'b';
    return type.kind == TYPE_REF && heap_top(type) == HEAP_EXN ? 'n' : '-';
}

static bool any_is_wrapped(TypeList types) {
    for (uint32_t i = 0; i < types.count; i++)
        if (wrapped_result_letter(types.items[i]) != '-')
            return true;
    return false;
}

bool target_needs_wrapper(const ActionTarget *target) {
    return any_is_wrapped(target->params) || any_is_wrapped(target->results);
}

static void write_passed_types(Buffer *out, TypeList types, ValType for_exceptions) {
    size_t count = types.count;
    for (uint32_t i = 0; i < types.count; i++)
        count += types.items[i].kind == TYPE_V128;
    write_unsigned(out, count);
    for (uint32_t i = 0; i < types.count; i++) {
        switch (wrapped_result_letter(types.items[i])) {
        case 'v': buffer_append(out, (const uint8_t[]){TYPE_I64, TYPE_I64}, 2); break;
        case 'b': buffer_byte(out, TYPE_I64); break;
        case 'n': write_value_type(out, for_exceptions); break;
        default: write_value_type(out, types.items[i]);
        }
    }
}

// The module's own types come first, so that its indices mean the same here.
static void write_types(const ActionTarget *target, Output *section) {
    const Module *module = target->module;
    for (size_t i = 0; i < module->sections.count; i++) {
        if (module->sections.items[i].id != SECTION_TYPE)
            continue;
        Error ignored;
        Reader reader = reader_over(module, module->sections.items[i].contents, &ignored);
        section->count = read_u32(&reader);
        buffer_append(&section->bytes, reader.at, reader_remaining(&reader));
    }
    section->count++;
    buffer_byte(&section->bytes, FORM_FUNC);
    write_passed_types(&section->bytes, target->params, ref_type(HEAP_EXTERN, true));
    write_passed_types(&section->bytes, target->results, plain_type(TYPE_I32));
}

static void write_import(const ActionTarget *target, Buffer *out) {
    write_sized(out, bytes_of("module"));
    write_sized(out, bytes_of("item"));
    buffer_byte(out, (uint8_t)target->export->kind);
    if (target->export->kind == EXTERN_FUNC) {
        write_unsigned(out, target->module->functions.items[target->export->index].type_index);
    } else {
        write_value_type(out, target->results.items[0]);
        buffer_byte(out, target->results.items[0].is_mutable);
    }
}

// Returns the number of parameters that it used.
static uint32_t write_argument(Buffer *out, ValType type, uint32_t param) {
    if (wrapped_result_letter(type) == 'n') {
        write_opcode(out, OP_REF_NULL);
        write_heap_type(out, type);
        return 1;
    }
    write_indexed(out, OP_LOCAL_GET, param);
    if (type.kind == TYPE_F32) {
        write_opcode(out, OP_I32_WRAP_I64);
        write_opcode(out, OP_F32_REINTERPRET_I32);
    } else if (type.kind == TYPE_F64) {
        write_opcode(out, OP_F64_REINTERPRET_I64);
    } else if (type.kind == TYPE_V128) {
        write_opcode(out, OP_I64X2_SPLAT);
        write_indexed(out, OP_LOCAL_GET, param + 1);
        write_indexed(out, OP_I64X2_REPLACE_LANE, 1);
        return 2;
    }
    return 1;
}

static void write_result(Buffer *out, ValType type, uint32_t local) {
    write_indexed(out, OP_LOCAL_GET, local);
    if (type.kind == TYPE_F32) {
        write_opcode(out, OP_I32_REINTERPRET_F32);
        write_opcode(out, OP_I64_EXTEND_I32_U);
    } else if (type.kind == TYPE_F64) {
        write_opcode(out, OP_I64_REINTERPRET_F64);
    } else if (type.kind == TYPE_V128) {
        write_indexed(out, OP_I64X2_EXTRACT_LANE, 0);
        write_indexed(out, OP_LOCAL_GET, local);
        write_indexed(out, OP_I64X2_EXTRACT_LANE, 1);
    } else if (wrapped_result_letter(type) == 'n') {
        write_opcode(out, OP_REF_IS_NULL);
    }
}

static void write_body(const ActionTarget *target, Buffer *out) {
    TypeList results = target->results;
    write_unsigned(out, results.count);
    for (uint32_t i = 0; i < results.count; i++) {
        write_unsigned(out, 1);
        write_value_type(out, results.items[i]);
    }
    uint32_t params = 0;
    for (uint32_t i = 0; i < target->params.count; i++)
        params += write_argument(out, target->params.items[i], params);
    write_indexed(out, target->export->kind == EXTERN_FUNC ? OP_CALL : OP_GLOBAL_GET, 0);
    for (uint32_t i = results.count; i-- > 0;)
        write_indexed(out, OP_LOCAL_SET, params + i);
    for (uint32_t i = 0; i < results.count; i++)
        write_result(out, results.items[i], params + i);
    write_opcode(out, OP_END);
}

static void add_single(Output *module, SectionId id, Output *item) {
    item->count = 1;
    output_section(module, id, item);
}

void write_wrapper(const ActionTarget *target, Buffer *out) {
    Output module = {.bytes = *out}, section = {0};
    write_header(&module.bytes);
    write_types(target, &section);
    output_section(&module, SECTION_TYPE, &section);
    write_import(target, &section.bytes);
    add_single(&module, SECTION_IMPORT, &section);
    write_unsigned(&section.bytes, target->module->types.count);
    add_single(&module, SECTION_FUNCTION, &section);
    write_sized(&section.bytes, bytes_of("run"));
    buffer_byte(&section.bytes, EXTERN_FUNC);
    write_unsigned(&section.bytes, target->export->kind == EXTERN_FUNC);
    add_single(&module, SECTION_EXPORT, &section);
    Buffer body = {0};
    write_body(target, &body);
    write_sized(&section.bytes, buffer_bytes(&body));
    add_single(&module, SECTION_CODE, &section);
    *out = module.bytes;
    out->failed |= body.failed;
    buffer_free(&body);
    output_free(&section);
}
