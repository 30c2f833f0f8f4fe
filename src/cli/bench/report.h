// The results in each form that `ingot bench` writes. Names stay text in all of them.
#ifndef INGOT_CLI_BENCH_REPORT_H
#define INGOT_CLI_BENCH_REPORT_H

#include "cli/bench/results.h"

typedef enum { STYLE_TERMINAL, STYLE_MARKDOWN, STYLE_HTML } Style;

// Appends text that the style will show as it is.
void write_text(Buffer *out, Style style, const char *text);

// tables.c: the tables and their notes. `earlier` may be NULL.
void write_tables(Buffer *out, Style style, const Results *results, const Results *earlier);

// page.c
void write_chart(Buffer *out, const Results *results, Measure measure); // as SVG
void write_page(Buffer *out, const Results *results, const Results *earlier);

// data.c
void write_json(Buffer *out, const Results *results);
void write_csv(Buffer *out, const Results *results);
// Reads what write_json wrote. Call results_free afterwards, even after a failure.
bool read_json(const char *path, Results *results, Error *error);

#endif
