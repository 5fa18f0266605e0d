#!/usr/bin/env bash
# Runs every linter, and fails at the end if any did. Run scripts/test.sh first: clang-tidy reads
# the compile commands of its build.
source "$(dirname "$0")/common.sh"
cd "$root"

need_packages shellcheck
install_expertagg test,lint
PATH=$venv/bin:$PATH

failed=()
check() {
  step "$1"
  "${@:2}" || failed+=("$1")
}

clang_tidy() {
  # Through the build's few large units, which parse the libraries' headers only once each. The
  # outside project under examples/cpp has no compile command, so it borrows one. Parsing with
  # the integer types of macOS finds the calls to GMP that would not compile there.
  find build/cmake examples \( -name 'unity_*.cxx' -o -path 'examples/*.cpp' \) -print0 |
    xargs -0 -n 1 -P "$(nproc)" \
      clang-tidy --quiet --config-file=.clang-tidy --checks=-bugprone-suspicious-include \
      --extra-arg=-include"$root/scripts/macos_integers.hpp" -p build/cmake
}

mapfile -t cpp_files < <(find cpp tests_cpp examples -name '*.cpp' -o -name '*.hpp')
check "ruff check" ruff check
check "ruff format" ruff format --check
check import-linter env PYTHONPATH=python lint-imports --no-cache
check mypy mypy --strict
check shellcheck shellcheck --severity=warning -x -P SCRIPTDIR .ci/run scripts/*.sh
check "C++ layers" python scripts/check_cpp_layers.py
check clang-format clang-format --dry-run --Werror "${cpp_files[@]}"
check clang-tidy clang_tidy

if ((${#failed[@]})); then
  printf 'Failed: %s\n' "${failed[@]}" >&2
  exit 1
fi
