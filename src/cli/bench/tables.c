#include <math.h>

#include "cli/bench/report.h"

enum { COLUMNS = 1 + MEASURE_COUNT };

#define NOISE_SIGN "≈"

void write_text(Buffer *out, Style style, const char *text) {
    for (; *text; text++) {
        if (style == STYLE_HTML && strchr("<>&\"'", *text))
            buffer_printf(out, "&#%d;", *text);
        else if (style == STYLE_MARKDOWN && strchr("\\`*_[]<>|&~#!$@:", *text))
            buffer_printf(out, "\\%c", *text);
        else
            buffer_byte(out, (uint8_t)*text);
    }
}

// The first row is the head. Its cells are already escaped.
typedef struct {
    Buffer *out;
    Style style;
    VECTOR(Buffer) cells;
    Buffer draft; // the next cell's text
} Table;

static void end_cell(Table *table) {
    Buffer cell = {0};
    write_text(&cell, table->style, table->draft.size ? buffer_string(&table->draft) : "-");
    table->out->failed |= cell.failed || table->draft.failed;
    table->draft.size = 0;
    if (!VECTOR_PUSH(&table->cells, cell)) {
        table->out->failed = true;
        buffer_free(&cell);
    }
}

static void add_cell(Table *table, const char *text) {
    buffer_text(&table->draft, text);
    end_cell(table);
}

static Table begin_table(Buffer *out, Style style, const char *title, const char *detail) {
    buffer_text(out, (const char *[]){"\n", "\n## ", "<h2>"}[style]);
    write_text(out, style, title);
    write_text(out, style, detail);
    buffer_text(out, (const char *[]){"\n", "\n\n", "</h2>\n"}[style]);
    Table table = {.out = out, .style = style};
    add_cell(&table, "engine");
    for (Measure measure = 0; measure < MEASURE_COUNT; measure++)
        add_cell(&table, measure_title(measure));
    return table;
}

static int width_of(const Buffer *cell) {
    int width = 0;
    for (size_t i = 0; i < cell->size; i++)
        width += (cell->data[i] & 0xc0) != 0x80;
    return width;
}

static void write_row(const Table *table, size_t row, const int widths[COLUMNS]) {
    Buffer *out = table->out;
    const char *tag = row ? "td" : "th";
    buffer_text(out, (const char *[]){"", "|", "<tr>"}[table->style]);
    for (size_t column = 0; column < COLUMNS; column++) {
        Buffer *cell = &table->cells.items[row * COLUMNS + column];
        int padding = widths[column] - width_of(cell);
        if (table->style == STYLE_HTML)
            buffer_printf(out, "<%s>%s</%s>", tag, buffer_string(cell), tag);
        else
            buffer_printf(out, "%s%*s%s%*s%s", table->style == STYLE_TERMINAL ? "  " : " ",
                          column ? padding : 0, "", buffer_string(cell), column ? 0 : padding, "",
                          table->style == STYLE_TERMINAL ? "" : " |");
    }
    buffer_text(out, table->style == STYLE_HTML ? "</tr>\n" : "\n");
    if (row == 0 && table->style == STYLE_MARKDOWN)
        buffer_text(out, "|---|---:|---:|---:|---:|\n");
}

static void end_table(Table *table) {
    int widths[COLUMNS] = {0};
    for (size_t i = 0; i < table->cells.count; i++)
        if (width_of(&table->cells.items[i]) > widths[i % COLUMNS])
            widths[i % COLUMNS] = width_of(&table->cells.items[i]);
    buffer_text(table->out, table->style == STYLE_HTML ? "<table>\n" : "");
    for (size_t row = 0; !table->out->failed && row < table->cells.count / COLUMNS; row++)
        write_row(table, row, widths);
    buffer_text(table->out, table->style == STYLE_HTML ? "</table>\n" : "");
    for (size_t i = 0; i < table->cells.count; i++)
        buffer_free(&table->cells.items[i]);
    VECTOR_FREE(&table->cells);
    buffer_free(&table->draft);
}

static void write_note(Buffer *out, Style style, const char *first, const char *second,
                       const char *third) {
    buffer_text(out, (const char *[]){"", "\n", "<p>"}[style]);
    write_text(out, style, first);
    write_text(out, style, second);
    write_text(out, style, third);
    buffer_text(out, style == STYLE_HTML ? "</p>\n" : "\n");
}

static void write_ratio(Buffer *out, double ratio, const char *before) {
    buffer_printf(out, "%s%.*f×", before, ratio < 0.1 ? 3 : (ratio < 100) + (ratio < 10), ratio);
}

// The median and the spread, and the ratio to `other` if there is one.
static void add_result(Table *table, const Result *result, const Result *other) {
    add_cell(table, result->engine);
    for (Measure measure = 0; measure < MEASURE_COUNT; measure++) {
        const Samples *samples = &result->samples[measure];
        if (result->failure)
            buffer_text(&table->draft, "failed");
        if (samples->count)
            format_value(&table->draft, measure, summarize(samples).median);
        if (samples->count > 1)
            buffer_printf(&table->draft, " ±%.0f%%", 100 * spread(summarize(samples)));
        double ratio = other == result ? 0 : result_ratio(result, other, measure);
        if (ratio > 0)
            write_ratio(&table->draft, ratio,
                        is_within_noise(samples, &other->samples[measure]) ? " " NOISE_SIGN : " ");
        end_cell(table);
    }
}

static void write_module(Buffer *out, Style style, const Results *results, const Result *first) {
    const Result *end = module_end(results, first);
    Table table = begin_table(out, style, first->module,
                              first->is_marked ? " (the steady run is its marked part)" : "");
    for (const Result *result = first; result < end; result++)
        add_result(&table, result, baseline_of(results, result));
    end_table(&table);
    for (const Result *result = first; result < end; result++)
        if (result->failure)
            write_note(out, style, result->engine, " failed: ", result->failure);
}

static void write_changes(Buffer *out, Style style, const Results *results, const Result *first,
                          const Results *earlier) {
    Table table = begin_table(out, style, first->module, ", against the earlier results");
    const Result *end = module_end(results, first);
    for (const Result *result = first; result < end; result++) {
        const Result *before = results_find(earlier, result->module, result->engine);
        add_cell(&table, result->engine);
        for (Measure measure = 0; measure < MEASURE_COUNT; measure++) {
            double ratio = result_ratio(result, before, measure);
            if (!before)
                buffer_text(&table.draft, "new");
            else if (!result->failure != !before->failure)
                buffer_text(&table.draft, result->failure ? "fails now" : "works now");
            else if (ratio > 0)
                buffer_printf(&table.draft, "%+.1f%%%s", 100 * (ratio - 1),
                              is_within_noise(&result->samples[measure], &before->samples[measure])
                                  ? " (noise)"
                                  : "");
            end_cell(&table);
        }
    }
    end_table(&table);
}

static Bytes folder_of(const Result *result) {
    const char *slash = strrchr(result->module, '/');
    return (Bytes){(const uint8_t *)result->module, slash ? (size_t)(slash - result->module) : 0};
}

static void add_mean(Table *table, const Results *results, const Result *sample, Measure measure) {
    double sum = 0;
    size_t count = 0;
    size_t modules = 0;
    for (size_t i = 0; i < results->all.count; i++) {
        const Result *result = &results->all.items[i];
        if (!bytes_equal(folder_of(result), folder_of(sample)))
            continue;
        modules += i == 0 || result[-1].module != result->module;
        double ratio = strcmp(result->engine, sample->engine) == 0
                           ? result_ratio(result, baseline_of(results, result), measure)
                           : 0;
        sum += ratio > 0 ? log(ratio) : 0;
        count += ratio > 0;
    }
    if (count)
        write_ratio(&table->draft, exp(sum / (double)count), "");
    if (count && count < modules)
        buffer_printf(&table->draft, " (%zu of %zu)", count, modules);
    end_cell(table);
}

// Whether no earlier result is from the same folder and, if that is asked, the same engine.
static bool is_first_in_folder(const Results *results, const Result *result, bool of_its_engine) {
    for (const Result *other = results->all.items; other < result; other++)
        if (bytes_equal(folder_of(other), folder_of(result)) &&
            (!of_its_engine || strcmp(other->engine, result->engine) == 0))
            return false;
    return true;
}

static void write_means(Buffer *out, Style style, const Results *results, const Result *first) {
    const Result *end = results->all.items + results->all.count;
    bool has_several = false;
    for (const Result *other = module_end(results, first); other < end; other++)
        has_several |= bytes_equal(folder_of(other), folder_of(first));
    if (!has_several)
        return;
    Buffer folder = {0};
    buffer_printf(&folder, "%s%.*s", folder_of(first).size ? " in " : "",
                  BYTES_FORMAT(folder_of(first)));
    Table table = begin_table(out, style, "Geometric means", buffer_string(&folder));
    buffer_free(&folder);
    for (const Result *result = first; result < end; result++) {
        if (!bytes_equal(folder_of(result), folder_of(first)) ||
            !is_first_in_folder(results, result, true))
            continue;
        add_cell(&table, result->engine);
        for (Measure measure = 0; measure < MEASURE_COUNT; measure++)
            add_mean(&table, results, result, measure);
    }
    end_table(&table);
}

void write_tables(Buffer *out, Style style, const Results *results, const Results *earlier) {
    const Result *start = results->all.items;
    const Result *end = start + results->all.count;
    write_note(out, style, results->machine, "", "");
    write_note(out, style, "Each cell has the median, ± half the range, and the ratio to ",
               results->baseline, ".");
    write_note(out, style, NOISE_SIGN " marks a difference that is within the noise.", "", "");
    for (size_t i = 0; i < results->absent.count; i++)
        write_note(out, style, results->absent.items[i], "", "");
    for (const Result *first = start; first < end; first = module_end(results, first))
        write_module(out, style, results, first);
    for (const Result *first = start; first < end; first = module_end(results, first))
        if (is_first_in_folder(results, first, false))
            write_means(out, style, results, first);
    for (const Result *first = start; earlier && first < end; first = module_end(results, first))
        write_changes(out, style, results, first, earlier);
}
