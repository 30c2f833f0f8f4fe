// Checks for unit tests. A test's main calls its cases, then returns check_status().
#ifndef INGOT_TEST_CHECK_H
#define INGOT_TEST_CHECK_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// These report a failure and carry on.
#define CHECK(condition) check_true(condition, #condition, __FILE__, __LINE__)
#define CHECK_EQUAL(actual, expected)                                                              \
    check_equal((intmax_t)(actual), (intmax_t)(expected), #actual, __FILE__, __LINE__)
#define CHECK_STRING(actual, expected) check_text(actual, expected, true, __FILE__, __LINE__)
#define CHECK_CONTAINS(actual, part) check_text(actual, part, false, __FILE__, __LINE__)
// This ends the test, for a condition that the rest depends on.
#define REQUIRE(condition) ((condition) ? check_pass() : check_stop(#condition, __FILE__, __LINE__))

static _Atomic unsigned check_count, check_failures; // some tests check on several threads

static inline void check_pass(void) {
    check_count++;
}

static inline bool check_true(bool holds, const char *text, const char *file, int line) {
    check_count++;
    if (!holds) {
        check_failures++;
        fprintf(stderr, "%s:%d: check failed: %s\n", file, line, text);
    }
    return holds;
}

static inline _Noreturn void check_stop(const char *text, const char *file, int line) {
    check_true(false, text, file, line);
    exit(EXIT_FAILURE);
}

static inline void check_equal(intmax_t actual, intmax_t expected, const char *text,
                               const char *file, int line) {
    if (!check_true(actual == expected, text, file, line))
        fprintf(stderr, "  expected %jd, got %jd\n", expected, actual);
}

static inline void check_text(const char *actual, const char *expected, bool is_whole,
                              const char *file, int line) {
    bool holds = actual && (is_whole ? strcmp(actual, expected) == 0 : !!strstr(actual, expected));
    if (!check_true(holds, is_whole ? "equal text" : "contained text", file, line))
        fprintf(stderr, "  expected \"%s\"\n  got      \"%s\"\n", expected,
                actual ? actual : "(null)");
}

// A test that checked nothing fails too.
static inline int check_status(void) {
    printf("%u checks, %u failed\n", check_count, check_failures);
    return check_count > 0 && check_failures == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

#endif
