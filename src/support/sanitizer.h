// For the few places that switch or scan stacks, which AddressSanitizer must be told about.
#ifndef INGOT_SUPPORT_SANITIZER_H
#define INGOT_SUPPORT_SANITIZER_H

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define HAS_ADDRESS_SANITIZER 1
#endif
#endif
#if !defined(HAS_ADDRESS_SANITIZER) && defined(__SANITIZE_ADDRESS__)
#define HAS_ADDRESS_SANITIZER 1
#endif

#ifdef HAS_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#else
#define HAS_ADDRESS_SANITIZER 0
#endif

#define NO_ADDRESS_SANITIZER __attribute__((no_sanitize("address")))

#endif
