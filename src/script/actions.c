// `invoke` and `get`, and the values that go in and come out.
#include <stdio.h>

#include "runtime/gc/gc.h"
#include "script/session_private.h"
#include "support/escape.h"

static bool fail_export(Error *error, const char *problem, Bytes name) {
    Buffer quoted = {0};
    buffer_quoted(&quoted, name);
    fail(error, ERROR_USAGE, "%s %s", problem, buffer_string(&quoted));
    buffer_free(&quoted);
    return false;
}

static bool fail_arguments(const ScriptCommand *action, TypeList params, Error *error) {
    Buffer text = {0};
    type_list_format(&text, params);
    buffer_text(&text, " but got");
    for (const Literal *literal = action->literals; literal; literal = literal->next) {
        buffer_byte(&text, ' ');
        literal_format(&text, literal);
    }
    fail(error, ERROR_USAGE, "wrong arguments: expected %s%s", buffer_string(&text),
         action->literals ? "" : " none");
    buffer_free(&text);
    return false;
}

// An expression that was read apart from its module becomes a function of its own.
static bool evaluate(Session *session, Bytes expression, ValType type, Value *value, Error *error) {
    Buffer text = {0};
    buffer_printf(&text, "(func (result %s) %.*s)", type_kind_name(type.kind),
                  BYTES_FORMAT(expression));
    Script script = {.options = {session->config.text.features, .dialect = DIALECT_2015}};
    Instance *instance = script_read(&script, &text, error)
                             ? session_instantiate(session, script.first, error)
                             : NULL;
    script_free(&script);
    error->offset = NO_OFFSET;
    return instance &&
           function_call(session->store, instance_item(instance, EXTERN_FUNC, 0).function, NULL,
                         value, error);
}

static bool make_argument(Session *session, const Literal *literal, ValType type, Value *value,
                          Pin *pin, Error *error) {
    if (literal->kind == LITERAL_EXPRESSION)
        return evaluate(session, literal->source, type, value, error);
    if (literal->kind != LITERAL_HOST) {
        memcpy(value, literal->bits, sizeof *value);
        return true;
    }
    void *number = (void *)(uintptr_t)literal->host; // NOLINT(performance-no-int-to-ptr)
    value->ref = host_object_new(session->store, number, NULL, error);
    if (!value->ref)
        return false;
    gc_pin(session->store, pin, value->ref);
    return true;
}

static bool arguments_suit(const Literal *literal, TypeList params) {
    if (literal_count(literal) != params.count)
        return false;
    for (const ValType *type = params.items; literal; literal = literal->next, type++)
        if (!literal_suits(literal, *type) ||
            (literal->kind == LITERAL_HOST && type->heap != literal->heap))
            return false;
    return true;
}

static bool invoke(Session *session, const ScriptCommand *action, const Function *function,
                   Value *results, Error *error) {
    TypeList params = function->type->fields;
    if (!arguments_suit(action->literals, params))
        return fail_arguments(action, params, error);
    Value *arguments = calloc(params.count + 1, sizeof *arguments);
    Pin *pins = calloc(params.count + 1, sizeof *pins);
    bool ok = arguments && pins;
    if (!ok)
        fail_no_memory(error);
    size_t made = 0;
    for (const Literal *literal = action->literals; ok && literal; literal = literal->next, made++)
        ok = make_argument(session, literal, params.items[made], &arguments[made], &pins[made],
                           error);
    ok = ok && (function_call(session->store, function, arguments, results, error) ||
                session_explain_trap(session, error));
    while (made)
        gc_unpin(&pins[--made]);
    free(pins);
    free(arguments);
    return ok;
}

bool perform_action(Session *session, const ScriptCommand *action, Results *results, Error *error) {
    *results = (Results){0};
    const Instance *instance = session_lookup(session, action->id)->instance;
    if (!instance)
        return fail_unbound(error, "module", action->id);
    if (instance_store(instance) != session->store)
        return fail(error, ERROR_USAGE, "a thread can use only the memories of a shared module");
    Extern item;
    bool is_get = action->kind == COMMAND_GET;
    if (!instance_find_export(instance, action->string, &item) ||
        item.kind != (is_get ? EXTERN_GLOBAL : EXTERN_FUNC))
        return fail_export(
            error, is_get ? "the module exports no global" : "the module exports no function",
            action->string);
    results->types = is_get ? (TypeList){&item.global->type, 1} : item.function->type->results;
    results->values = calloc(results->types.count + 1, sizeof(Value));
    if (!results->values)
        return fail_no_memory(error);
    if (!is_get)
        return invoke(session, action, item.function, results->values, error);
    memcpy(results->values, item.global->value, type_size(item.global->type));
    return true;
}

Literal describe_value(Value value, ValType type, const Literal *like) {
    if (type.kind != TYPE_REF)
        return literal_from_bits(type.kind, value.v128, like);
    Literal literal = {.kind = value.ref ? LITERAL_REFERENCE : LITERAL_NULL,
                       .heap = heap_top(type)};
    void *number;
    if (!value.ref || literal.heap == HEAP_FUNC || literal.heap == HEAP_EXN)
        return literal;
    if (host_object_data(value.ref, &number)) {
        literal.kind = LITERAL_HOST;
        literal.host = (uint32_t)(uintptr_t)number;
    } else if (literal.heap == HEAP_ANY && ref_is_i31(value.ref)) {
        literal.heap = HEAP_I31;
    } else if (literal.heap == HEAP_ANY) {
        literal.heap = object_type(value.ref)->form == FORM_STRUCT ? HEAP_STRUCT : HEAP_ARRAY;
    }
    return literal;
}

bool print_values(TypeList types, const Value *values, Error *error) {
    Buffer text = {0};
    for (uint32_t i = 0; i < types.count; i++) {
        Literal literal = describe_value(values[i], types.items[i], NULL);
        (literal.kind == LITERAL_NUMBER ? literal_format_digits : literal_format)(&text, &literal);
        buffer_text(&text, " : ");
        type_format(&text, types.items[i]);
        buffer_byte(&text, '\n');
    }
    bool ok = !text.failed || fail_no_memory(error);
    if (ok && text.size)
        fwrite(text.data, 1, text.size, stdout);
    buffer_free(&text);
    return ok;
}

static bool run_component_action(Session *session, const ScriptCommand *action, Error *error) {
    Buffer text = {0};
    bool ok = perform_component_action(session, action, NULL, &text, NULL, error) &&
              (!text.failed || fail_no_memory(error));
    if (ok && text.size)
        puts(buffer_string(&text));
    buffer_free(&text);
    return ok;
}

bool run_action(Session *session, const ScriptCommand *action, Error *error) {
    if (action_is_on_component(session, action))
        return run_component_action(session, action, error);
    Results results;
    bool ok = perform_action(session, action, &results, error) &&
              print_values(results.types, results.values, error);
    free(results.values);
    return ok;
}
