#include "engine/cache.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "build_id.h"
#include "engine/cache_folder.h"
#include "engine/engine_private.h"
#include "support/clock.h"
#include "support/file.h"

enum { COMPARED_AT_ONCE = 256 << 10 };

static bool uses_cache(const Compiled *compiled) {
    const EngineConfig *config = &compiled->engine->config;
    const Module *module = &compiled->program.module;
    return config->use_cache && !config->compile_elsewhere &&
           module->functions.count > module->imported[EXTERN_FUNC];
}

// A whole module's code also serves the `auto` tier, so the two share a key.
static Hash key_of(const Compiled *compiled) {
    const EngineConfig *config = &compiled->engine->config;
    const CodeOptions *code = &config->code;
    char text[sizeof(Hash) + 256] = "";
    Hash source = hash_bytes(compiled->program.module.binary);
    memcpy(text, source.bytes, sizeof source);
    snprintf(text + sizeof source, sizeof text - sizeof source,
             INGOT_BUILD_ID " %d %u %d%d%d%d %llx %.40s %.40s",
             config->tier == TIER_OPTIMIZED ? TIER_AUTO : config->tier, code->opt_level,
             code->explicit_bounds, code->deterministic, code->counts_fuel,
             code->no_loop_versioning, (unsigned long long)host_cpu_features(),
             code->cpu ? code->cpu : "", code->target ? code->target : "");
    return hash_bytes((Bytes){(const uint8_t *)text, sizeof text});
}

static bool find_path(Hash key, bool creates, Buffer *path) {
    Error ignored;
    if (!cache_folder_open(path, creates, &ignored))
        return false;
    buffer_byte(path, '/');
    for (size_t i = 0; i < sizeof key.bytes; i++)
        buffer_printf(path, "%02x", key.bytes[i]);
    buffer_text(path, CACHE_ENTRY_SUFFIX);
    buffer_string(path);
    return !path->failed;
}

static bool read_exactly(int file, void *data, size_t size) {
    for (size_t done = 0; done < size;) {
        ssize_t count = read(file, (uint8_t *)data + done, size - done);
        if (count <= 0)
            return false;
        done += (size_t)count;
    }
    return true;
}

// The key is no cryptographic hash. Comparing the source keeps a module that was made to collide
// from running another's code.
static bool continues_with(int file, Bytes source) {
    uint8_t *part = malloc(COMPARED_AT_ONCE);
    bool is_same = part != NULL;
    for (size_t done = 0; is_same && done < source.size; done += COMPARED_AT_ONCE) {
        size_t size = source.size - done < COMPARED_AT_ONCE ? source.size - done : COMPARED_AT_ONCE;
        is_same = read_exactly(file, part, size) && memcmp(part, source.data + done, size) == 0;
    }
    free(part);
    return is_same;
}

static bool read_entry(int file, Bytes source, Buffer *code) {
    struct stat status;
    ImagePrefix prefix;
    if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode) ||
        !read_exactly(file, &prefix, sizeof prefix) || prefix.version != IMAGE_VERSION ||
        prefix.code_size > (uint64_t)status.st_size ||
        (uint64_t)status.st_size - prefix.code_size != sizeof prefix + source.size ||
        !buffer_reserve(code, prefix.code_size) ||
        !read_exactly(file, code->data, prefix.code_size))
        return false;
    code->size = prefix.code_size;
    return image_checksum_holds(&prefix, buffer_bytes(code)) && continues_with(file, source);
}

bool cache_find(Compiled *compiled) {
    if (!uses_cache(compiled))
        return false;
    double start = seconds_now();
    const EngineConfig *config = &compiled->engine->config;
    Image *stored = &compiled->stored;
    Buffer path = {0};
    int file = find_path(key_of(compiled), false, &path)
                   ? open(buffer_string(&path), O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK)
                   : -1;
    bool found = file >= 0 && read_entry(file, compiled->program.module.binary, &stored->bytes) &&
                 image_open(stored) && image_can_run(&stored->header, &config->code) &&
                 (stored->header.is_whole || config->tier != TIER_OPTIMIZED);
    if (found)
        futimens(file, NULL); // the entries that were used longest ago go first
    else
        image_free(stored);
    if (file >= 0)
        close(file);
    buffer_free(&path);
    engine_add_time(compiled->engine, PHASE_CACHE, seconds_now() - start);
    return found;
}

// Trimming reads the whole folder, so small entries do it only now and then.
static bool calls_for_trim(Hash key, size_t size, uint64_t limit) {
    enum { SMALL_SHARE = 4096, SMALL_ENTRIES_PER_TRIM = 64 };
    return size >= limit / SMALL_SHARE || key.bytes[0] % SMALL_ENTRIES_PER_TRIM == 0;
}

void cache_save(const Compiled *compiled) {
    if (!uses_cache(compiled))
        return;
    double start = seconds_now();
    Error ignored;
    Buffer path = {0};
    Buffer entry = {0};
    Hash key = key_of(compiled);
    uint64_t limit = cache_size_limit();
    struct stat status;
    if (find_path(key, true, &path) && compiled_write_image(compiled, &entry, &ignored) &&
        entry.size <= limit) {
        // file_write would follow a link, or write into a pipe.
        if (lstat(buffer_string(&path), &status) == 0 && !S_ISREG(status.st_mode))
            unlink(buffer_string(&path));
        if (file_write(buffer_string(&path), buffer_bytes(&entry), S_IRUSR | S_IWUSR, &ignored) &&
            calls_for_trim(key, entry.size, limit))
            cache_folder_trim(limit, &(CacheUsage){0}, &ignored);
    }
    buffer_free(&path);
    buffer_free(&entry);
    engine_add_time(compiled->engine, PHASE_CACHE, seconds_now() - start);
}
