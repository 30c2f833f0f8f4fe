// Builds, prints and parses a document as often as its argument says, for runs of any length.
#define JSON_NO_IO
#include <nlohmann/json.hpp>

#include "workload.h"

// NOLINTNEXTLINE(bugprone-exception-escape): it is built without exceptions.
int main(int argc, char **argv) {
    long rounds = argc > 1 ? strtol(argv[1], nullptr, 10) : 1;
    uint64_t checksum = 0;
    for (long round = 0; round < rounds; round++) {
        nlohmann::json document;
        for (int i = 0; i < 200; i++)
            document["item " + std::to_string(i)] = {{"round", round}, {"price", i * 0.37}};
        std::string text = nlohmann::json::parse(document.dump(2)).dump();
        checksum = mix_bytes(checksum, text.data(), text.size());
    }
    return print_checksum(checksum);
}
