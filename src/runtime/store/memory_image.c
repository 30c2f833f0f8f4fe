#include "runtime/store/memory_image.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "frontend/binary/instruction.h"
#include "runtime/store/memory.h"
#include "runtime/store/reservation.h"

// Less data is copied faster than its pages fault. Gaps cost memory once they are read.
enum { SMALLEST_IMAGE = 64 << 10, LARGEST_GAPS = 32 << 20 };

// Passing the limit on the size of files would raise a signal.
static MemoryImage *image_new(uint64_t size) {
    static _Atomic uint64_t last_id;
    struct rlimit limit;
    size = align_up(size, (size_t)getpagesize());
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur < size) {
        errno = EFBIG;
        return NULL;
    }
    MemoryImage *image = malloc(sizeof *image);
    if (!image)
        return NULL;
    *image = (MemoryImage){memfd_create("ingot-memory", MFD_CLOEXEC), size, ++last_id};
    if (image->fd >= 0 && ftruncate(image->fd, (off_t)size) == 0)
        return image;
    memory_image_free(image);
    return NULL;
}

void memory_image_free(MemoryImage *image) {
    if (!image)
        return;
    int cause = errno;
    reservations_forget_image(image);
    if (image->fd >= 0)
        close(image->fd);
    free(image);
    errno = cause;
}

static bool image_write(const MemoryImage *image, uint64_t offset, Bytes bytes) {
    for (size_t done = 0; done < bytes.size;) {
        ssize_t count =
            pwrite(image->fd, bytes.data + done, bytes.size - done, (off_t)(offset + done));
        if (count < 0 && errno != EINTR)
            return false;
        done += count > 0 ? (size_t)count : 0;
    }
    return true;
}

static bool is_zero(Bytes bytes) {
    return !bytes.data[0] && memcmp(bytes.data, bytes.data + 1, bytes.size - 1) == 0;
}

static Bytes page_at(Bytes contents, size_t offset) {
    size_t rest = contents.size - offset;
    size_t page = (size_t)getpagesize();
    return (Bytes){contents.data + offset, rest < page ? rest : page};
}

// Pages of zeros stay holes in the file.
MemoryImage *memory_image_of_bytes(Bytes contents) {
    size_t page = (size_t)getpagesize();
    while (contents.size && is_zero(page_at(contents, (contents.size - 1) / page * page)))
        contents.size = (contents.size - 1) / page * page;
    MemoryImage *image = image_new(contents.size);
    for (size_t offset = 0; image && offset < contents.size; offset += page) {
        Bytes part = page_at(contents, offset);
        if (!is_zero(part) && !image_write(image, offset, part)) {
            memory_image_free(image);
            return NULL;
        }
    }
    return image;
}

bool memory_image_read(const MemoryImage *image, uint8_t *base, uint64_t size) {
    off_t at = 0;
    while ((at = lseek(image->fd, at, SEEK_DATA)) >= 0 && (uint64_t)at < size) {
        off_t hole = lseek(image->fd, at, SEEK_HOLE);
        uint64_t end = hole > at && (uint64_t)hole < size ? (uint64_t)hole : size;
        ssize_t count = pread(image->fd, base + at, end - (uint64_t)at, at);
        if (count == 0 || (count < 0 && errno != EINTR))
            return count == 0;
        at += count > 0 ? count : 0;
    }
    return at >= 0 || errno == ENXIO;
}

static bool constant_start(const Module *module, const DataSegment *segment, uint64_t *start) {
    Error ignored; // the module is valid
    Instruction first;
    Reader reader = reader_over(module, segment->start, &ignored);
    bool is_constant = read_instruction(&reader, &first) && first.opcode == OP_I32_CONST &&
                       reader_remaining(&reader) == 1;
    *start = is_constant ? (uint32_t)first.bits : 0;
    return is_constant;
}

// Where the data ends, or 0 if no image should stand for it. An image is there before the element
// segments are, which a module can see only by a failure after it has filled an imported table.
static uint64_t data_extent(const Program *program) {
    const Module *module = &program->module;
    if (!program->layout.context_is_memory || module->imported[EXTERN_TABLE])
        return 0;
    uint64_t memory_size = module->memories.items[0].type.limits.min << DEFAULT_PAGE_BITS;
    uint64_t extent = 0;
    uint64_t total = 0;
    for (size_t i = 0; i < module->datas.count; i++) {
        const DataSegment *segment = &module->datas.items[i];
        uint64_t start = 0;
        if (segment->mode != SEGMENT_ACTIVE)
            continue;
        if (segment->memory != 0 || !constant_start(module, segment, &start) ||
            !range_fits(start, segment->contents.size, memory_size))
            return 0;
        total += segment->contents.size;
        extent = start + segment->contents.size > extent ? start + segment->contents.size : extent;
    }
    return total >= SMALLEST_IMAGE && extent <= 2 * total + LARGEST_GAPS ? extent : 0;
}

static MemoryImage *image_of_segments(const Program *program) {
    const Module *module = &program->module;
    uint64_t extent = data_extent(program);
    MemoryImage *image = extent ? image_new(extent) : NULL;
    for (size_t i = 0; image && i < module->datas.count; i++) {
        const DataSegment *segment = &module->datas.items[i];
        uint64_t start = 0;
        if (segment->mode == SEGMENT_ACTIVE && constant_start(module, segment, &start) &&
            !image_write(image, start, segment->contents)) {
            memory_image_free(image);
            return NULL;
        }
    }
    return image;
}

// A command has only one instance, for which an image would be a second copy. So the second
// instance makes it.
const MemoryImage *program_memory_image(Program *program) {
    if (program->instantiations < 2 && program->instantiations++ == 1)
        program->memory_image = image_of_segments(program);
    return program->memory_image;
}
