// The format of a precompiled module, which is also that of a cache entry:
//
//   ImagePrefix | code | source module
//
// In a journal of the cache, the code has no units. Records follow the source, each with one unit.
//
// The prefix and the source keep their meaning in every release. Only the build that wrote the code
// reads it; any other compiles the source again. Numbers are little-endian.
#ifndef INGOT_CODE_IMAGE_H
#define INGOT_CODE_IMAGE_H

#include "compile/request.h"
#include "frontend/source.h"

enum { IMAGE_VERSION = 1, IMAGE_NAME_SIZE = 96 };

typedef struct {
    uint8_t bytes[16];
} Hash; // XXH3-128: it finds damage, not forgery

typedef struct {
    char magic[8];
    uint32_t version;
    Features features; // those that were enabled
    uint64_t code_size, source_size;
    Hash source_hash;
    Hash checksum; // of the fields above and the code
} ImagePrefix;

// The code starts with this. Then come the facts that validating the bodies gave, a byte for each
// function and each table, and then the units, each after its size. All are aligned to 8.
typedef struct {
    char build[48];
    CpuFeatures cpu_features;
    Features used;
    uint32_t fact_count, unit_count;
    uint8_t architecture;
    uint8_t explicit_bounds, deterministic, counts_fuel;
    uint8_t is_whole; // or else it is a journal
    uint8_t unused[3];
    // Chosen at random. It is part of each record's checksum, so a record fits no other journal.
    uint64_t journal_id;
    // For the list of the cache's entries.
    uint64_t body_bytes;
    char name[IMAGE_NAME_SIZE];
} ImageHeader;

// A record of a journal starts with this. Its unit follows.
typedef struct {
    uint32_t size;
    uint32_t body_bytes; // of the functions that it has optimised
    Hash checksum;       // of the unit
} RecordPrefix;

typedef VECTOR(Bytes) ImageUnits;

// The code of an image. `facts` and `units` point into the buffers.
typedef struct {
    Buffer bytes;
    Buffer journal; // the records
    ImageHeader header;
    Bytes facts;
    ImageUnits units;
} Image;

typedef struct {
    Bytes code; // empty in another format version
    Bytes source;
    Features features;
} ImageParts;

Hash hash_bytes(Bytes bytes);
bool hashes_equal(Hash a, Hash b);

bool image_has_magic(Bytes bytes);
bool image_checksum_holds(const ImagePrefix *prefix, Bytes code);
// Fails if the image is cut short or damaged.
bool image_split(Bytes image, ImageParts *parts, Error *error);

// Fills in the rest from `bytes`. False if another build wrote them.
bool image_open(Image *image);
// Adds the units of `journal`, and gives the number of bytes before the first damaged record.
size_t image_open_journal(Image *image);
// Whether the code runs on this processor and keeps every promise of the options.
bool image_can_run(const ImageHeader *header, const CodeOptions *options);
// Does to a module with valid declarations what validating its bodies would.
bool image_restore_facts(const Image *image, Module *module);
void image_free(Image *image);

ImageHeader image_header_for(const CodeOptions *options, CodeTarget target);
// Writes all that comes before the source. It fills in what the module and the units tell.
void image_write_code(Buffer *out, ImageHeader header, const Module *module,
                      const ImageUnits *units);
void image_write_record(Buffer *out, uint64_t journal_id, Bytes object, size_t body_bytes);
size_t record_size(const RecordPrefix *prefix);

#endif
