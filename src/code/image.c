#include "code/image.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "build_id.h"

enum { ALIGNMENT = 8 };
enum { FACT_TAIL_CALL = 1, FACT_LOOP = 2, FACT_MAY_COLLECT = 4, FACT_WRITTEN = 8 };

typedef struct {
    uint32_t size, unused;
} UnitPrefix;

_Static_assert(sizeof(ImagePrefix) == 64, "every release reads this layout");
_Static_assert(sizeof(ImageHeader) % ALIGNMENT == 0 && sizeof INGOT_BUILD_ID <= 48, "");

static Hash hash_with_seed(Bytes bytes, uint64_t seed) {
    XXH128_hash_t halves = XXH3_128bits_withSeed(bytes.data, bytes.size, seed);
    Hash hash;
    memcpy(hash.bytes, &halves.low64, sizeof halves.low64);
    memcpy(hash.bytes + sizeof halves.low64, &halves.high64, sizeof halves.high64);
    return hash;
}

Hash hash_bytes(Bytes bytes) {
    return hash_with_seed(bytes, 0);
}

static Hash checksum_of(const ImagePrefix *prefix, Bytes code) {
    return hash_with_seed(code, XXH3_64bits(prefix, offsetof(ImagePrefix, checksum)));
}

bool hashes_equal(Hash a, Hash b) {
    return memcmp(a.bytes, b.bytes, sizeof a.bytes) == 0;
}

bool image_has_magic(Bytes bytes) {
    return bytes_start_with(bytes, (Bytes){(const uint8_t *)IMAGE_MAGIC, sizeof IMAGE_MAGIC - 1});
}

bool image_checksum_holds(const ImagePrefix *prefix, Bytes code) {
    return hashes_equal(prefix->checksum, checksum_of(prefix, code));
}

bool image_split(Bytes image, ImageParts *parts, Error *error) {
    ImagePrefix prefix;
    if (!image_has_magic(image))
        return fail(error, ERROR_MALFORMED, "this is not a precompiled module");
    if (image.size < sizeof prefix)
        return fail(error, ERROR_MALFORMED, "the precompiled module is cut short");
    memcpy(&prefix, image.data, sizeof prefix);
    size_t room = image.size - sizeof prefix;
    if (prefix.code_size > room || prefix.source_size > room - prefix.code_size)
        return fail(error, ERROR_MALFORMED, "the precompiled module is cut short or damaged");
    Bytes code = {image.data + sizeof prefix, prefix.code_size};
    Bytes source = {code.data + code.size, prefix.source_size};
    if (code.size + source.size != room || !image_checksum_holds(&prefix, code) ||
        !hashes_equal(prefix.source_hash, hash_bytes(source)))
        return fail(error, ERROR_MALFORMED,
                    "the precompiled module is damaged: its checksum is wrong");
    code.size = prefix.version == IMAGE_VERSION ? code.size : 0;
    *parts = (ImageParts){code, source, prefix.features};
    return true;
}

static bool take(Bytes *rest, size_t size, Bytes *taken) {
    size_t padded = align_up(size, ALIGNMENT);
    if (padded > rest->size)
        return false;
    *taken = (Bytes){rest->data, size};
    *rest = (Bytes){rest->data + padded, rest->size - padded};
    return true;
}

static bool take_copy(Bytes *rest, void *copy, size_t size) {
    Bytes taken;
    return take(rest, size, &taken) && memcpy(copy, taken.data, size);
}

bool image_open(Image *image) {
    Bytes rest = buffer_bytes(&image->bytes);
    if (!take_copy(&rest, &image->header, sizeof image->header) ||
        memcmp(image->header.build, INGOT_BUILD_ID, sizeof INGOT_BUILD_ID) != 0 ||
        !take(&rest, image->header.fact_count, &image->facts))
        return false;
    for (uint32_t i = 0; i < image->header.unit_count; i++) {
        UnitPrefix prefix;
        Bytes object;
        if (!take_copy(&rest, &prefix, sizeof prefix) || !take(&rest, prefix.size, &object) ||
            !VECTOR_PUSH(&image->units, object))
            return false;
    }
    return true;
}

size_t image_open_journal(Image *image) {
    Bytes rest = buffer_bytes(&image->journal);
    for (;;) {
        size_t sound = image->journal.size - rest.size;
        RecordPrefix prefix;
        Bytes object;
        if (!take_copy(&rest, &prefix, sizeof prefix) || prefix.size > rest.size ||
            !take(&rest, prefix.size, &object) ||
            !hashes_equal(prefix.checksum, hash_with_seed(object, image->header.journal_id)))
            return sound;
        if (!VECTOR_PUSH(&image->units, object))
            return image->journal.size;
    }
}

bool image_can_run(const ImageHeader *header, const CodeOptions *options) {
    return header->architecture == HOST_ARCHITECTURE &&
           !(header->cpu_features & ~host_cpu_features()) &&
           header->explicit_bounds >= options->explicit_bounds &&
           header->deterministic >= options->deterministic &&
           header->counts_fuel >= options->counts_fuel;
}

bool image_restore_facts(const Image *image, Module *module) {
    const uint8_t *fact = image->facts.data;
    if (image->facts.size != module->functions.count + module->tables.count ||
        image->header.used & ~module->enabled)
        return false;
    for (size_t i = 0; i < module->functions.count; i++, fact++) {
        FunctionEntry *function = &module->functions.items[i];
        function->in_tail_call = *fact & FACT_TAIL_CALL;
        function->has_loop = *fact & FACT_LOOP;
        function->may_collect = *fact & FACT_MAY_COLLECT;
    }
    for (size_t i = 0; i < module->tables.count; i++, fact++)
        module->tables.items[i].is_written = *fact & FACT_WRITTEN;
    module->used = image->header.used;
    return true;
}

void image_free(Image *image) {
    buffer_free(&image->bytes);
    buffer_free(&image->journal);
    VECTOR_FREE(&image->units);
    *image = (Image){0};
}

static void pad(Buffer *out, size_t size) {
    static const uint8_t zeros[ALIGNMENT] = {0};
    buffer_append(out, zeros, align_up(size, ALIGNMENT) - size);
}

static void write_code(Buffer *out, ImageHeader header, const Module *module,
                       const ImageUnits *units) {
    memcpy(header.build, INGOT_BUILD_ID, sizeof INGOT_BUILD_ID);
    header.used = module->used;
    header.fact_count = (uint32_t)(module->functions.count + module->tables.count);
    header.unit_count = (uint32_t)units->count;
    for (size_t i = 0; i < module->functions.count; i++)
        header.body_bytes += module->functions.items[i].body.size;
    buffer_append(out, &header, sizeof header);
    for (size_t i = 0; i < module->functions.count; i++) {
        const FunctionEntry *function = &module->functions.items[i];
        buffer_byte(out, (uint8_t)(function->in_tail_call * FACT_TAIL_CALL |
                                   function->has_loop * FACT_LOOP |
                                   function->may_collect * FACT_MAY_COLLECT));
    }
    for (size_t i = 0; i < module->tables.count; i++)
        buffer_byte(out, (uint8_t)(module->tables.items[i].is_written * FACT_WRITTEN));
    pad(out, header.fact_count);
    for (size_t i = 0; i < units->count; i++) {
        Bytes object = units->items[i];
        UnitPrefix prefix = {.size = (uint32_t)object.size};
        buffer_append(out, &prefix, sizeof prefix);
        buffer_append(out, object.data, object.size);
        pad(out, object.size);
    }
}

ImageHeader image_header_for(const CodeOptions *options, CodeTarget target) {
    return (ImageHeader){.cpu_features = target.features,
                         .architecture = (uint8_t)target.architecture,
                         .explicit_bounds = options->explicit_bounds,
                         .deterministic = options->deterministic,
                         .counts_fuel = options->counts_fuel};
}

void image_write_code(Buffer *out, ImageHeader header, const Module *module,
                      const ImageUnits *units) {
    ImagePrefix prefix = {.version = IMAGE_VERSION,
                          .features = module->enabled,
                          .source_size = module->binary.size,
                          .source_hash = hash_bytes(module->binary)};
    memcpy(prefix.magic, IMAGE_MAGIC, sizeof prefix.magic);
    size_t start = out->size;
    size_t most = sizeof prefix + sizeof header + module->functions.count + module->tables.count +
                  ALIGNMENT + (header.is_whole ? module->binary.size : 0);
    for (size_t i = 0; i < units->count; i++)
        most += sizeof(UnitPrefix) + units->items[i].size + ALIGNMENT;
    if (!buffer_reserve(out, most))
        return;
    out->size += sizeof prefix;
    write_code(out, header, module, units);
    prefix.code_size = out->size - start - sizeof prefix;
    prefix.checksum =
        checksum_of(&prefix, (Bytes){out->data + start + sizeof prefix, prefix.code_size});
    memcpy(out->data + start, &prefix, sizeof prefix);
}

void image_write_record(Buffer *out, uint64_t journal_id, Bytes object, size_t body_bytes) {
    RecordPrefix prefix = {(uint32_t)object.size, (uint32_t)body_bytes,
                           hash_with_seed(object, journal_id)};
    buffer_append(out, &prefix, sizeof prefix);
    buffer_append(out, object.data, object.size);
    pad(out, object.size);
}

size_t record_size(const RecordPrefix *prefix) {
    return sizeof *prefix + align_up(prefix->size, ALIGNMENT);
}
