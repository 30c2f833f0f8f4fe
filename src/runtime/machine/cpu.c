#include "runtime/machine/cpu.h"

#include <stdatomic.h>

#include "support/bytes.h"

#ifdef __x86_64__
#include <cpuid.h>
#else
#include <sys/auxv.h>
#endif

// The words of CPUID, or of the kernel's hardware capabilities, that hold the flags.
enum { LEAF_1_C, LEAF_7_B, LEAF_7_C, LEAF_7_D, LEAF_7_1_A, LEAF_7_1_D, EXTENDED_C, WORD_COUNT };
enum { HWCAP_1, HWCAP_2 };
// The register state that the kernel must save, as bits of XCR0.
enum { AVX = 0x6, AVX512 = 0xe6, APX = 1 << 19 };

typedef struct {
    const char *name;
    uint8_t word, bit;
    uint32_t state;
} Flag;

static const Flag x86_64_flags[] = {
    {"sse3", LEAF_1_C, 0, 0},
    {"ssse3", LEAF_1_C, 9, 0},
    {"sse4.1", LEAF_1_C, 19, 0},
    {"sse4.2", LEAF_1_C, 20, 0},
    {"popcnt", LEAF_1_C, 23, 0},
    {"cx16", LEAF_1_C, 13, 0},
    {"movbe", LEAF_1_C, 22, 0},
    {"avx", LEAF_1_C, 28, AVX},
    {"fma", LEAF_1_C, 12, AVX},
    {"f16c", LEAF_1_C, 29, AVX},
    {"avx2", LEAF_7_B, 5, AVX},
    {"bmi", LEAF_7_B, 3, 0},
    {"bmi2", LEAF_7_B, 8, 0},
    {"adx", LEAF_7_B, 19, 0},
    {"sahf", EXTENDED_C, 0, 0},
    {"lzcnt", EXTENDED_C, 5, 0},
    {"sse4a", EXTENDED_C, 6, 0},
    {"xop", EXTENDED_C, 11, AVX},
    {"fma4", EXTENDED_C, 16, AVX},
    {"tbm", EXTENDED_C, 21, 0},
    {"gfni", LEAF_7_C, 8, 0},
    {"avx512f", LEAF_7_B, 16, AVX512},
    {"avx512dq", LEAF_7_B, 17, AVX512},
    {"avx512ifma", LEAF_7_B, 21, AVX512},
    {"avx512cd", LEAF_7_B, 28, AVX512},
    {"avx512bw", LEAF_7_B, 30, AVX512},
    {"avx512vl", LEAF_7_B, 31, AVX512},
    {"avx512vbmi", LEAF_7_C, 1, AVX512},
    {"avx512vbmi2", LEAF_7_C, 6, AVX512},
    {"avx512vnni", LEAF_7_C, 11, AVX512},
    {"avx512bitalg", LEAF_7_C, 12, AVX512},
    {"avx512vpopcntdq", LEAF_7_C, 14, AVX512},
    {"avx512fp16", LEAF_7_D, 23, AVX512},
    {"avxvnni", LEAF_7_1_A, 4, AVX},
    {"avxifma", LEAF_7_1_A, 23, AVX},
    {"avxvnniint8", LEAF_7_1_D, 4, AVX},
    {"avxvnniint16", LEAF_7_1_D, 10, AVX},
    {"egpr", LEAF_7_1_D, 21, APX},
};

static const Flag aarch64_flags[] = {
    {"lse", HWCAP_1, 8, 0},   {"fullfp16", HWCAP_1, 10, 0},  {"rdm", HWCAP_1, 12, 0},
    {"rcpc", HWCAP_1, 15, 0}, {"sha3", HWCAP_1, 17, 0},      {"dotprod", HWCAP_1, 20, 0},
    {"sve", HWCAP_1, 22, 0},  {"rcpc-immo", HWCAP_1, 26, 0}, {"sve2", HWCAP_2, 1, 0},
    {"i8mm", HWCAP_2, 13, 0}, {"cssc", HWCAP_2, 34, 0},      {"mops", HWCAP_2, 43, 0},
};

static const Flag *flag_at(Architecture architecture, unsigned bit) {
    if (architecture == ARCHITECTURE_X86_64)
        return bit < COUNT_OF(x86_64_flags) ? &x86_64_flags[bit] : NULL;
    return bit < COUNT_OF(aarch64_flags) ? &aarch64_flags[bit] : NULL;
}

const char *cpu_feature_name(Architecture architecture, unsigned bit) {
    const Flag *flag = flag_at(architecture, bit);
    return flag ? flag->name : NULL;
}

CpuFeatures cpu_feature_bit(Architecture architecture, const char *name) {
    for (unsigned bit = 0; flag_at(architecture, bit); bit++)
        if (strcmp(cpu_feature_name(architecture, bit), name) == 0)
            return UINT64_C(1) << bit;
    return 0;
}

// Gives the saved register state.
static uint32_t read_words(uint64_t words[WORD_COUNT]) {
    uint32_t state = 0;
#ifdef __x86_64__
    unsigned a, b, c, d;
    // CPUID is slow in a virtual machine, so each leaf is read once.
    unsigned last_leaf = __get_cpuid_max(0, NULL);
    __cpuid(1, a, b, c, d);
    words[LEAF_1_C] = c;
    if (c & bit_OSXSAVE)
        __asm__("xgetbv" : "=a"(state), "=d"(d) : "c"(0));
    __cpuid(0x80000001, a, b, c, d);
    words[EXTENDED_C] = c;
    if (last_leaf < 7)
        return state;
    __cpuid_count(7, 0, a, b, c, d);
    words[LEAF_7_B] = b;
    words[LEAF_7_C] = c;
    words[LEAF_7_D] = d;
    if (a == 0)
        return state;
    __cpuid_count(7, 1, a, b, c, d);
    words[LEAF_7_1_A] = a;
    words[LEAF_7_1_D] = d;
#else
    words[HWCAP_1] = getauxval(AT_HWCAP);
    words[HWCAP_2] = getauxval(AT_HWCAP2);
#endif
    return state;
}

CpuFeatures host_cpu_features(void) {
    static _Atomic CpuFeatures known;
    if (known)
        return known;
    uint64_t words[WORD_COUNT] = {0};
    uint32_t state = read_words(words);
    CpuFeatures features = 0;
    for (unsigned bit = 0; flag_at(HOST_ARCHITECTURE, bit); bit++) {
        const Flag *flag = flag_at(HOST_ARCHITECTURE, bit);
        if ((words[flag->word] >> flag->bit & 1) && (state & flag->state) == flag->state)
            features |= UINT64_C(1) << bit;
    }
    known = features;
    return features;
}

bool check_cpu_features(CpuFeatures needed, Error *error) {
    CpuFeatures missing = needed ? needed & ~host_cpu_features() : 0;
    if (!missing)
        return true;
    fail(error, ERROR_SYSTEM, "this processor lacks features that the code was compiled for:");
    for (unsigned bit = 0; flag_at(HOST_ARCHITECTURE, bit); bit++)
        if (missing >> bit & 1)
            error_append(error, " %s", cpu_feature_name(HOST_ARCHITECTURE, bit));
    error_append(error, "; compile it again with an older --cpu");
    return false;
}

// Of two that cannot run, the one that lacks less gives the more useful message.
bool suits_host_better(CpuFeatures one, CpuFeatures other) {
    int lacking = __builtin_popcountll(one & ~host_cpu_features());
    int other_lacking = __builtin_popcountll(other & ~host_cpu_features());
    if (lacking != other_lacking)
        return lacking < other_lacking;
    return __builtin_popcountll(one) > __builtin_popcountll(other);
}
