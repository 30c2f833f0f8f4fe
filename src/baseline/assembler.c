#include "baseline/assembler.h"

#include "baseline/backend.h"

enum { FIRST_STREAM_SIZE = 16 << 10, LARGEST_STREAM = 1 << (STREAM_SHIFT - 1) };

void assembler_fail(Assembler *as, Failure failure) {
    longjmp(as->on_failure, failure);
}

static void enter_stream(Assembler *as, StreamId id) {
    const Stream *stream = &as->streams[id];
    as->current = id;
    as->at = stream->at;
    as->limit = stream->end - LONGEST_EMISSION;
}

void switch_stream(Assembler *as, StreamId stream) {
    as->streams[as->current].at = as->at;
    enter_stream(as, stream);
}

static void resize_stream(Assembler *as, Stream *stream, size_t size) {
    size_t used = (size_t)(stream->at - stream->start);
    uint8_t *start = realloc(stream->start, size);
    if (!start)
        assembler_fail(as, FAILURE_NO_MEMORY);
    stream->start = start;
    stream->at = start + used;
    stream->end = start + size;
}

void assembler_grow(Assembler *as) {
    Stream *stream = &as->streams[as->current];
    size_t size = 2 * (size_t)(stream->end - stream->start);
    if (size > LARGEST_STREAM)
        assembler_fail(as, FAILURE_TOO_LARGE);
    stream->at = as->at;
    resize_stream(as, stream, size);
    enter_stream(as, as->current);
}

void assembler_begin(Assembler *as) {
    for (Stream *stream = as->streams; stream < as->streams + STREAM_COUNT; stream++) {
        stream->at = stream->start;
        stream->sites.count = 0;
        if (!stream->start)
            resize_stream(as, stream, FIRST_STREAM_SIZE);
    }
    enter_stream(as, STREAM_MAIN);
    as->labels.count = as->references.count = as->traps.count = 0;
    new_label(as); // so that none is NO_LABEL
}

Label trap_label_with_element(Assembler *as, Trap cause, Reg element) {
    TrapExit last = as->traps.count ? VECTOR_LAST(&as->traps) : (TrapExit){0};
    if (last.label && last.source == as->source && last.cause == cause && last.element == element)
        return last.label;
    Label label = new_label(as);
    PUSH_OR_FAIL(as, &as->traps, (TrapExit){label, as->source, (uint8_t)cause, element});
    return label;
}

Label constant_label(Assembler *as, const void *bytes, size_t size) {
    StreamId before = as->current;
    Label label = new_label(as);
    switch_stream(as, STREAM_CONSTANTS);
    while (offset_in_stream(current_position(as)) % size)
        put_word(as, 0);
    bind_label(as, label);
    memcpy(reserve_bytes(as), bytes, size);
    as->at += size;
    switch_stream(as, before);
    return label;
}

static void emit_trap_exits(Assembler *as) {
    switch_stream(as, STREAM_COLD);
    for (size_t i = 0; i < as->traps.count; i++) {
        TrapExit trap = as->traps.items[i];
        bind_label(as, trap.label);
        as->source = trap.source;
        emit_trap(as, trap.cause, trap.element);
    }
}

static void append_to_main(Assembler *as, StreamId id) {
    Stream *main = &as->streams[STREAM_MAIN];
    const Stream *part = &as->streams[id];
    size_t size = (size_t)(part->at - part->start);
    size_t used = (size_t)(main->at - main->start);
    size_t offset = id == STREAM_CONSTANTS && size ? align_up(used, STREAM_ALIGNMENT) : used;
    if (offset + size > (size_t)(main->end - main->start))
        resize_stream(as, main, offset + size);
    memset(main->at, 0, offset - used);
    memcpy(main->start + offset, part->start, size);
    main->at = main->start + offset + size;
    as->stream_offsets[id] = (uint32_t)offset;
}

static void resolve_references(Assembler *as, uint8_t *code) {
    for (size_t i = 0; i < as->references.count; i++) {
        Reference reference = as->references.items[i];
        uint32_t place = final_offset(as, reference.position);
        int32_t distance = (int32_t)(final_offset(as, as->labels.items[reference.label]) - place);
        if (reference.kind == REFERENCE_DISTANCE) {
            int32_t sum;
            memcpy(&sum, code + place, sizeof sum);
            sum += distance;
            memcpy(code + place, &sum, sizeof sum);
        } else if (!patch_reference(code + place, reference.kind, distance)) {
            assembler_fail(as, as->is_far ? FAILURE_TOO_LARGE : FAILURE_NEEDS_FAR_REACH);
        }
    }
}

Bytes assembler_finish(Assembler *as) {
    emit_trap_exits(as);
    switch_stream(as, STREAM_MAIN);
    append_to_main(as, STREAM_COLD);
    append_to_main(as, STREAM_CONSTANTS);
    const Stream *main = &as->streams[STREAM_MAIN];
    resolve_references(as, main->start);
    return (Bytes){main->start, (size_t)(main->at - main->start)};
}

void assembler_free(Assembler *as) {
    for (Stream *stream = as->streams; stream < as->streams + STREAM_COUNT; stream++) {
        free(stream->start);
        VECTOR_FREE(&stream->sites);
    }
    VECTOR_FREE(&as->labels);
    VECTOR_FREE(&as->references);
    VECTOR_FREE(&as->traps);
}
