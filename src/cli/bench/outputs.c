#include "cli/bench/outputs.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { LONGEST_WORD = 64, LONGEST_COMPLAINT = 300 };

// Engines differ in signs, bases and digits, and WAMR adds the type, as in 0xffffffff:i32.
static void normalize_number(char word[LONGEST_WORD]) {
    char *end = NULL;
    uint64_t bits = strtoull(word, &end, strncmp(word, "0x", 2) == 0 ? 16 : 10);
    if (end == word || (*end && *end != ':')) {
        double value = strtod(word, &end);
        if (end == word || (*end && *end != ':'))
            return;
        if (value != trunc(value) || fabs(value) >= 0x1p53) {
            snprintf(word, LONGEST_WORD, "%.5g", isnan(value) ? NAN : value);
            return;
        }
        bits = (uint64_t)(int64_t)value;
    }
    bool is_negative_i32 = bits >= (uint64_t)INT32_MIN;
    snprintf(word, LONGEST_WORD, "%ju", (uintmax_t)(is_negative_i32 ? (uint32_t)bits : bits));
}

// The word is empty at the end of the file.
static void read_word(FILE *file, char word[LONGEST_WORD], size_t *line) {
    size_t size = 0;
    while (size + 1 < LONGEST_WORD && !feof(file) && !ferror(file)) {
        int byte = getc(file);
        if (byte == EOF)
            break;
        bool is_separator = strchr(" ,\t\r\n", byte);
        if (is_separator && size) {
            ungetc(byte, file);
            break;
        }
        *line += byte == '\n';
        if (!is_separator)
            word[size++] = (char)byte;
    }
    word[size] = '\0';
    normalize_number(word);
}

static size_t compare_words(FILE *one, FILE *other) {
    size_t line = 1;
    size_t other_line = 1;
    char first[LONGEST_WORD];
    char second[LONGEST_WORD];
    do {
        read_word(one, first, &line);
        read_word(other, second, &other_line);
    } while (*first && strcmp(first, second) == 0);
    return strcmp(first, second) == 0 ? 0 : line;
}

static size_t compare_bytes(FILE *one, FILE *other) {
    size_t line = 1;
    for (int byte = 0; (byte = getc_unlocked(one)) == getc_unlocked(other); line += byte == '\n')
        if (byte == EOF)
            return 0;
    return line;
}

size_t first_different_line(const char *one, const char *other, bool has_results) {
    FILE *first = fopen(one, "re");
    FILE *second = fopen(other, "re");
    size_t line = 1;
    if (first && second)
        line = (has_results ? compare_words : compare_bytes)(first, second);
    if (first)
        fclose(first);
    if (second)
        fclose(second);
    return line;
}

void append_complaint(Error *error, const char *path) {
    FILE *file = fopen(path, "re");
    size_t room = LONGEST_COMPLAINT;
    for (char line[LONGEST_COMPLAINT]; file && room && fgets(line, sizeof line, file);) {
        const char *text = line + strspn(line, " \t");
        size_t size = strcspn(text, "\r\n");
        if (size == 0 || strncmp(text, "bench.", strlen("bench.")) == 0)
            continue;
        size = size < room ? size : room;
        error_append(error, "%s%.*s", room == LONGEST_COMPLAINT ? ": " : " / ", (int)size, text);
        room -= size;
    }
    if (file)
        fclose(file);
}

bool take_phases(const char *path, double *compile_seconds, double *run_seconds) {
    char line[128] = "";
    FILE *file = fopen(path, "re");
    bool has_line = file && fgets(line, sizeof line, file);
    if (file)
        fclose(file);
    unlink(path);
    char *middle = NULL;
    char *end = NULL;
    *compile_seconds = strtod(line, &middle);
    *run_seconds = strtod(middle, &end);
    return has_line && end != middle && isfinite(*compile_seconds + *run_seconds) &&
           *compile_seconds >= 0 && *run_seconds >= 0;
}
