#!/usr/bin/env bash
# Makes sure that LLVM 22 is there: from apt where it has it, and otherwise from conda-forge.
set -euo pipefail

scripts=$(cd "$(dirname "$0")" && pwd)
prefix=${scripts%/*}/.tools/llvm

for config in "$prefix/bin/llvm-config" llvm-config-22 llvm-config; do
    version=$("$config" --version 2>/dev/null) || continue
    [[ $version == 22.* && -d $("$config" --includedir)/llvm-c ]] && exit 0
done

# install-packages.sh brings apt's lists up to date before it tries.
if command -v apt-get >/dev/null && "$scripts/install-packages.sh" llvm; then
    exit 0
fi

if command -v micromamba >/dev/null; then
    echo "apt has no LLVM 22, so it comes from conda-forge, into $prefix"
    exec micromamba create --yes --quiet --prefix "$prefix" --channel conda-forge llvmdev=22
fi

cat >&2 <<END
ingot needs LLVM 22, and apt does not have it here. Do one of these, and run make again:
  - Install micromamba. make then takes the package llvmdev=22 from conda-forge.
  - Add LLVM's own repository, as https://apt.llvm.org describes, and install llvm-22-dev.
  - Install LLVM 22 with its headers in another way, and put its llvm-config on PATH.
END
exit 1
