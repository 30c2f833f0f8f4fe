// Files of `key = value` lines under `[section]` headings, with comments that start with #.
#ifndef INGOT_CLI_SETTINGS_FILE_H
#define INGOT_CLI_SETTINGS_FILE_H

#include "support/arena.h"
#include "support/bytes.h"
#include "support/error.h"

// A heading is given as a setting with no key. The arena owns the strings.
typedef struct {
    const char *path;
    size_t line;
    const char *section; // "" before the first heading
    const char *key;
    char *value; // the rest of the line, without the spaces around it
} Setting;

typedef bool SettingVisitor(void *data, const Setting *setting, Error *error);

// These stop at the first failure, and put the path and the line before its message.
bool settings_parse(const char *path, Bytes text, Arena *arena, SettingVisitor *visit, void *data,
                    Error *error);
bool settings_read(const char *path, Arena *arena, SettingVisitor *visit, void *data, Error *error);

#endif
