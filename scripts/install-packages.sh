#!/usr/bin/env bash
# Installs the Debian packages of the named groups, if any are missing.
set -euo pipefail

# For the runtime of the other architecture.
cross_compiler="gcc-aarch64-linux-gnu libc6-dev-arm64-cross"
[[ $(uname -m) != aarch64 ]] || cross_compiler="gcc-x86-64-linux-gnu libc6-dev-amd64-cross"

declare -A groups=(
    [build]="gcc libc6-dev cmake ninja-build pkg-config python3 libffi-dev libedit-dev
             libxxhash-dev libiberty-dev libjansson-dev"
    [llvm]="llvm-22-dev"
    [wasm]="clang-22 lld-22 wasi-libc libclang-rt-22-dev-wasm32 libc++-22-dev-wasm32
            libc++abi-22-dev-wasm32"
    [test]="libstb-dev qemu-user gdb g++ git dpkg-dev file chromium linux-perf
            csmith libcsmith-dev rustc cargo libstd-rust-dev-wasm32 $cross_compiler"
    [python]="python3-dev python3-build python3-cffi python3-setuptools python3-wheel python3-venv
              python3-pip python3-numpy"
    [bench]="g++ libstb-dev libxxhash-dev nlohmann-json3-dev libeigen3-dev rustc
             libstd-rust-dev-wasm32"
    [fuzz]="clang-22 libclang-rt-22-dev llvm-22"
    [lint]="git clang-format-22 clang-tidy-22 shellcheck"
)

wanted=()
for group in "$@"; do
    read -r -d '' -a packages <<<"${groups[$group]:?no such group}" || true
    wanted+=("${packages[@]}")
done

if ! command -v apt-get >/dev/null; then
    echo "note: this is not Debian; make sure that you have the equivalents of: ${wanted[*]}" >&2
    exit 0
fi

missing=()
for package in "${wanted[@]}"; do
    status=$(dpkg-query --show --showformat '${db:Status-Status} ' "$package" 2>/dev/null || true)
    [[ " $status" == *" installed "* ]] || missing+=("$package")
done
((${#missing[@]})) || exit 0

as_root=(env DEBIAN_FRONTEND=noninteractive)
((EUID == 0)) || as_root=(sudo "${as_root[@]}")
echo "Installing ${missing[*]}"
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" apt-get install -qq --yes --no-install-recommends "${missing[@]}"
