#include "frontend/text/mvp.h"

#include <stdio.h>

static const struct {
    const char *old, *current;
} renamed[] = {
    {"get_local", "local.get"},
    {"set_local", "local.set"},
    {"tee_local", "local.tee"},
    {"get_global", "global.get"},
    {"set_global", "global.set"},
    {"get_table", "table.get"},
    {"set_table", "table.set"},
    {"current_memory", "memory.size"},
    {"grow_memory", "memory.grow"},
    {"mem.size", "memory.size"},
    {"mem.grow", "memory.grow"},
    {"ref.isnull", "ref.is_null"},
    {"atomic.wake", "memory.atomic.notify"},
    {"atomic.notify", "memory.atomic.notify"},
    {"i32.atomic.wait", "memory.atomic.wait32"},
    {"i64.atomic.wait", "memory.atomic.wait64"},
};

Bytes mvp_current_name(Bytes old, char space[MVP_NAME_SIZE]) {
    for (size_t i = 0; i < COUNT_OF(renamed); i++)
        if (bytes_are(old, renamed[i].old))
            return bytes_of(renamed[i].current);

    // A conversion: i32.trunc_s:sat/f32 became i32.trunc_sat_f32_s.
    const uint8_t *slash = memchr(old.data, '/', old.size);
    if (!slash || old.size > MVP_NAME_SIZE / 2)
        return old;
    Bytes stem = {old.data, (size_t)(slash - old.data)};
    Bytes source = {slash + 1, old.size - stem.size - 1}, sign = {0};
    bool saturates = stem.size > 4 && memcmp(slash - 4, ":sat", 4) == 0;
    stem.size -= saturates ? 4 : 0;
    if (stem.size > 2 && stem.data[stem.size - 2] == '_') {
        stem.size -= 2;
        sign = (Bytes){stem.data + stem.size, 2};
    }
    snprintf(space, MVP_NAME_SIZE, "%.*s%s_%.*s%.*s", BYTES_FORMAT(stem), saturates ? "_sat" : "",
             BYTES_FORMAT(source), BYTES_FORMAT(sign));
    return bytes_of(space);
}
