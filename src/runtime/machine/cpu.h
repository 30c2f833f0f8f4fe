// The processor features that generated code may use, as a set of bits for each architecture.
#ifndef INGOT_RUNTIME_MACHINE_CPU_H
#define INGOT_RUNTIME_MACHINE_CPU_H

#include "support/error.h"

// Stored modules hold these values and the bits of CpuFeatures, so additions go last.
typedef enum { ARCHITECTURE_X86_64, ARCHITECTURE_AARCH64 } Architecture;
typedef uint64_t CpuFeatures;

#ifdef __x86_64__
#define HOST_ARCHITECTURE ARCHITECTURE_X86_64
#else
#define HOST_ARCHITECTURE ARCHITECTURE_AARCH64
#endif

// LLVM's name for the feature with this bit, or NULL past the last.
const char *cpu_feature_name(Architecture architecture, unsigned bit);

// The bit of the feature with that name, or 0.
CpuFeatures cpu_feature_bit(Architecture architecture, const char *name);

CpuFeatures host_cpu_features(void);
// Whether code that needs `one` is a better choice for this processor than code that needs `other`.
bool suits_host_better(CpuFeatures one, CpuFeatures other);
// Fails with the names of the features that this processor lacks.
bool check_cpu_features(CpuFeatures needed, Error *error);

#endif
