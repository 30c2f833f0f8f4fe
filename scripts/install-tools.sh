#!/usr/bin/env bash
# Installs the tools of the named groups into .tools/, if any are missing. A group from npm is named
# alone, after a group that has Node; the others come from conda-forge.
set -euo pipefail

# Each is PROGRAM:PACKAGE.
declare -A groups=(
    [test]="node:nodejs=26 wat2wasm:wabt wasm-opt:binaryen go:go-nocgo zig:zig=0.15"
    [bench]="node:nodejs=26 go:go-nocgo"
    [lint]="ruff:ruff mypy:mypy"
)

prefix=$(cd "$(dirname "$0")/.." && pwd)/.tools

# Of jco, only the parts that make a component of a module: their dependencies are large and not needed.
declare -A npm_groups=(
    [jco]="@bytecodealliance/preview2-shim@0.26.0 @bytecodealliance/jco-transpile@0.15.0
           @bytecodealliance/jco@1.35.0"
    [assemblyscript]="assemblyscript@0.28.20 binaryen@131.0.0-nightly.20260721 long@5.3.2"
)

install_from_npm() {
    local package folder
    for package in "$@"; do
        folder=$prefix/node_modules/${package%@*}
        [[ -f $folder/package.json ]] && continue
        mkdir -p "$folder"
        (cd "$folder" && tar xzf "$(npm pack --silent "$package")" --strip-components=1) || return
    done
}

if [[ -n ${npm_groups[$*]:-} ]]; then
    read -r -d '' -a packages <<<"${npm_groups[$*]}" || true
    PATH=$prefix/bin:$PATH install_from_npm "${packages[@]}" && exit 0
    echo "note: npm is absent or failed, so what needs $* is left out" >&2
    [[ -z ${CI:-} ]]
    exit
fi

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
