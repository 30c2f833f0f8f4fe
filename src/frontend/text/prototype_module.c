// The 2015 dialect's modules.
#include "frontend/text/prototype_lowering.h"

enum { PAGE_SIZE_IN_BYTES = 1 << DEFAULT_PAGE_BITS };
// This is one page below 2^32, so that there is always an address that is out of bounds.
#define MAX_MEMORY_SIZE ((UINT64_C(1) << 32) - PAGE_SIZE_IN_BYTES)

static void read_forms(Lexer *lexer, Form *root) {
    Form *list = root;
    size_t depth = 0;
    while (!at_token(lexer, TOKEN_END)) {
        if (at_token(lexer, TOKEN_CLOSE) && list != root) {
            list = list->parent;
            depth--;
        } else if (depth > MAX_NESTING) {
            lexer_fail_too_deep(lexer, lexer->token.offset, "lists", MAX_NESTING);
        } else if (at_token(lexer, TOKEN_OPEN) || at_token(lexer, TOKEN_WORD)) {
            Form *form = ARENA_NEW(&lexer->arena, Form);
            if (!lexer_check_memory(lexer, form != NULL))
                return;
            *form = (Form){.token = lexer->token, .parent = list};
            *(list->last ? &list->last->next : &list->first) = form;
            list->last = form;
            if (at_token(lexer, TOKEN_OPEN)) {
                list = form;
                depth++;
            }
        } else {
            lexer_expected(lexer, "a list, a keyword or a number");
        }
        lexer_advance(lexer);
    }
    if (list != root)
        lexer_fail(lexer, list->token.offset, "unclosed parenthesis");
}

static void fail_form(Lowering *lowering, const Form *form, const char *expected) {
    lexer_seek(&lowering->lexer, form->token.offset);
    lexer_expected(&lowering->lexer, expected);
}

static void append_types(Lowering *lowering, const Form *list, Buffer *out) {
    for (const Form *form = list->first; form; form = form->next) {
        char letter = proto_type_letter(form->token.text);
        if (letter && form->token.kind == TOKEN_WORD)
            buffer_byte(out, (uint8_t)letter);
        else
            fail_form(lowering, form, "i32, i64, f32 or f64");
    }
}

// Adds the types of the `keyword` lists at `*form` to `types`, and returns a copy of all.
static Types read_type_lists(Lowering *lowering, const Form **form, const char *keyword,
                             Types types) {
    Buffer *all = &lowering->scratch;
    buffer_append(all, types.data, types.size);
    for (; form_is(*form, keyword); *form = (*form)->next)
        append_types(lowering, *form, all);
    types = (Types){arena_copy(&lowering->lexer.arena, all->data, all->size), all->size};
    all->size = 0;
    return lexer_check_memory(&lowering->lexer, types.data && !all->failed) ? types : (Types){0};
}

static void declare_function(Lowering *lowering, const Form *form) {
    ProtoFunction function = {.form = form, .body = form->first};
    function.params = read_type_lists(lowering, &function.body, "param", (Types){0});
    function.results = read_type_lists(lowering, &function.body, "result", (Types){0});
    function.locals = read_type_lists(lowering, &function.body, "local", function.params);
    if (function.params.size > MAX_PARAMS || function.results.size > MAX_RESULTS)
        lexer_fail(&lowering->lexer, form->token.offset,
                   "too many parameters or results: the limits are %d and %d", MAX_PARAMS,
                   MAX_RESULTS);
    lexer_check_memory(&lowering->lexer, VECTOR_PUSH(&lowering->functions, function));
}

static void add_export(Lowering *lowering, uint32_t function) {
    buffer_printf(&lowering->text.bytes, "(export \"%zu\" (func %u))", lowering->exports.count,
                  function);
    lexer_check_memory(&lowering->lexer, VECTOR_PUSH(&lowering->exports, function));
}

static void lower_table(Lowering *lowering, const Form *table) {
    Buffer *out = &lowering->text.bytes;
    uint32_t first = NO_INDEX;
    buffer_text(out, "(table funcref (elem");
    for (const Form *entry = table->first; entry; entry = entry->next) {
        uint32_t function =
            form_index(lowering, table, entry, lowering->functions.count, "function");
        first = first == NO_INDEX ? function : first;
        buffer_printf(out, " %u", function);
    }
    buffer_text(out, "))");
    lexer_check_memory(&lowering->lexer, VECTOR_PUSH(&lowering->tables, first));
}

static void read_memory(Lowering *lowering, const Form *memory) {
    Lexer *lexer = &lowering->lexer;
    lexer_seek(lexer, memory->token.offset);
    lexer_advance(lexer);
    uint64_t size = expect_unsigned(lexer, 64);
    uint64_t max = at_list_end(lexer) ? size : expect_unsigned(lexer, 64);
    expect_close(lexer);
    if (size > max || size > MAX_MEMORY_SIZE)
        lexer_fail(lexer, memory->token.offset, "the memory's size is more than %s",
                   size > max ? "its maximum" : "4 GiB less one page");
    lowering->memory_size = size;
}

// All but the functions, which are declared.
static void lower_declarations(Lowering *lowering, const Form *module) {
    bool has_memory = false;
    for (const Form *field = module->first; field; field = field->next) {
        if (form_is(field, "global")) {
            append_types(lowering, field, &lowering->globals);
        } else if (form_is(field, "export")) {
            for (const Form *item = field->first; item; item = item->next)
                add_export(lowering, form_index(lowering, field, item, lowering->functions.count,
                                                "function"));
        } else if (form_is(field, "table")) {
            lower_table(lowering, field);
        } else if (form_is(field, "memory") && !has_memory) {
            read_memory(lowering, field);
            has_memory = true;
        } else if (!form_is(field, "func")) {
            fail_form(lowering, field, "a func, global, export or table, or one memory");
        }
    }
}

static void write_state(Lowering *lowering) {
    Buffer *out = &lowering->text.bytes;
    unsigned pages =
        (unsigned)(align_up(lowering->memory_size, PAGE_SIZE_IN_BYTES) >> DEFAULT_PAGE_BITS);
    buffer_printf(out, "(memory %u %u)", pages, pages);
    for (size_t i = 0; i < lowering->globals.size; i++) {
        const char *type = proto_type_name((char)lowering->globals.data[i]);
        buffer_printf(out, "(global (mut %s) (%s.const 0))", type, type);
    }
}

// Writes the rest of a function around its instructions, after "(func".
static void finish_function(Lowering *lowering, Output *instructions) {
    const ProtoFunction *function = lowering->function;
    Buffer *out = &lowering->text.bytes;
    size_t params = function->params.size;
    write_proto_types(out, "param", function->params);
    write_proto_types(out, "result", function->results);
    if (function->locals.size > params)
        write_proto_types(out, "local",
                          (Types){function->locals.data + params, function->locals.size - params});
    write_proto_types(out, "local", bytes_of(SCRATCH_TYPES));
    for (; lowering->dispatch_count; lowering->dispatch_count--)
        buffer_text(out, " (local i32)");
    output_move(&lowering->text, instructions);
    buffer_byte(out, ')');
    output_free(instructions);
}

static bool are_constants(const Form *first) {
    for (; first; first = first->next)
        if (!bytes_start_with(first->token.text, bytes_of(PROTOTYPE_CONSTANT_PREFIX)))
            return false;
    return true;
}

static void lower_invocations(Lowering *lowering, const Form *form) {
    for (size_t count = 0; form && !lowering->lexer.failed; form = form->next) {
        if (!form_is(form, "invoke") || !lowering->lexer.options.is_in_script) {
            fail_form(lowering, form, "the end of the text; to run a script, use \"ingot wast\"");
            return;
        }
        bool has_index = form->first && form->first->token.kind == TOKEN_WORD;
        const Form *arguments = has_index ? form->first->next : form->first;
        if (are_constants(arguments))
            continue;
        uint32_t export =
            has_index ? form_index(lowering, form, form->first, lowering->exports.count, "export")
                      : 0;
        if (lowering->exports.count == 0)
            lexer_fail(&lowering->lexer, form->token.offset, "the module exports nothing");
        if (lowering->lexer.failed)
            return;
        uint32_t callee = lowering->exports.items[export];
        ProtoFunction function = {.form = form,
                                  .results = lowering->functions.items[callee].results};
        Output instructions = {0};
        lowering->function = &function;
        lower_invocation(lowering, callee, arguments, &instructions);
        buffer_printf(&lowering->text.bytes, "(func (export \"" PROTOTYPE_INVOKE_PREFIX "%zu\")",
                      count++);
        finish_function(lowering, &instructions);
        lowering->function = NULL;
    }
}

static void lower_module(Lowering *lowering, const Form *root) {
    const Form *module = root->first;
    if (form_is(module, "func")) {
        declare_function(lowering, module);
        add_export(lowering, 0);
    } else if (form_is(module, "module")) {
        for (const Form *field = module->first; field; field = field->next)
            if (form_is(field, "func"))
                declare_function(lowering, field);
        lower_declarations(lowering, module);
    } else {
        fail_form(lowering, module ? module : root, "a module or a func");
        return;
    }
    lexer_check_memory(&lowering->lexer, !lowering->globals.failed);
    write_state(lowering);
    for (size_t i = 0; i < lowering->functions.count && !lowering->lexer.failed; i++) {
        Output instructions = {0};
        lowering->function = &lowering->functions.items[i];
        lower_body(lowering, &instructions);
        output_mark(&lowering->text, lowering->function->form->token.offset);
        buffer_text(&lowering->text.bytes, "(func");
        finish_function(lowering, &instructions);
    }
    lower_invocations(lowering, module->next);
    lexer_check_memory(&lowering->lexer, !lowering->text.bytes.failed);
}

static bool encode_lowered(const Output *text, Features features, Output *out, Error *error) {
    TextOptions options = {.features = features, .dialect = DIALECT_CURRENT};
    if (!text_parse_module(buffer_bytes(&text->bytes), &options, &out->bytes, &out->marks, error)) {
        if (error->offset != NO_OFFSET)
            error->offset = source_map_find(&text->marks, error->offset);
        return false;
    }
    for (size_t i = 0; i < out->marks.count; i++)
        out->marks.items[i].text =
            (uint32_t)source_map_find(&text->marks, out->marks.items[i].text);
    return true;
}

bool prototype_lower_module(Bytes text, TextOptions options, Output *out, Error *error) {
    Lowering lowering = {0};
    Form root = {0};
    lexer_init(&lowering.lexer, text, options, error);
    read_forms(&lowering.lexer, &root);
    if (!lowering.lexer.failed)
        lower_module(&lowering, &root);
    bool is_lowered =
        !lowering.lexer.failed && encode_lowered(&lowering.text, options.features, out, error);
    VECTOR_FREE(&lowering.functions);
    VECTOR_FREE(&lowering.tables);
    VECTOR_FREE(&lowering.exports);
    VECTOR_FREE(&lowering.tasks);
    VECTOR_FREE(&lowering.labels);
    buffer_free(&lowering.globals);
    buffer_free(&lowering.scratch);
    output_free(&lowering.text);
    lexer_free(&lowering.lexer);
    return is_lowered;
}
