// The results for other programs, as JSON and CSV. Jansson reads the JSON back. It is loaded only
// then, so that no other command pays for it at its start.
#include <dlfcn.h>
#include <jansson.h>

#include "cli/bench/report.h"
#include "support/escape.h"
#include "support/file.h"
#include "support/utf8.h"

static void write_string(Buffer *out, const char *before, const char *text) {
    buffer_text(out, before);
    if (text)
        buffer_quoted(out, bytes_of(text));
    else
        buffer_text(out, "null");
}

void write_json(Buffer *out, const Results *results) {
    buffer_printf(out, "{\n  \"format\": %d,\n  \"ingot\": \"" INGOT_VERSION "\"", RESULTS_FORMAT);
    write_string(out, ",\n  \"machine\": ", results->machine);
    buffer_text(out, ",\n  \"absent\": [");
    for (size_t i = 0; i < results->absent.count; i++)
        write_string(out, i ? ", " : "", results->absent.items[i]);
    buffer_text(out, "],\n  \"results\": [");
    for (size_t i = 0; i < results->all.count; i++) {
        const Result *result = &results->all.items[i];
        write_string(out, i ? ",\n    {\"module\": " : "\n    {\"module\": ", result->module);
        write_string(out, ", \"engine\": ", result->engine);
        buffer_printf(out, ", \"marked\": %s", result->is_marked ? "true" : "false");
        write_string(out, ", \"failure\": ", result->failure);
        for (Measure measure = 0; measure < MEASURE_COUNT; measure++) {
            buffer_printf(out, ",\n     \"%s\": [", measure_key(measure));
            for (size_t j = 0; j < result->samples[measure].count; j++)
                buffer_printf(out, "%s%.12g", j ? ", " : "", result->samples[measure].items[j]);
            buffer_byte(out, ']');
        }
        buffer_byte(out, '}');
    }
    buffer_text(out, "\n  ]\n}\n");
}

// A spreadsheet would take a cell that starts with one of these signs for a formula.
static void write_field(Buffer *out, const char *text) {
    char first = text[strspn(text, " ")];
    buffer_text(out, first && strchr("=+-@", first) ? ",\"'" : ",\"");
    for (; *text; text++)
        buffer_printf(out, *text == '"' ? "\"%c" : "%c", *text);
    buffer_byte(out, '"');
}

void write_csv(Buffer *out, const Results *results) {
    buffer_text(out, "format,module,engine,measure,samples,median,least,most,failure\r\n");
    for (size_t i = 0; i < results->all.count * MEASURE_COUNT; i++) {
        const Result *result = &results->all.items[i / MEASURE_COUNT];
        const Samples *samples = &result->samples[i % MEASURE_COUNT];
        buffer_printf(out, "%d", RESULTS_FORMAT);
        write_field(out, result->module);
        write_field(out, result->engine);
        buffer_printf(out, ",%s,%zu", measure_key((Measure)(i % MEASURE_COUNT)), samples->count);
        Summary summary = samples->count ? summarize(samples) : (Summary){0};
        if (samples->count)
            buffer_printf(out, ",%.12g,%.12g,%.12g", summary.median, summary.least, summary.most);
        else
            buffer_text(out, ",,,");
        write_field(out, result->failure ? result->failure : "");
        buffer_text(out, "\r\n");
    }
}

#define JANSSON_FUNCTIONS(FUNCTION)                                                                \
    FUNCTION(json_loadb)                                                                           \
    FUNCTION(json_delete)                                                                          \
    FUNCTION(json_object_get)                                                                      \
    FUNCTION(json_array_get) FUNCTION(json_string_value) FUNCTION(json_number_value)

typedef struct {
#define DECLARE(name) __typeof__(name) *(name);
    JANSSON_FUNCTIONS(DECLARE)
#undef DECLARE
} Jansson;

static bool load_jansson(Jansson *json, Error *error) {
    void *library = dlopen("libjansson.so.4", RTLD_NOW);
    bool ok = library;
#define LOAD(name) ok = ok && (*(void **)&json->name = dlsym(library, #name));
    JANSSON_FUNCTIONS(LOAD)
#undef LOAD
    if (!ok)
        fail(error, ERROR_SYSTEM, "--compare needs the library Jansson: %s", dlerror());
    return ok;
}

static bool read_result(const Jansson *json, const json_t *object, Results *results) {
    const char *module = json->json_string_value(json->json_object_get(object, "module"));
    const char *engine = json->json_string_value(json->json_object_get(object, "engine"));
    if (!module || !engine)
        return false;
    Result added = {.module = results_text(results, "%s", module),
                    .engine = results_text(results, "%s", engine)};
    if (json->json_string_value(json->json_object_get(object, "failure")))
        added.failure = "it failed";
    results->out_of_memory |= !VECTOR_PUSH(&results->all, added);
    for (Measure measure = 0; measure < MEASURE_COUNT && !results->out_of_memory; measure++) {
        const json_t *list = json->json_object_get(object, measure_key(measure));
        const json_t *value = NULL;
        for (size_t i = 0; (value = json->json_array_get(list, i)); i++) {
            if (!json_is_number(value))
                return false;
            result_add(results, &VECTOR_LAST(&results->all), measure,
                       json->json_number_value(value));
        }
    }
    return true;
}

static bool read_results(const Jansson *json, const json_t *root, const char *path,
                         Results *results, Error *error) {
    double format = json->json_number_value(json->json_object_get(root, "format"));
    const json_t *list = json->json_object_get(root, "results");
    if (format > RESULTS_FORMAT)
        return fail(error, ERROR_MALFORMED, "%s has format %g, which needs a newer ingot", path,
                    format);
    if (format != RESULTS_FORMAT || !json_is_array(list))
        return fail(error, ERROR_MALFORMED, "%s is not from \"ingot bench --json\"", path);
    const json_t *object = NULL;
    for (size_t i = 0; (object = json->json_array_get(list, i)); i++)
        if (!read_result(json, object, results))
            return fail(error, ERROR_MALFORMED, "%s: result %zu is damaged", path, i + 1);
    return !results->out_of_memory || fail_no_memory(error);
}

bool read_json(const char *path, Results *results, Error *error) {
    Jansson json = {0};
    Buffer contents = {0};
    bool ok = load_jansson(&json, error) && file_read(path, &contents, error);
    Bytes text = utf8_without_mark(buffer_bytes(&contents));
    if (ok && text.size && memchr(text.data, 0, text.size))
        ok = fail(error, ERROR_MALFORMED, "%s is binary or UTF-16; save it as UTF-8", path);
    json_error_t problem;
    json_t *root =
        ok ? json.json_loadb(text.size ? (const char *)text.data : "", text.size, 0, &problem)
           : NULL;
    if (ok && !root)
        ok = fail(error, ERROR_MALFORMED, "%s:%d:%d: %s", path, problem.line, problem.column,
                  problem.text);
    ok = ok && read_results(&json, root, path, results, error);
    if (root)
        json.json_delete(root);
    buffer_free(&contents);
    return ok;
}
