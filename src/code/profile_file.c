#include "code/profile_file.h"

#include "frontend/binary/reader.h"
#include "frontend/text/encode.h"

#define PROFILE_MAGIC "\0ingotpf"

typedef struct {
    char magic[8];
    uint32_t version;
    Hash checksum;
} ProfilePrefix;

static Hash checksum_of(Bytes file) {
    return hash_bytes(
        (Bytes){file.data + sizeof(ProfilePrefix), file.size - sizeof(ProfilePrefix)});
}

void profile_file_begin(Buffer *out) {
    ProfilePrefix prefix = {.version = PROFILE_VERSION};
    memcpy(prefix.magic, PROFILE_MAGIC, sizeof prefix.magic);
    buffer_append(out, &prefix, sizeof prefix);
}

static void write_function(Buffer *out, const FunctionProfile *function) {
    write_unsigned(out, function->runs);
    write_unsigned(out, function->instructions);
    write_unsigned(out, function->block_count);
    for (uint32_t i = 0, offset = 0; i < function->block_count; i++) {
        write_unsigned(out, function->blocks[i].count);
        write_unsigned(out, function->blocks[i].offset - offset);
        offset = function->blocks[i].offset;
    }
}

void profile_file_add(Buffer *out, const Module *module, Hash hash, const Profile *profile) {
    Buffer body = {0};
    write_unsigned(&body, profile->runs);
    write_unsigned(&body, (uint64_t)(profile->seconds * 1e6));
    for (uint32_t i = 0; i < module->functions.count; i++) {
        const FunctionProfile *function = profile_of_function(profile, i);
        if (function) {
            write_unsigned(&body, i);
            write_function(&body, function);
        }
    }
    buffer_append(out, hash.bytes, sizeof hash.bytes);
    write_sized(out, buffer_bytes(&body));
    out->failed |= body.failed;
    buffer_free(&body);
}

void profile_file_end(Buffer *out) {
    if (out->failed)
        return;
    Hash checksum = checksum_of(buffer_bytes(out));
    memcpy(out->data + offsetof(ProfilePrefix, checksum), &checksum, sizeof checksum);
}

static bool fail_damaged(Error *error) {
    return fail(error, ERROR_MALFORMED, "the profile is damaged or cut short");
}

bool profile_file_check(Bytes file, Error *error) {
    ProfilePrefix prefix;
    if (!bytes_start_with(file, (Bytes){(const uint8_t *)PROFILE_MAGIC, sizeof prefix.magic}))
        return fail(error, ERROR_MALFORMED,
                    "this is not a profile; make one with \"ingot run --profile-out\"");
    if (file.size < sizeof prefix)
        return fail_damaged(error);
    memcpy(&prefix, file.data, sizeof prefix);
    if (prefix.version != PROFILE_VERSION)
        return fail(error, ERROR_MALFORMED,
                    "the profile has the format version %u, and this ingot reads only version %d",
                    prefix.version, PROFILE_VERSION);
    return hashes_equal(prefix.checksum, checksum_of(file)) || fail_damaged(error);
}

static uint64_t read_u64(Reader *reader) {
    return reader->at < reader->end && *reader->at < 0x80 ? *reader->at++
                                                          : read_unsigned(reader, 64);
}

// False when out of memory.
static bool read_function(Reader *reader, FunctionProfile *function, Arena *arena) {
    function->runs = read_u32(reader);
    function->instructions = read_u64(reader);
    uint32_t count = read_count(reader, UINT32_MAX, "blocks");
    if (!(function->blocks = ARENA_ARRAY(arena, BlockCount, count)))
        return false;
    function->block_count = count;
    for (uint32_t i = 0, offset = 0; i < count; i++) {
        function->blocks[i].count = read_u64(reader);
        function->blocks[i].offset = offset += read_u32(reader);
    }
    return true;
}

static bool read_profile(Reader *reader, Profile *profile, Error *error) {
    const Module *module = reader->module;
    profile->runs = read_u32(reader);
    profile->seconds = (double)read_u64(reader) / 1e6;
    profile->functions = ARENA_ARRAY(&profile->arena, FunctionProfile, module->functions.count);
    if (!profile->functions)
        return fail_no_memory(error);
    while (!reader->failed && reader_remaining(reader)) {
        uint32_t index = read_u32(reader);
        if (index < module->imported[EXTERN_FUNC] || index >= module->functions.count)
            return fail_damaged(error);
        if (!read_function(reader, &profile->functions[index], &profile->arena))
            return fail_no_memory(error);
    }
    return !reader->failed || fail_damaged(error);
}

bool profile_file_read(Bytes file, const Module *module, Hash hash, Profile *profile,
                       Error *error) {
    *profile = (Profile){0};
    if (!profile_file_check(file, error))
        return false;
    Error ignored;
    Reader reader = reader_over(module, file, &ignored);
    read_bytes(&reader, sizeof(ProfilePrefix));
    while (reader_remaining(&reader)) {
        Bytes owner = read_bytes(&reader, sizeof hash.bytes);
        Reader body = reader_over(module, read_bytes(&reader, read_u32(&reader)), &ignored);
        if (reader.failed)
            return fail_damaged(error);
        if (bytes_equal(owner, (Bytes){hash.bytes, sizeof hash.bytes}))
            return read_profile(&body, profile, error);
    }
    return fail(
        error, ERROR_SYSTEM,
        "the profile is of another module, or of another build of this one; record it again");
}
