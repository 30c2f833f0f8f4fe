#include "frontend/text/layout.h"

#include "frontend/text/lexer.h"
#include "frontend/text/print.h"

enum { INDENT_STEP = 2, MAX_INDENT = 120, MAX_UNBROKEN_LIST = 40 };

static void start_line(Layout *layout, size_t indent) {
    Buffer *out = layout->out;
    if (!buffer_reserve(out, indent + 1))
        return;
    out->data[out->size++] = '\n';
    layout->line_start = out->size;
    memset(out->data + out->size, ' ', indent);
    out->size += indent;
}

size_t layout_room(const Layout *layout) {
    size_t used = layout->out->size - layout->line_start;
    return used < layout->width ? layout->width - used : 0;
}

static size_t token_end(Bytes line, size_t at) {
    bool in_string = false;
    for (size_t i = at; i < line.size; i++) {
        if (in_string && line.data[i] == '\\')
            i++;
        else if (line.data[i] == '"')
            in_string = !in_string;
        else if (!in_string && i > at && (line.data[i] == ' ' || line.data[i] == ')'))
            return line.data[i] == ')' && line.data[i - 1] == ';' ? i + 1 : i;
        else if (!in_string && line.data[i] == ')')
            return i + 1;
    }
    return line.size;
}

// The end of what should stay on one line: a short list or a token, and the parentheses after it.
static size_t piece_end(Bytes line, size_t start, size_t limit) {
    size_t end = token_end(line, start), depth = 0;
    for (size_t at = start; at < line.size && line.data[start] == '(';) {
        size_t next = token_end(line, at);
        if (next - start > limit)
            break;
        depth += line.data[at] == '(';
        if (line.data[next - 1] == ')' && --depth == 0) {
            end = next;
            break;
        }
        at = next + (next < line.size && line.data[next] == ' ');
    }
    while (end < line.size && line.data[end] == ')' && end - start < limit)
        end++;
    return end;
}

static void end_line(Layout *layout) {
    Buffer *out = layout->out;
    if (out->size - layout->line_start <= layout->width || out->failed)
        return;
    size_t start = layout->line_start + layout->indent, indent = layout->indent + INDENT_STEP;
    layout->scratch.size = 0;
    buffer_append(&layout->scratch, out->data + start, out->size - start);
    out->size = start;
    out->failed = layout->scratch.failed;
    Bytes line = buffer_bytes(&layout->scratch);
    size_t limit = layout->width > indent ? layout->width - indent : 0;
    for (size_t at = 0; at < line.size;) {
        bool has_space = line.data[at] == ' ';
        size_t end =
            piece_end(line, at + has_space, limit < MAX_UNBROKEN_LIST ? limit : MAX_UNBROKEN_LIST);
        if (at > 0 && end - at > layout_room(layout)) {
            start_line(layout, indent);
            at += has_space;
        }
        buffer_append(out, line.data + at, end - at);
        at = end;
    }
}

void layout_line(Layout *layout, size_t depth) {
    end_line(layout);
    // Indentation stops growing, or else deep nesting would need quadratic space.
    size_t limit = layout->width / 2 < MAX_INDENT ? layout->width / 2 : MAX_INDENT;
    layout->indent = depth * INDENT_STEP < limit ? depth * INDENT_STEP : limit;
    start_line(layout, layout->indent);
}

void layout_lines(Layout *layout, Bytes text) {
    buffer_append(layout->out, text.data, text.size);
    layout->line_start = layout->out->size;
}

void layout_finish(Layout *layout) {
    end_line(layout);
    buffer_free(&layout->scratch);
}

void layout_strings(Layout *layout, size_t depth, Bytes bytes) {
    Buffer *out = layout->out;
    size_t size = out->size, room = layout_room(layout);
    buffer_byte(out, ' ');
    if (format_string_part(out, bytes, room > 2 ? room - 2 : 0).size == 0)
        return;
    out->size = size;
    while (bytes.size) {
        layout_line(layout, depth);
        room = layout_room(layout);
        bytes = format_string_part(out, bytes, room > 1 ? room - 1 : 0);
    }
}

static size_t escape_byte(uint8_t byte, char escaped[3]) {
    static const char digits[] = "0123456789abcdef";
    escaped[0] = '\\';
    if (byte == '"' || byte == '\\' || byte == '\n' || byte == '\t') {
        escaped[1] = (char)(byte == '\n' ? 'n' : byte == '\t' ? 't' : byte);
        return 2;
    }
    if (byte >= ' ' && byte < 0x7f) {
        escaped[0] = (char)byte;
        return 1;
    }
    escaped[1] = digits[byte >> 4];
    escaped[2] = digits[byte & 15];
    return 3;
}

Bytes format_string_part(Buffer *out, Bytes bytes, size_t room) {
    size_t used = 2, count = 0;
    buffer_byte(out, '"');
    for (; count < bytes.size; count++) {
        char escaped[3];
        size_t size = escape_byte(bytes.data[count], escaped);
        used += size;
        if (used > room && count > 0)
            break;
        for (size_t i = 0; i < size; i++)
            buffer_byte(out, (uint8_t)escaped[i]);
    }
    buffer_byte(out, '"');
    return count < bytes.size ? (Bytes){bytes.data + count, bytes.size - count} : (Bytes){0};
}

void format_string(Buffer *out, Bytes bytes) {
    format_string_part(out, bytes, SIZE_MAX);
}

void format_id(Buffer *out, Bytes name) {
    buffer_byte(out, '$');
    for (size_t i = 0; i < name.size; i++) {
        if (!is_id_character(name.data[i])) {
            format_string(out, name);
            return;
        }
    }
    buffer_append(out, name.data, name.size);
}
