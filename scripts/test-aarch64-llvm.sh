#!/usr/bin/env bash
# Runs the official scripts and the cases through LLVM's JIT on AArch64, under qemu-user. It unpacks
# Debian's arm64 libLLVM into the build folder, and changes nothing in the system. The arguments
# replace the choice of tests for ctest.
set -euo pipefail
cd "$(dirname "$0")/.."
scripts/install-packages.sh build test

build=$PWD/build-aarch64-llvm
root=$build/root
if [[ ! -d $root ]]; then
    mkdir -p "$build"/apt/{lists/partial,archives/partial}
    touch "$build/apt/status"
    apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
        -o "Dir::State::Lists=$build/apt/lists" -o "Dir::State::Status=$build/apt/status"
        -o "Dir::Cache=$build/apt" -o Debug::NoLocking=1)
    "${apt[@]}" update
    "${apt[@]}" install --download-only --no-install-recommends --yes libllvm22
    for package in "$build"/apt/archives/*.deb; do
        dpkg-deb --extract "$package" "$root.partial"
    done
    mv "$root.partial" "$root"
fi

libraries=$root/usr/lib/aarch64-linux-gnu
cmake --preset=aarch64 -B "$build" -DINGOT_LLVM=ON -DINGOT_EMULATED_ROOT="$root" \
    -DLLVM_LIBRARY="$(echo "$libraries"/libLLVM.so.22*)" \
    -DCMAKE_MODULE_LINKER_FLAGS=-Wl,--allow-shlib-undefined
cmake --build "$build" --target ingot_cli
(($#)) || set -- --tests-regex '^spec/(O3-guard|tier-changes)$|^cases/.*/(O3|stress)'
ctest --test-dir "$build" --parallel "$(nproc)" --output-on-failure --no-tests=error "$@"
