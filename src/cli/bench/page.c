// One HTML page with charts. It has no scripts and loads nothing.
#include <math.h>

#include "cli/bench/report.h"

enum { WIDTH = 760, LABELS = 130, LONGEST_BAR = 470, ROW = 20, BAR = 14, TOP = 30 };

static const char page_start[] =
    "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
    "style-src 'unsafe-inline'\">\n"
    "<title>ingot bench</title>\n<style>\n"
    "body { font: 15px/1.4 sans-serif; color: #222; background: #fff; max-width: 50em;"
    " margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }\n"
    "h2 { font-size: 1.1em; margin: 1.6em 0 .4em }\n"
    "p { margin: .3em 0 }\n"
    "table { display: block; overflow-x: auto; border-collapse: collapse;"
    " font-variant-numeric: tabular-nums }\n"
    "th, td { padding: .25em .7em; text-align: right; white-space: nowrap;"
    " border-bottom: 1px solid #ddd }\n"
    "th:first-child, td:first-child { text-align: left; padding-left: 0 }\n"
    "svg { max-width: 100%; height: auto; margin-top: 2em }\n"
    "</style>\n<h1>ingot bench</h1>\n";

static void write_label(Buffer *out, double x, int y, const char *attributes, const char *text) {
    buffer_printf(out, "<text x=\"%.0f\" y=\"%d\"%s>", x, y + BAR - 3, attributes);
    write_text(out, STYLE_HTML, text);
    buffer_text(out, "</text>\n");
}

// The line across the end of the bar spans the samples.
static void write_bar(Buffer *out, const Results *results, const Result *result, Measure measure,
                      double scale, int y) {
    write_label(out, LABELS - 8, y, " text-anchor=\"end\"", result->engine);
    if (!result->samples[measure].count) {
        write_label(out, LABELS, y, " fill=\"#777\"", result->failure ? "failed" : "not measured");
        return;
    }
    Summary summary = summarize(&result->samples[measure]);
    const Result *base = baseline_of(results, result);
    buffer_printf(out, "<rect x=\"%d\" y=\"%d\" width=\"%.1f\" height=\"%d\" fill=\"%s\"/>\n",
                  LABELS, y, fmax(1, summary.median * scale), BAR,
                  result == base ? "#d55e00" : "#7fa8c9");
    buffer_printf(out, "<path d=\"M%.1f %dH%.1f\" stroke=\"#222\"/>\n",
                  LABELS + summary.least * scale, y + BAR / 2, LABELS + summary.most * scale);
    Buffer label = {0};
    format_value(&label, measure, summary.median);
    double ratio = result == base ? 0 : result_ratio(result, base, measure);
    if (ratio > 0)
        buffer_printf(
            &label, ", %s%.3g×",
            is_within_noise(&result->samples[measure], &base->samples[measure]) ? "≈" : "", ratio);
    write_label(out, LABELS + summary.most * scale + 6, y, "", buffer_string(&label));
    buffer_free(&label);
}

// Each module has a scale of its own.
void write_chart(Buffer *out, const Results *results, Measure measure) {
    const Result *end = results->all.items + results->all.count;
    int height = TOP;
    for (const Result *first = results->all.items; first < end; first = module_end(results, first))
        height += ROW * (int)(module_end(results, first) - first + 1) + ROW / 2;
    buffer_printf(
        out,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" "
        "viewBox=\"0 0 %d %d\" font-family=\"sans-serif\" font-size=\"12\" role=\"img\">\n"
        "<title>%s</title>\n<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n"
        "<text y=\"16\" font-size=\"16\" font-weight=\"bold\">%s (less is better)</text>\n",
        WIDTH, height, WIDTH, height, measure_title(measure), measure_title(measure));
    int y = TOP;
    for (const Result *first = results->all.items; first < end; y += ROW / 2) {
        const Result *next = module_end(results, first);
        double most = 0;
        for (const Result *result = first; result < next; result++)
            if (result->samples[measure].count)
                most = fmax(most, summarize(&result->samples[measure]).most);
        write_label(out, 0, y, " font-weight=\"bold\"", first->module);
        for (y += ROW; first < next; first++, y += ROW)
            write_bar(out, results, first, measure, most > 0 ? LONGEST_BAR / most : 0, y);
    }
    buffer_text(out, "</svg>\n");
}

void write_page(Buffer *out, const Results *results, const Results *earlier) {
    buffer_text(out, page_start);
    write_tables(out, STYLE_HTML, results, earlier);
    for (Measure measure = 0; measure < MEASURE_COUNT; measure++)
        write_chart(out, results, measure);
    buffer_text(out, "</html>\n");
}
