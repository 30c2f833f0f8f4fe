// The 2015 dialect's expressions. Each is checked against the types that its context expects.
// Expecting no types accepts any, and drops them.
//
// Lowering an expression queues its parts in order; they are then reversed onto the stack of tasks.
#include <stdio.h>

#include "frontend/text/prototype_lowering.h"

static const Types no_types = {0};

static Types one_type(char letter) {
    return (Types){(const uint8_t *)strchr(SCRATCH_TYPES, letter), 1};
}

static void write_type_names(Buffer *out, Types types) {
    for (size_t i = 0; i < types.size; i++)
        buffer_printf(out, "%s%s", i ? " " : "", proto_type_name((char)types.data[i]));
}

void write_proto_types(Buffer *out, const char *keyword, Types types) {
    if (types.size == 0)
        return;
    buffer_printf(out, " (%s ", keyword);
    write_type_names(out, types);
    buffer_byte(out, ')');
}

static void fail_invalid(Lowering *lowering, const Form *form, const char *message) {
    if (lowering->lexer.failed)
        return;
    lexer_fail(&lowering->lexer, form->token.offset, "%s", message);
    lowering->lexer.error->kind = ERROR_INVALID;
}

uint32_t form_index(Lowering *lowering, const Form *parent, const Form *form, size_t count,
                    const char *what) {
    Lexer *lexer = &lowering->lexer;
    if (!form) {
        lexer_fail(lexer, parent->token.offset, "%.*s needs the index of a %s",
                   WORD_FORMAT(parent->token.text), what);
        return 0;
    }
    lexer_seek(lexer, form->token.offset);
    uint32_t index = (uint32_t)expect_unsigned(lexer, 32);
    if (index >= count) {
        char message[48];
        snprintf(message, sizeof message, "unknown %s %u", what, index);
        fail_invalid(lowering, form, message);
    }
    return index;
}

static void queue(Lowering *lowering, Task task) {
    lexer_check_memory(&lowering->lexer, VECTOR_PUSH(&lowering->tasks, task));
}

// Queues the text in `scratch`.
static void queue_scratch(Lowering *lowering) {
    Buffer *scratch = &lowering->scratch;
    Bytes text = {arena_copy(&lowering->lexer.arena, scratch->data, scratch->size), scratch->size};
    if (lexer_check_memory(&lowering->lexer, text.data && !scratch->failed))
        queue(lowering, (Task){.text = text});
    scratch->size = 0;
}

static void queue_text(Lowering *lowering, const char *text) {
    buffer_text(&lowering->scratch, text);
    queue_scratch(lowering);
}

static void queue_indexed(Lowering *lowering, const char *instruction, size_t index) {
    buffer_printf(&lowering->scratch, "%s %zu", instruction, index);
    queue_scratch(lowering);
}

// Opens a block with the task's types, and returns the task as it is inside.
static Task queue_block(Lowering *lowering, const char *keyword, Task task) {
    buffer_text(&lowering->scratch, keyword);
    write_proto_types(&lowering->scratch, "result", task.expected);
    queue_scratch(lowering);
    task.depth++;
    return task;
}

static void queue_expression(Lowering *lowering, Task context, const Form *form, Types expected) {
    context.form = form;
    context.expected = expected;
    queue(lowering, context);
}

// The task's expression has left values of the types `actual`.
static void yield(Lowering *lowering, Task task, Types actual) {
    if (task.expected.size == 0) {
        for (size_t i = 0; i < actual.size; i++)
            queue_text(lowering, "drop");
    } else if (!bytes_equal(actual, task.expected)) {
        Buffer *message = &lowering->scratch;
        buffer_text(message, "type mismatch: expected [");
        write_type_names(message, task.expected);
        buffer_text(message, "] but got [");
        write_type_names(message, actual);
        buffer_text(message, "]");
        fail_invalid(lowering, task.form, buffer_string(message));
    }
}

// The expressions from `first` up to `end`; the last gives the task's values.
static void queue_sequence(Lowering *lowering, Task task, const Form *first, const Form *end) {
    if (first == end)
        yield(lowering, task, no_types);
    for (const Form *form = first; form != end; form = form->next)
        queue_expression(lowering, task, form, form->next == end ? task.expected : no_types);
}

static size_t count_forms(const Form *first) {
    size_t count = 0;
    for (; first; first = first->next)
        count++;
    return count;
}

static bool has_operands(Lowering *lowering, const Form *form, size_t least, size_t most) {
    size_t count = count_forms(form->first);
    if (count < least || count > most)
        lexer_fail(&lowering->lexer, form->token.offset, "%.*s has too %s operands",
                   WORD_FORMAT(form->token.text), count < least ? "few" : "many");
    return !lowering->lexer.failed;
}

// One expression for each type, or one for all.
static void queue_values(Lowering *lowering, Task task, const Form *first, Types types) {
    size_t count = count_forms(first);
    if (count == 1 && types.size > 1) {
        queue_expression(lowering, task, first, types);
    } else if (count != types.size) {
        char message[96];
        snprintf(message, sizeof message, "type mismatch: expected %zu values but got %zu",
                 types.size, count);
        fail_invalid(lowering, task.form, message);
    } else {
        for (size_t i = 0; first; first = first->next, i++)
            queue_expression(lowering, task, first, (Types){types.data + i, 1});
    }
}

static void queue_jump_values(Lowering *lowering, Task task, const Form *first, Types types) {
    task.expected = no_types;
    if (types.size)
        queue_values(lowering, task, first, types);
    else
        queue_sequence(lowering, task, first, NULL);
}

static void lower_nop(Lowering *lowering, Task task) {
    if (has_operands(lowering, task.form, 0, 0))
        yield(lowering, task, no_types);
}

static void lower_block(Lowering *lowering, Task task) {
    queue_sequence(lowering, task, task.form->first, NULL);
}

static void lower_if(Lowering *lowering, Task task) {
    if (!has_operands(lowering, task.form, 2, 3))
        return;
    const Form *condition = task.form->first, *otherwise = condition->next->next;
    queue_expression(lowering, task, condition, one_type('i'));
    task = queue_block(lowering, "if", task);
    queue_expression(lowering, task, condition->next, task.expected);
    if (otherwise)
        queue_text(lowering, "else");
    queue_sequence(lowering, task, otherwise, NULL);
    queue_text(lowering, "end");
}

static void lower_loop(Lowering *lowering, Task task) {
    task.expected = no_types;
    lower_block(lowering, queue_block(lowering, "loop", task));
    queue_text(lowering, "br 0 end unreachable");
}

static void lower_label(Lowering *lowering, Task task) {
    task = queue_block(lowering, "block", task);
    lowering->labels.count = task.labels++;
    lexer_check_memory(&lowering->lexer,
                       VECTOR_PUSH(&lowering->labels, (ProtoLabel){task.expected, task.depth}));
    lower_block(lowering, task);
    queue_text(lowering, "end");
}

static void lower_break(Lowering *lowering, Task task) {
    const Form *first = task.form->first;
    uint32_t index = first ? form_index(lowering, task.form, first, task.labels, "label") : 0;
    if (task.labels == 0)
        fail_invalid(lowering, task.form, "unknown label 0: no label surrounds this break");
    if (lowering->lexer.failed)
        return;
    ProtoLabel label = lowering->labels.items[task.labels - 1 - index];
    queue_jump_values(lowering, task, first ? first->next : NULL, label.types);
    queue_indexed(lowering, "br", task.depth - label.depth);
}

static void lower_return(Lowering *lowering, Task task) {
    queue_jump_values(lowering, task, task.form->first, lowering->function->results);
    queue_text(lowering, "return");
}

// The function that a `call` or `dispatch` reaches, or one of its type. NULL after a failure.
static const ProtoFunction *callee_of(Lowering *lowering, const Form *form, uint32_t *index) {
    bool is_direct = form_is(form, "call");
    *index = form_index(lowering, form, form->first,
                        is_direct ? lowering->functions.count : lowering->tables.count,
                        is_direct ? "function" : "table");
    if (lowering->lexer.failed)
        return NULL;
    uint32_t function = is_direct ? *index : lowering->tables.items[*index];
    if (function != NO_INDEX)
        return &lowering->functions.items[function];
    fail_invalid(lowering, form, "an empty table has no type to dispatch with");
    return NULL;
}

static void lower_call(Lowering *lowering, Task task) {
    uint32_t index;
    const ProtoFunction *callee = callee_of(lowering, task.form, &index);
    if (!callee)
        return;
    queue_values(lowering, task, task.form->first->next, callee->params);
    queue_indexed(lowering, "call", index);
    yield(lowering, task, callee->results);
}

static void lower_dispatch(Lowering *lowering, Task task) {
    uint32_t table;
    const ProtoFunction *callee = callee_of(lowering, task.form, &table);
    if (!callee || !has_operands(lowering, task.form, 2, SIZE_MAX))
        return;
    // The entry's index is evaluated before the arguments, but call_indirect takes it last.
    size_t local = scratch_local(lowering, 'F') + 1 + lowering->dispatch_count++;
    const Form *entry = task.form->first->next;
    queue_expression(lowering, task, entry, one_type('i'));
    queue_indexed(lowering, "local.set", local);
    queue_values(lowering, task, entry->next, callee->params);
    buffer_printf(&lowering->scratch, "local.get %zu call_indirect %u", local, table);
    write_proto_types(&lowering->scratch, "param", callee->params);
    write_proto_types(&lowering->scratch, "result", callee->results);
    queue_scratch(lowering);
    yield(lowering, task, callee->results);
}

// The type of the local or global `variable` of `form`.
static Types variable_type(Lowering *lowering, const Form *form, const Form *variable,
                           uint32_t *index) {
    bool is_global = form_is(form, "getglobal") || form_is(form, "setglobal");
    Types all = is_global ? buffer_bytes(&lowering->globals) : lowering->function->locals;
    *index = form_index(lowering, form, variable, all.size, is_global ? "global" : "local");
    return lowering->lexer.failed ? one_type('i') : (Types){all.data + *index, 1};
}

static void lower_get(Lowering *lowering, Task task) {
    uint32_t index;
    Types type = variable_type(lowering, task.form, task.form->first, &index);
    has_operands(lowering, task.form, 1, 1);
    queue_indexed(lowering, form_is(task.form, "getlocal") ? "local.get" : "global.get", index);
    yield(lowering, task, type);
}

// setlocal and setglobal are `destruct` with one variable.
static void lower_assignment(Lowering *lowering, Task task) {
    const Form *form = task.form;
    bool is_single = !form_is(form, "destruct");
    if (!has_operands(lowering, form, is_single ? 2 : 1, is_single ? 2 : MAX_RESULTS + 1))
        return;
    size_t count = count_forms(form->first) - 1;
    uint8_t *types = ARENA_ARRAY(&lowering->lexer.arena, uint8_t, count);
    uint32_t *indices = ARENA_ARRAY(&lowering->lexer.arena, uint32_t, count);
    if (!lexer_check_memory(&lowering->lexer, types && indices))
        return;
    const Form *variable = form->first;
    for (size_t i = 0; i < count; i++, variable = variable->next)
        types[i] = variable_type(lowering, form, variable, &indices[i]).data[0];
    queue_expression(lowering, task, form->last, (Types){types, count});
    while (count-- > 0)
        queue_indexed(lowering, form_is(form, "setglobal") ? "global.set" : "local.set",
                      indices[count]);
    yield(lowering, task, no_types);
}

// The type after `prefix` in the name of `form`, or 0.
static char type_suffix(const Form *form, const char *prefix) {
    Bytes name = form->token.text;
    if (form->token.kind != TOKEN_OPEN || !bytes_start_with(name, bytes_of(prefix)))
        return 0;
    return proto_type_letter((Bytes){name.data + strlen(prefix), name.size - strlen(prefix)});
}

static void queue_number(Lowering *lowering, const Form *number, char type) {
    unsigned width = type == 'i' || type == 'f' ? 32 : 64;
    bool is_float = type == 'f' || type == 'F';
    lexer_seek(&lowering->lexer, number->token.offset);
    buffer_printf(&lowering->scratch, "%s.const ", proto_type_name(type));
    format_number(&lowering->scratch, expect_number(&lowering->lexer, width, is_float), width,
                  is_float);
    queue_scratch(lowering);
}

static bool is_switch(const Form *form) {
    return form_is(form, "switch") || type_suffix(form, "switch.");
}

// The type of an expression whose context expects no particular one: that of its last value, or
// i32 where that says nothing.
static char natural_type(Lowering *lowering, const Form *form) {
    while (form->last && (form_is(form, "block") || form_is(form, "label") || form_is(form, "if") ||
                          is_switch(form)))
        form = form->last;
    uint32_t index;
    ProtoOperator found;
    if (type_suffix(form, PROTOTYPE_CONSTANT_PREFIX))
        return type_suffix(form, PROTOTYPE_CONSTANT_PREFIX);
    if (form_is(form, "getlocal") || form_is(form, "getglobal"))
        return (char)variable_type(lowering, form, form->first, &index).data[0];
    if (form_is(form, "call") || form_is(form, "dispatch")) {
        const ProtoFunction *callee = callee_of(lowering, form, &index);
        return (char)(callee && callee->results.size ? callee->results.data[0] : 'i');
    }
    bool has_result = find_proto_operator(lowering, form->token.text, &found) && found.result[0];
    return (char)(has_result ? found.result[0] : 'i');
}

// `task.depth` counts the blocks that are still open; the outermost of them is at `exit_depth`.
static void queue_case(Lowering *lowering, Task task, const Form *arm, uint32_t exit_depth) {
    const Form *body = arm->first->next;
    bool is_marked =
        body && arm->last->token.kind == TOKEN_WORD && bytes_are(arm->last->token.text, "fallthru");
    task.form = arm;
    if (is_marked || !body)
        task.expected = no_types;
    queue_sequence(lowering, task, body, is_marked ? arm->last : NULL);
    if (body && !is_marked)
        queue_indexed(lowering, "br", task.depth - exit_depth);
}

// One block for each case and one for the default, the first case's innermost.
static void lower_switch(Lowering *lowering, Task task) {
    const Form *form = task.form;
    if (!has_operands(lowering, form, 2, SIZE_MAX))
        return;
    char type = type_suffix(form, "switch.");
    if (!type)
        type = natural_type(lowering, form->first);
    queue_expression(lowering, task, form->first, one_type(type));
    queue_indexed(lowering, "local.set", scratch_local(lowering, type));
    task = queue_block(lowering, "block", task);
    uint32_t exit_depth = task.depth, count = 0;
    for (const Form *arm = form->first->next; arm; arm = arm->next, task.depth++)
        queue_text(lowering, "block");
    for (const Form *arm = form->first->next; arm && arm->next; arm = arm->next, count++) {
        if (!form_is(arm, "case") || !arm->first) {
            lexer_fail(&lowering->lexer, arm->token.offset, "expected a case with a value");
            return;
        }
        queue_indexed(lowering, "local.get", scratch_local(lowering, type));
        queue_number(lowering, arm->first, type);
        buffer_printf(&lowering->scratch, "%s.eq ", proto_type_name(type));
        queue_indexed(lowering, "br_if", count);
    }
    queue_indexed(lowering, "br", count);
    for (const Form *arm = form->first->next; arm; arm = arm->next) {
        queue_text(lowering, "end");
        task.depth--;
        if (arm == form->last)
            queue_expression(lowering, task, arm, task.expected);
        else
            queue_case(lowering, task, arm, exit_depth);
    }
    queue_text(lowering, "end");
}

static void lower_operator(Lowering *lowering, Task task, const ProtoOperator *found) {
    size_t count = strlen(found->operands);
    if (!has_operands(lowering, task.form, count, count))
        return;
    queue_expression(lowering, task, task.form->first, one_type(found->operands[0]));
    queue_text(lowering, found->before_last);
    if (count > 1)
        queue_expression(lowering, task, task.form->last, one_type(found->operands[1]));
    queue_text(lowering, found->after);
    yield(lowering, task, bytes_of(found->result));
}

static const struct {
    const char *keyword;
    void (*lower)(Lowering *lowering, Task task);
} special_forms[] = {
    {"nop", lower_nop},
    {"block", lower_block},
    {"if", lower_if},
    {"loop", lower_loop},
    {"label", lower_label},
    {"break", lower_break},
    {"return", lower_return},
    {"call", lower_call},
    {"dispatch", lower_dispatch},
    {"getlocal", lower_get},
    {"getglobal", lower_get},
    {"setlocal", lower_assignment},
    {"setglobal", lower_assignment},
    {"destruct", lower_assignment},
};

static void lower_expression(Lowering *lowering, Task task) {
    const Form *form = task.form;
    for (size_t i = 0; i < COUNT_OF(special_forms); i++) {
        if (form_is(form, special_forms[i].keyword)) {
            special_forms[i].lower(lowering, task);
            return;
        }
    }
    ProtoOperator found;
    char constant_type = type_suffix(form, PROTOTYPE_CONSTANT_PREFIX);
    if (is_switch(form)) {
        lower_switch(lowering, task);
    } else if (constant_type && has_operands(lowering, form, 1, 1)) {
        queue_number(lowering, form->first, constant_type);
        yield(lowering, task, one_type(constant_type));
    } else if (form->token.kind == TOKEN_OPEN &&
               find_proto_operator(lowering, form->token.text, &found)) {
        lower_operator(lowering, task, &found);
    } else {
        lexer_seek(&lowering->lexer, form->token.offset);
        lexer_expected(&lowering->lexer, "an expression");
    }
}

static void run_tasks(Lowering *lowering, Output *out) {
    size_t queued_from = 0;
    while (!lowering->lexer.failed && lowering->tasks.count) {
        Task *tasks = lowering->tasks.items;
        for (size_t i = queued_from, j = lowering->tasks.count - 1; i < j; i++, j--) {
            Task swapped = tasks[i];
            tasks[i] = tasks[j];
            tasks[j] = swapped;
        }
        Task task = tasks[--lowering->tasks.count];
        queued_from = lowering->tasks.count;
        if (task.form) {
            output_mark(out, task.form->token.offset);
            lower_expression(lowering, task);
        } else {
            buffer_byte(&out->bytes, ' ');
            buffer_append(&out->bytes, task.text.data, task.text.size);
        }
    }
}

void lower_body(Lowering *lowering, Output *out) {
    const ProtoFunction *function = lowering->function;
    queue_sequence(lowering, (Task){.form = function->form, .expected = function->results},
                   function->body, NULL);
    run_tasks(lowering, out);
}

void lower_invocation(Lowering *lowering, uint32_t callee, const Form *arguments, Output *out) {
    queue_values(lowering, (Task){.form = lowering->function->form}, arguments,
                 lowering->functions.items[callee].params);
    queue_indexed(lowering, "call", callee);
    run_tasks(lowering, out);
}
