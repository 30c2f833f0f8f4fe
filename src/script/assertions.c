// Whether what happened is what an assertion says.
#include "frontend/text/print.h"
#include "runtime/exec/trap.h"
#include "script/session_private.h"

static bool plain_matches(const Literal *expected, const Literal *actual, ValType type) {
    if (!literal_suits(expected, type))
        return false;
    switch (expected->kind) {
    case LITERAL_NUMBER:
        for (size_t i = 0; i < sizeof expected->bits; i++)
            if ((actual->bits[i] & expected->mask[i]) != expected->bits[i])
                return false;
        return true;
    case LITERAL_NULL: return actual->kind == LITERAL_NULL;
    case LITERAL_HOST: return actual->kind == LITERAL_HOST && actual->host == expected->host;
    default:
        return actual->kind != LITERAL_NULL &&
               type_matches(ref_type(actual->heap, false), ref_type(expected->heap, false));
    }
}

static bool value_matches(const Literal *written, Value value, ValType type) {
    Literal expected = literal_for_type(written, type.kind);
    Literal actual = describe_value(value, type, NULL);
    for (const Literal *choice = expected.choices; choice; choice = choice->next)
        if (plain_matches(choice, &actual, type))
            return true;
    return expected.kind != LITERAL_EITHER && plain_matches(&expected, &actual, type);
}

static bool results_match(const Literal *expected, Results results) {
    if (literal_count(expected) != results.types.count)
        return false;
    for (size_t i = 0; i < results.types.count; expected = expected->next, i++)
        if (!value_matches(expected, results.values[i], results.types.items[i]))
            return false;
    return true;
}

static void format_results(Buffer *out, Results results, const Literal *like) {
    for (uint32_t i = 0; i < results.types.count; i++, like = like ? like->next : NULL) {
        Literal literal = describe_value(results.values[i], results.types.items[i], like);
        buffer_byte(out, ' ');
        literal_format(out, &literal);
    }
    if (results.types.count == 0)
        buffer_text(out, " no result");
}

static void format_expectation(Buffer *out, const ScriptCommand *assertion) {
    static const char *const outcomes[COMMAND_KIND_COUNT] = {
        [ASSERT_EXCEPTION] = "an exception",
        [ASSERT_TRAP] = "the trap",
        [ASSERT_EXHAUSTION] = "exhaustion",
        [ASSERT_UNLINKABLE] = "the link error",
        [ASSERT_INVALID] = "an invalid module",
        [ASSERT_INVALID_CUSTOM] = "an invalid annotation",
        [ASSERT_MALFORMED] = "a malformed module",
        [ASSERT_MALFORMED_CUSTOM] = "a malformed annotation",
    };
    buffer_text(out, "expected");
    if (assertion->kind != ASSERT_RETURN)
        buffer_printf(out, " %s", outcomes[assertion->kind]);
    else if (!assertion->literals)
        buffer_text(out, " no result");
    for (const Literal *literal = assertion->literals; literal; literal = literal->next) {
        buffer_byte(out, ' ');
        literal_format(out, literal);
    }
    if (assertion->string.data) {
        buffer_byte(out, ' ');
        format_string(out, assertion->string);
    }
}

static void format_failure(Buffer *out, const Error *failure) {
    static const char *const kinds[] = {[ERROR_MALFORMED] = "a malformed module",
                                        [ERROR_INVALID] = "an invalid module",
                                        [ERROR_UNLINKABLE] = "a link error",
                                        [ERROR_TRAP] = "a trap",
                                        [ERROR_EXCEPTION] = "an exception"};
    buffer_printf(out, " %s: %s",
                  failure->kind <= ERROR_EXCEPTION ? kinds[failure->kind] : "an error",
                  failure->message);
}

static bool failure_matches(const ScriptCommand *assertion, Bytes message, const Error *failure) {
    bool has_message = bytes_start_with(bytes_of(failure->message), message);
    bool is_trap = failure->kind == ERROR_TRAP;
    bool is_exhaustion =
        is_trap && (failure->code == TRAP_STACK_EXHAUSTED || failure->code == TRAP_HEAP_EXHAUSTED);
    switch (assertion->kind) {
    case ASSERT_EXCEPTION: return failure->kind == ERROR_EXCEPTION;
    case ASSERT_TRAP: return is_trap && has_message;
    case ASSERT_EXHAUSTION: return is_exhaustion && has_message;
    case ASSERT_UNLINKABLE: return failure->kind == ERROR_UNLINKABLE && has_message;
    case ASSERT_INVALID:
    case ASSERT_INVALID_CUSTOM: return failure->kind == ERROR_INVALID;
    case ASSERT_MALFORMED:
    case ASSERT_MALFORMED_CUSTOM: return failure->kind == ERROR_MALFORMED;
    default: return false;
    }
}

// Two values of one type are equal if their texts are, which makes all NaNs equal.
static bool run_component_assertion(Session *session, const ScriptCommand *assertion,
                                    Error *error) {
    const ScriptCommand *subject = assertion->inner;
    Buffer actual = {0}, expected = {0}, text = {0};
    bool succeeded;
    if (command_is_action(subject))
        succeeded =
            perform_component_action(session, subject, assertion, &actual, &expected, error);
    else if (assertion->kind >= ASSERT_INVALID)
        succeeded = session_check_module(session, subject, error);
    else
        succeeded = session_instantiate_component(session, subject, error) != NULL;
    bool is_left_out = !succeeded && error_later_feature(error) != LATER_FEATURE_COUNT;
    bool holds = succeeded ? assertion->kind == ASSERT_RETURN &&
                                 bytes_equal(buffer_bytes(&actual), buffer_bytes(&expected))
                           : !is_left_out &&
                                 failure_matches(assertion,
                                                 component_trap_wording(assertion->string), error);
    if (!holds && !is_left_out) {
        format_expectation(&text, assertion);
        buffer_text(&text, " but got");
        if (succeeded)
            buffer_printf(&text, " %s", actual.size ? buffer_string(&actual) : "no failure");
        else
            format_failure(&text, error);
        fail(error, ERROR_USAGE, "%s", buffer_string(&text));
    }
    buffer_free(&actual);
    buffer_free(&expected);
    buffer_free(&text);
    return holds;
}

bool run_assertion(Session *session, const ScriptCommand *assertion, Error *error) {
    const ScriptCommand *subject = assertion->inner;
    if (command_is_action(subject) ? action_is_on_component(session, subject)
                                   : subject->is_component)
        return run_component_assertion(session, assertion, error);
    Results results = {0};
    Error failure;
    bool succeeded;
    if (command_is_action(subject))
        succeeded = perform_action(session, subject, &results, &failure);
    else if (assertion->kind >= ASSERT_INVALID)
        succeeded = session_check_module(session, subject, &failure);
    else
        succeeded = session_instantiate(session, subject, &failure) != NULL;
    bool holds =
        succeeded ? assertion->kind == ASSERT_RETURN && results_match(assertion->literals, results)
                  : failure_matches(assertion, assertion->string, &failure);
    if (!holds) {
        Buffer text = {0};
        format_expectation(&text, assertion);
        buffer_text(&text, " but got");
        if (!succeeded)
            format_failure(&text, &failure);
        else if (command_is_action(subject))
            format_results(&text, results, assertion->literals);
        else
            buffer_text(&text, assertion->kind >= ASSERT_INVALID ? " a valid one" : " an instance");
        fail(error, ERROR_USAGE, "%s", buffer_string(&text));
        buffer_free(&text);
    }
    free(results.values);
    return holds;
}
