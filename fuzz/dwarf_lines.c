// The reader of a module's DWARF line table, which a trap's backtrace uses.
#include "dwarf/lines.h"
#include "fuzz.h"

static bool lies_within(Bytes part, Bytes whole) {
    return part.size == 0 ||
           (part.data >= whole.data && part.data + part.size <= whole.data + whole.size);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Bytes input = {data, size};
    for (uint64_t address = 1; address < 1 << 16; address *= 4) {
        SourceLine line;
        if (lines_find(&(LineSections){input, input, input}, address, &line))
            require(lies_within(line.file, input) && lies_within(line.directory, input),
                    "names lie within the sections", NULL);
    }
    return 0;
}
