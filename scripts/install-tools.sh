#!/usr/bin/env bash
# Installs the conda-forge tools of the named groups into .tools/, if any are missing.
set -euo pipefail

# Each is PROGRAM:PACKAGE.
declare -A groups=(
    [test]="node:nodejs=26 wat2wasm:wabt wasm-opt:binaryen go:go-nocgo zig:zig=0.15"
    [bench]="node:nodejs=26"
    [lint]="ruff:ruff mypy:mypy"
)

prefix=$(cd "$(dirname "$0")/.." && pwd)/.tools
missing=()
for group in "$@"; do
    for tool in ${groups[$group]:?no such group}; do
        [[ -x $prefix/bin/${tool%%:*} ]] || missing+=("${tool#*:}")
    done
done
((${#missing[@]})) || exit 0

echo "Installing ${missing[*]} in $prefix"
verb=create
[[ -d $prefix/conda-meta ]] && verb=install
if command -v micromamba >/dev/null &&
    micromamba "$verb" --yes --quiet --prefix "$prefix" --channel conda-forge "${missing[@]}"; then
    exit 0
fi

echo "note: micromamba is absent or failed, so these were not installed: ${missing[*]}" >&2
echo "note: what needs one of them uses the copy on PATH, or is left out" >&2
[[ -z ${CI:-} ]]
