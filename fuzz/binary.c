// The decoder and the validator, and the rewriting of invalid code into valid code.
#include "frontend/unchecked.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Bytes binary = {data, size};
    Features features = features_for(binary);
    Error error;
    bool was_valid = is_valid(binary, features, &error);
    require(was_valid || error.offset <= size, "an error has a place", &error);

    TypeFaults faults = {0};
    Buffer safe = {0};
    if (make_runnable(binary, features, &faults, &safe, &error)) {
        require(is_valid(buffer_bytes(&safe), FEATURES_ALL, &error), "rewritten code is valid",
                &error);
        require(was_valid == bytes_equal(binary, buffer_bytes(&safe)),
                "only invalid code is rewritten", NULL);
    } else {
        require(!was_valid, "a valid module can run", &error);
    }
    buffer_free(&safe);
    type_faults_free(&faults);
    return 0;
}
