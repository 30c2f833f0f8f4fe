#!/usr/bin/env bash
# lint.sh BUILD runs every linter, with the compile commands of the build folder BUILD.
# lint.sh --format rewrites the sources in the project's style.
set -euo pipefail
cd "$(dirname "$0")/.."

files() {
    git ls-files --cached --others --exclude-standard -- "$@"
}

# What a release made stays as it is.
mapfile -t c_files < <(files '*.c' '*.h' '*.cpp' ':!test/compatibility/*/*')
mapfile -t scripts < <(files '*.sh' .ci/run)

if [[ ${1:-} == --format ]]; then
    clang-format-22 -i "${c_files[@]}"
    ruff check --quiet --fix --select I .
    ruff format --quiet .
    exit
fi

build=${1:-build}
failed=()
check() {
    echo "== $1"
    "$@" || failed+=("$1")
}

# Guest programs are compiled by the tests and benchmarks, so CMake does not know them.
tidy() {
    python3 -c 'import json, sys; print(*{c["file"] for c in json.load(sys.stdin)}, sep="\n")' \
        <"$build/compile_commands.json" | grep '\.c$' | grep -vF "$(realpath "$build")/" |
        xargs -d '\n' -P "$(nproc)" -n 4 clang-tidy-22 --quiet -p "$build"
}

check clang-format-22 --dry-run --Werror "${c_files[@]}"
check scripts/check_includes.py
check shellcheck "${scripts[@]}"
check ruff check --quiet .
check ruff format --quiet --diff .
check mypy
check tidy

if ((${#failed[@]})); then
    echo "failed: ${failed[*]}" >&2
    exit 1
fi
