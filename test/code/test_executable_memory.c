// Code is never writable where it runs, and a forked child does not write into its parent's code.
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"
#include "code/executable_memory.h"

static const char *permissions_at(const void *address) {
    static char line[512];
    const char *found = NULL;
    FILE *maps = fopen("/proc/self/maps", "r");
    REQUIRE(maps);
    while (!found && fgets(line, sizeof line, maps)) {
        char *at = line;
        uintptr_t start = strtoull(at, &at, 16);
        uintptr_t end = strtoull(at + 1, &at, 16);
        at[4] = '\0';
        found = (uintptr_t)address - start < end - start ? at + 1 : NULL;
    }
    fclose(maps);
    return found ? found : "none";
}

static const char *place(ExecutableMemory *memory, ChunkList *owner, const char *text) {
    Error error;
    Bytes bytes = {(const uint8_t *)text, strlen(text) + 1};
    const uint8_t *copy = place_code(memory, bytes, owner, &error);
    REQUIRE(copy && (uintptr_t)copy % PIECE_ALIGNMENT == 0);
    return (const char *)copy;
}

int main(void) {
    ExecutableMemory memory = EXECUTABLE_MEMORY_INITIALIZER;
    ChunkList first = {0};
    ChunkList second = {0};
    const char *early = place(&memory, &first, "early");
    CHECK_STRING(permissions_at(early), "r-x");

    int gate[2];
    REQUIRE(pipe(gate) == 0);
    pid_t child = fork();
    if (child == 0) {
        char byte;
        bool has_waited = read(gate[0], &byte, 1) == 1;
        _exit(!has_waited || strcmp(place(&memory, &first, "child"), "child") != 0);
    }
    const char *parents = place(&memory, &second, "parent");
    int status = -1;
    REQUIRE(write(gate[1], "", 1) == 1 && waitpid(child, &status, 0) == child);
    CHECK_EQUAL(status, 0);
    CHECK_STRING(parents, "parent");
    CHECK_EQUAL(parents - early, PIECE_ALIGNMENT);

    executable_memory_free(&memory);
    release_chunks(&first);
    CHECK_STRING(parents, "parent");
    release_chunks(&second);
    CHECK_STRING(permissions_at(parents), "none");
    return check_status();
}
