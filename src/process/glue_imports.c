#include "process/glue_imports.h"

#include <sys/random.h>
#include <unistd.h>

#include "runtime/exec/trap.h"
#include "runtime/store/memory.h"
#include "runtime/store/store.h"
#include "support/escape.h"
#include "support/utf8.h"

enum { LONGEST_STRING = 4096, MOST_TRACED_NUMBERS = 5 };
enum { HIGH_SURROGATE = 0xd800, LOW_SURROGATE = 0xdc00, SURROGATE_MASK = 0xfc00 };

static void append_utf16(Buffer *out, const uint16_t *units, size_t count) {
    for (size_t i = 0; i < count; i++) {
        uint32_t character = units[i];
        if ((character & SURROGATE_MASK) == HIGH_SURROGATE && i + 1 < count &&
            (units[i + 1] & SURROGATE_MASK) == LOW_SURROGATE)
            character =
                0x10000 + ((character - HIGH_SURROGATE) << 10) + (units[++i] - LOW_SURROGATE);
        bool is_lone_surrogate = character >= HIGH_SURROGATE && character < 0xe000;
        utf8_encode(out, is_lone_surrogate ? 0xfffd : character);
    }
}

// An AssemblyScript string is UTF-16, and its size in bytes comes just before it.
static void append_string(Buffer *out, const Instance *caller, uint32_t address) {
    bool has_memory = caller && instance_program(caller)->module.memories.count;
    const Memory *memory = has_memory ? instance_item(caller, EXTERN_MEMORY, 0).memory : NULL;
    uint32_t size = 0;
    if (!memory || address < sizeof size || address > memory->size)
        return;
    memcpy(&size, memory->base + address - sizeof size, sizeof size);
    if (!range_fits(address, size, memory->size))
        return;
    uint16_t units[LONGEST_STRING];
    size_t count = size / 2 < LONGEST_STRING ? size / 2 : LONGEST_STRING;
    memcpy(units, memory->base + address, count * 2);
    Buffer text = {0};
    append_utf16(&text, units, count);
    buffer_escaped(out, buffer_bytes(&text));
    buffer_free(&text);
}

static bool call_abort(void *data, Instance *caller, const Value *args, Value *results,
                       Error *error) {
    (void)data, (void)results;
    Buffer message = {0};
    buffer_text(&message, "abort at ");
    append_string(&message, caller, args[1].i32);
    buffer_printf(&message, ":%u:%u%s", args[2].i32, args[3].i32, args[0].i32 ? ": " : "");
    append_string(&message, caller, args[0].i32);
    fail(error, ERROR_TRAP, "%s", buffer_string(&message));
    error->code = TRAP_HOST;
    buffer_free(&message);
    return false;
}

static bool call_trace(void *data, Instance *caller, const Value *args, Value *results,
                       Error *error) {
    (void)data, (void)results, (void)error;
    Buffer line = {0};
    buffer_text(&line, "trace: ");
    append_string(&line, caller, args[0].i32);
    for (uint32_t i = 0; i < args[1].i32 && i < MOST_TRACED_NUMBERS; i++)
        buffer_printf(&line, "%s%.15g", i ? ", " : " ", args[2 + i].f64);
    buffer_byte(&line, '\n');
    // The guest cannot be told of a failure. Unlike stdio, this gives up at an interrupt.
    (void)!write(STDERR_FILENO, line.data, line.size);
    buffer_free(&line);
    return true;
}

static bool call_seed(void *data, Instance *caller, const Value *args, Value *results,
                      Error *error) {
    (void)data, (void)caller, (void)args;
    uint64_t bits = 0;
    if (getentropy(&bits, sizeof bits) != 0)
        return fail_errno(error, "cannot get random bytes");
    results[0].f64 = (double)(bits >> 11);
    return true;
}

// JavaScript has to renew its views of a memory that has grown. Nothing here does.
static bool notice_growth(void *data, Instance *caller, const Value *args, Value *results,
                          Error *error) {
    (void)data, (void)caller, (void)args, (void)results, (void)error;
    return true;
}

// All are in the module "env". In a list of types, i is an i32 and d an f64.
static const struct {
    const char *name, *params, *results;
    HostCallback *callback;
} glue_imports[] = {
    {"abort", "iiii", "", call_abort},
    {"trace", "iiddddd", "", call_trace},
    {"seed", "", "d", call_seed},
    {"emscripten_notify_memory_growth", "i", "", notice_growth},
};

static bool types_are(TypeList types, const char *letters) {
    if (types.count != strlen(letters))
        return false;
    for (uint32_t i = 0; i < types.count; i++)
        if (types.items[i].kind != (letters[i] == 'i' ? TYPE_I32 : TYPE_F64))
            return false;
    return true;
}

static HostCallback *find_callback(Bytes name, const DefType *type) {
    for (size_t i = 0; i < COUNT_OF(glue_imports); i++)
        if (bytes_are(name, glue_imports[i].name) &&
            types_are(type->fields, glue_imports[i].params) &&
            types_are(type->results, glue_imports[i].results))
            return glue_imports[i].callback;
    return NULL;
}

bool define_glue_imports(Linker *linker, const Module *module, Error *error) {
    for (size_t i = 0; i < module->imports.count; i++) {
        const Import *import = &module->imports.items[i];
        Extern item = {.kind = EXTERN_FUNC};
        if (import->kind != EXTERN_FUNC || !bytes_are(import->module, "env") ||
            linker_find(linker, import->module, import->name, &item))
            continue;
        const DefType *type = module_function_type(module, import->index);
        HostCallback *callback = find_callback(import->name, type);
        if (!callback)
            continue;
        item.function = host_function_new(linker->store, type, callback, NULL);
        if (!item.function)
            return fail_no_memory(error);
        if (!linker_define(linker, import->module, import->name, item, error))
            return false;
    }
    return true;
}
