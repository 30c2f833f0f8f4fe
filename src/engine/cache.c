#include "engine/cache.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "build_id.h"
#include "code/profile_file.h"
#include "engine/cache_folder.h"
#include "engine/engine_private.h"
#include "support/clock.h"
#include "support/file.h"

enum { COMPARED_AT_ONCE = 256 << 10 };

// A module's entry, or the place for it.
typedef struct {
    Hash key;
    Buffer path;
} Entry;

// Where nothing is ever optimised, there is nothing to keep.
bool cache_is_used(const Compiled *compiled) {
    const EngineConfig *config = &compiled->engine->config;
    const Module *module = &compiled->program.module;
    return config->use_cache && config->tier != TIER_BASELINE &&
           module->functions.count > module->imported[EXTERN_FUNC];
}

// A whole module's code also serves the `auto` tier, so the two share a key.
static Hash key_of(const Compiled *compiled, Hash source, bool is_journal) {
    const EngineConfig *config = &compiled->engine->config;
    const CodeOptions *code = &config->code;
    char text[sizeof(Hash) + 256] = "";
    memcpy(text, source.bytes, sizeof source);
    snprintf(text + sizeof source, sizeof text - sizeof source,
             INGOT_BUILD_ID " %d%d %u %d%d%d%d %llx %.40s %.40s", is_journal,
             config->tier == TIER_STRESS, code->opt_level, code->explicit_bounds,
             code->deterministic, code->counts_fuel, code->no_loop_versioning,
             (unsigned long long)host_cpu_features(), code->cpu ? code->cpu : "",
             code->target ? code->target : "");
    return hash_bytes((Bytes){(const uint8_t *)text, sizeof text});
}

// The caller frees the path, even after a failure.
static bool locate_entry(const Compiled *compiled, bool is_journal, bool creates_folder,
                         Entry *entry) {
    Error ignored;
    *entry = (Entry){0};
    if (!cache_folder_open(&entry->path, creates_folder, &ignored))
        return false;
    entry->key = key_of(compiled, compiled->source_hash, is_journal);
    buffer_byte(&entry->path, '/');
    for (size_t i = 0; i < sizeof entry->key.bytes; i++)
        buffer_printf(&entry->path, "%02x", entry->key.bytes[i]);
    buffer_text(&entry->path, CACHE_ENTRY_SUFFIX);
    buffer_string(&entry->path);
    return !entry->path.failed;
}

static int open_entry(const char *path, int access) {
    return open(path, access | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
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

static bool read_into(int file, Buffer *buffer, size_t size) {
    if (!buffer_reserve(buffer, size) || !read_exactly(file, buffer->data, size))
        return false;
    buffer->size = size;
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

// Reads up to the end of the source, and gives the number of bytes that follow it in `rest`.
static bool read_image(int file, const Compiled *compiled, Image *image, size_t *rest) {
    Bytes source = compiled->program.module.binary;
    struct stat status;
    ImagePrefix prefix;
    if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode) ||
        !read_exactly(file, &prefix, sizeof prefix) || prefix.version != IMAGE_VERSION ||
        prefix.code_size > (uint64_t)status.st_size ||
        (uint64_t)status.st_size - prefix.code_size < sizeof prefix + source.size)
        return false;
    *rest = (size_t)status.st_size - prefix.code_size - sizeof prefix - source.size;
    return read_into(file, &image->bytes, prefix.code_size) &&
           image_checksum_holds(&prefix, buffer_bytes(&image->bytes)) &&
           continues_with(file, source) && image_open(image) &&
           image_can_run(&image->header, &compiled->engine->config.code);
}

// A writer that was killed, or ran out of disk, left a part of a record. That is cut off, so that
// later records can be found.
static bool read_journal(int file, Image *image, size_t size) {
    off_t start = lseek(file, 0, SEEK_CUR);
    if (!read_into(file, &image->journal, size))
        return false;
    size_t sound = image_open_journal(image);
    return sound == size || ftruncate(file, start + (off_t)sound) == 0;
}

static bool read_entry(Compiled *compiled, bool is_journal) {
    Image *image = &compiled->stored;
    Entry entry;
    int file = locate_entry(compiled, is_journal, false, &entry)
                   ? open_entry(buffer_string(&entry.path), is_journal ? O_RDWR : O_RDONLY)
                   : -1;
    buffer_free(&entry.path);
    if (file < 0)
        return false;
    size_t rest = 0;
    bool found = read_image(file, compiled, image, &rest) && image->header.is_whole != is_journal &&
                 (is_journal ? read_journal(file, image, rest) : rest == 0);
    if (found)
        futimens(file, NULL); // the entries that were used longest ago go first
    else
        image_free(image);
    close(file);
    return found;
}

bool cache_find(Compiled *compiled, bool accepts_journal) {
    if (!cache_is_used(compiled))
        return false;
    double start = seconds_now();
    compiled->source_hash = hash_bytes(compiled->program.module.binary);
    bool found = read_entry(compiled, false) || (accepts_journal && read_entry(compiled, true));
    timings_lap(&compiled->engine->timings, PHASE_CACHE, &start);
    return found;
}

static bool append_to(const char *path, Bytes bytes) {
    int file = open_entry(path, O_WRONLY | O_APPEND);
    bool ok = file >= 0 && write(file, bytes.data, bytes.size) == (ssize_t)bytes.size;
    return file >= 0 && close(file) == 0 && ok;
}

// Trimming reads the whole folder, so small entries do it only now and then.
static bool calls_for_trim(Hash key, size_t size, uint64_t limit) {
    enum { SMALL_SHARE = 4096, SMALL_ENTRIES_PER_TRIM = 64 };
    return size >= limit / SMALL_SHARE || key.bytes[0] % SMALL_ENTRIES_PER_TRIM == 0;
}

// Replaces the entry in one step. It comes in two parts, so that a large source is not copied.
static bool write_entry(Entry *entry, Bytes head, Bytes tail) {
    const char *path = buffer_string(&entry->path);
    uint64_t limit = cache_size_limit();
    Error ignored;
    struct stat status;
    StagedFile file;
    // file_stage would follow a link, or write into a pipe.
    if (lstat(path, &status) == 0 && !S_ISREG(status.st_mode))
        unlink(path);
    if (head.size + tail.size > limit ||
        !file_stage(&file, path, head, S_IRUSR | S_IWUSR, &ignored))
        return false;
    if ((tail.size && !append_to(file.draft, tail)) || !file_commit(&file, &ignored)) {
        file_discard(&file);
        return false;
    }
    if (calls_for_trim(entry->key, head.size + tail.size, limit))
        cache_folder_trim(limit, &(CacheUsage){0}, &ignored);
    return true;
}

bool cache_save_whole(const Compiled *compiled, Bytes image) {
    double start = seconds_now();
    Entry entry;
    bool ok = locate_entry(compiled, false, true, &entry) && write_entry(&entry, image, (Bytes){0});
    buffer_free(&entry.path);
    timings_lap(&compiled->engine->timings, PHASE_CACHE, &start);
    return ok;
}

// The id of the journal at the path, or 0 if this module has none there. Another process may have
// replaced it since `known` was read, and only then is it checked in full.
static uint64_t current_journal(const Compiled *compiled, const char *path, uint64_t known) {
    int file = open_entry(path, O_RDONLY);
    if (file < 0)
        return 0;
    Image image = {0};
    size_t rest;
    bool is_known = known &&
                    pread(file, &image.header, sizeof image.header, sizeof(ImagePrefix)) ==
                        sizeof image.header &&
                    image.header.journal_id == known;
    uint64_t id =
        is_known || read_image(file, compiled, &image, &rest) ? image.header.journal_id : 0;
    image_free(&image);
    close(file);
    return id;
}

static uint64_t start_journal(const Compiled *compiled, Entry *entry) {
    const Module *module = &compiled->program.module;
    ImageHeader header = image_header_for(&compiled->engine->config.code, compiled->engine->target);
    header.explicit_bounds = compiled->program.explicit_bounds;
    memcpy(header.name, compiled->name, sizeof header.name);
    Buffer head = {0};
    if (getrandom(&header.journal_id, sizeof header.journal_id, 0) != sizeof header.journal_id)
        return 0;
    image_write_code(&head, header, module, &(ImageUnits){0});
    bool ok = !head.failed && write_entry(entry, buffer_bytes(&head), module->binary);
    buffer_free(&head);
    return ok ? header.journal_id : 0;
}

// One write in append mode adds a record whole, whatever other processes add meanwhile.
bool cache_add_to_journal(const Compiled *compiled, uint64_t *journal_id, Bytes object,
                          size_t body_bytes) {
    double start = seconds_now();
    Entry entry;
    Buffer record = {0};
    bool ok = false;
    if (locate_entry(compiled, true, true, &entry)) {
        const char *path = buffer_string(&entry.path);
        *journal_id = current_journal(compiled, path, *journal_id);
        if (!*journal_id)
            *journal_id = start_journal(compiled, &entry);
        image_write_record(&record, *journal_id, object, body_bytes);
        ok = *journal_id && !record.failed &&
             (!object.size || append_to(path, buffer_bytes(&record)));
    }
    buffer_free(&record);
    buffer_free(&entry.path);
    timings_lap(&compiled->engine->timings, PHASE_CACHE, &start);
    return ok;
}

static bool locate_profile(const Compiled *compiled, bool creates_folder, Entry *entry) {
    if (!locate_entry(compiled, true, creates_folder, entry))
        return false;
    buffer_text(&entry->path, CACHE_PROFILE_SUFFIX);
    buffer_string(&entry->path);
    return !entry->path.failed;
}

bool cache_find_profile(const Compiled *compiled, Profile *profile) {
    double start = seconds_now();
    Entry entry = {0};
    int file = cache_is_used(compiled) && locate_profile(compiled, false, &entry)
                   ? open_entry(buffer_string(&entry.path), O_RDONLY)
                   : -1;
    buffer_free(&entry.path);
    if (file < 0)
        return false;
    struct stat status;
    Buffer contents = {0};
    bool found = fstat(file, &status) == 0 && read_into(file, &contents, (size_t)status.st_size) &&
                 profile_file_read(buffer_bytes(&contents), &compiled->program.module,
                                   compiled->source_hash, profile, &(Error){0});
    if (!found) {
        arena_free(&profile->arena);
        *profile = (Profile){0};
    }
    buffer_free(&contents);
    close(file);
    timings_lap(&compiled->engine->timings, PHASE_CACHE, &start);
    return found;
}

void cache_forget_profile(const Compiled *compiled) {
    Entry entry;
    if (locate_profile(compiled, false, &entry))
        unlink(buffer_string(&entry.path));
    buffer_free(&entry.path);
}

bool cache_save_profile(const Compiled *compiled, const Profile *profile) {
    Entry entry;
    Buffer file = {0};
    profile_file_begin(&file);
    profile_file_add(&file, &compiled->program.module, compiled->source_hash, profile);
    profile_file_end(&file);
    bool ok = locate_profile(compiled, true, &entry) && !file.failed &&
              write_entry(&entry, buffer_bytes(&file), (Bytes){0});
    buffer_free(&file);
    buffer_free(&entry.path);
    return ok;
}
