#include "baseline/tables.h"

#include "baseline/backend.h"

// The sites, the handlers and the live slots follow it, in that order.
typedef struct {
    Code code;
    struct UnitEntry entry;
    uint32_t site_count, handler_count, live_slot_count;
    FrameShape frame;
} BaselineCode;

static const Site *sites_of(const BaselineCode *code) {
    return (const Site *)(code + 1);
}

static const Handler *handlers_of(const BaselineCode *code) {
    return (const Handler *)(sites_of(code) + code->site_count);
}

static const LiveSlot *live_slots_of(const BaselineCode *code) {
    return (const LiveSlot *)(handlers_of(code) + code->handler_count);
}

// The first site is at offset 0.
static uint32_t source_at(const BaselineCode *code, size_t offset) {
    const Site *sites = sites_of(code);
    uint32_t low = 0;
    for (uint32_t high = code->site_count; high - low > 1;) {
        uint32_t middle = low + (high - low) / 2;
        if (sites[middle].position <= offset)
            low = middle;
        else
            high = middle;
    }
    return sites[low].source;
}

static int compare_return_addresses(const void *a, const void *b) {
    uint32_t first = ((const Handler *)a)->return_address;
    uint32_t second = ((const Handler *)b)->return_address;
    return (first > second) - (first < second);
}

static bool frame_rule(const Code *code, size_t offset, bool is_call, FrameRule *rule) {
    const BaselineCode *baseline = (const BaselineCode *)code;
    describe_frame(code->text, offset, is_call, baseline->frame.saved, rule);
    const Handler *handler =
        bsearch(&(Handler){.return_address = (uint32_t)offset + 1}, handlers_of(baseline),
                baseline->handler_count, sizeof(Handler), compare_return_addresses);
    rule->landing_pad = is_call && handler ? (uintptr_t)code->text + handler->landing_pad : 0;
    return true;
}

static bool locate(const Code *code, size_t offset, ModuleOffsets *offsets) {
    return VECTOR_PUSH(offsets, source_at((const BaselineCode *)code, offset));
}

static size_t visit_slots(const Code *code, size_t offset, const uint8_t *stack_pointer,
                          const RangeVisitor *visitor) {
    const BaselineCode *baseline = (const BaselineCode *)code;
    uint32_t source = baseline->live_slot_count ? source_at(baseline, offset) : 0;
    const LiveSlot *live = live_slots_of(baseline);
    for (const LiveSlot *end = live + baseline->live_slot_count; live < end; live++) {
        const uint8_t *slot = stack_pointer + ((size_t)live->slot << baseline->frame.slot_shift);
        if (live->since <= source && source < live->until)
            visitor->visit(visitor->data, slot, slot + sizeof(Ref));
    }
    return align_up((size_t)baseline->frame.slot_count << baseline->frame.slot_shift, sizeof(Ref));
}

static const CodeTables baseline_tables = {frame_rule, locate, visit_slots};

static Site *copy_sites(const Assembler *as, StreamId id, Site *out) {
    const Stream *stream = &as->streams[id];
    for (size_t i = 0; i < stream->sites.count; i++) {
        Site site = stream->sites.items[i];
        *out++ = (Site){final_offset(as, site.position), site.source};
    }
    return out;
}

Code *new_baseline_code(const Assembler *as, Bytes text, uint32_t function, FrameShape frame,
                        const TableDrafts *drafts) {
    size_t site_count = as->streams[STREAM_MAIN].sites.count + as->streams[STREAM_COLD].sites.count;
    BaselineCode *code =
        malloc(sizeof *code + site_count * sizeof(Site) + drafts->handlers.count * sizeof(Handler) +
               drafts->live_slots.count * sizeof(LiveSlot));
    if (!code)
        return NULL;
    *code = (BaselineCode){.code = {.tables = &baseline_tables,
                                    .text = text.data,
                                    .size = (uint32_t)text.size,
                                    .entry_count = 1,
                                    .entries = &code->entry},
                           .entry = {.function = function},
                           .site_count = (uint32_t)site_count,
                           .handler_count = (uint32_t)drafts->handlers.count,
                           .live_slot_count = (uint32_t)drafts->live_slots.count,
                           .frame = frame};
    Site *sites_end = copy_sites(as, STREAM_COLD, copy_sites(as, STREAM_MAIN, (Site *)(code + 1)));
    Handler *handlers = (Handler *)sites_end;
    for (size_t i = 0; i < drafts->handlers.count; i++) {
        Handler draft = drafts->handlers.items[i];
        handlers[i] =
            (Handler){draft.return_address, final_offset(as, as->labels.items[draft.landing_pad])};
    }
    LiveSlot *live_slots = (LiveSlot *)(handlers + drafts->handlers.count);
    for (size_t i = 0; i < drafts->live_slots.count; i++)
        live_slots[i] = drafts->live_slots.items[i];
    return &code->code;
}
