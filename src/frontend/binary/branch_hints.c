// The branch hint section. Hints never change behaviour, so a faulty section is just cut short.
#include "frontend/binary/reader.h"

bool module_read_branch_hints(Module *module, Error *error) {
    const Section *section = module_find_custom(module, "metadata.code.branch_hint");
    if (!section || !(module->enabled & FEATURE_BRANCH_HINTS))
        return true;
    module->used |= FEATURE_BRANCH_HINTS;
    Error ignored;
    Reader reader = reader_over(module, section->contents, &ignored);
    size_t previous = 0;
    for (uint32_t functions = read_u32(&reader); functions && !reader.failed; functions--) {
        uint32_t index = read_u32(&reader);
        if (index < module->imported[EXTERN_FUNC] || index >= module->functions.count)
            return true;
        Bytes body = module->functions.items[index].body;
        for (uint32_t count = read_u32(&reader); count; count--) {
            uint32_t in_body = read_u32(&reader);
            Bytes value = read_bytes(&reader, read_u32(&reader));
            size_t offset = module_offset(module, body.data) + in_body;
            if (value.size != 1 || value.data[0] > 1 || in_body >= body.size || offset <= previous)
                return true;
            if (!VECTOR_PUSH(&module->branch_hints, (BranchHint){(uint32_t)offset, value.data[0]}))
                return fail_no_memory(error);
            previous = offset;
        }
    }
    return true;
}

static int compare_offset(const void *key, const void *hint) {
    uint32_t offset = *(const uint32_t *)key;
    uint32_t other = ((const BranchHint *)hint)->offset;
    return (offset > other) - (offset < other);
}

const BranchHint *module_find_branch_hint(const Module *module, uint32_t offset) {
    if (module->branch_hints.count == 0)
        return NULL;
    return bsearch(&offset, module->branch_hints.items, module->branch_hints.count,
                   sizeof(BranchHint), compare_offset);
}
