#include "code/versions.h"

#include "code/image.h"

Bytes choose_precompiled_version(Bytes file) {
    Bytes best = file;
    CpuFeatures best_features = 0;
    for (Bytes rest = file; rest.size;) {
        ImagePrefix prefix;
        ImageHeader header;
        if (!image_has_magic(rest) || rest.size < sizeof prefix + sizeof header)
            return file;
        memcpy(&prefix, rest.data, sizeof prefix);
        memcpy(&header, rest.data + sizeof prefix, sizeof header);
        size_t room = rest.size - sizeof prefix;
        if (prefix.code_size > room || prefix.source_size > room - prefix.code_size)
            return file;
        size_t size = sizeof prefix + prefix.code_size + prefix.source_size;
        if (rest.data == file.data || suits_host_better(header.cpu_features, best_features)) {
            best = (Bytes){rest.data, size};
            best_features = header.cpu_features;
        }
        rest = (Bytes){rest.data + size, rest.size - size};
    }
    return best;
}
