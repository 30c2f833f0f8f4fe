# A toolchain file for AArch64, with Debian's cross compiler. The tests run under qemu-user.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_C_COMPILER aarch64-linux-gnu-gcc)
set(INGOT_EMULATED_ROOT /usr/aarch64-linux-gnu CACHE PATH "Where qemu finds AArch64's libraries")
set(CMAKE_CROSSCOMPILING_EMULATOR qemu-aarch64 -L ${INGOT_EMULATED_ROOT})
