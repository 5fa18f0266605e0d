#!/usr/bin/env bash
# Runs the C++ tests and the bindings under AddressSanitizer and UBSan, and the threaded tests under
# ThreadSanitizer. --quick leaves out UBSan, and the C++ tests under AddressSanitizer.
source "$(dirname "$0")/common.sh"
cd "$root"

need_build_packages libgtest-dev
export UBSAN_OPTIONS=halt_on_error=1:print_stacktrace=1 TSAN_OPTIONS=halt_on_error=1

# These runtimes cannot place their shadow memory under the address randomization of newer kernels.
fixed_addresses=(setarch --addr-no-randomize)
"${fixed_addresses[@]}" true 2>/dev/null || fixed_addresses=()

# build NAME SANITIZERS CMAKE_OPTION...
build() {
  step "Building with -fsanitize=$2"
  cmake -S . -B "build/$1" -DEXPERTAGG_SANITIZE="$2" "${@:3}" \
    -DEXPERTAGG_WERROR=ON -DCMAKE_BUILD_TYPE=None
  "${fixed_addresses[@]}" cmake --build "build/$1"
}

# run_tests NAME TEST_PATTERN
run_tests() {
  "${fixed_addresses[@]}" ctest --test-dir "build/$1" --tests-regex "$2" --parallel "$(nproc)" \
    --no-tests=error --output-on-failure --progress
}

# Few tests, which between them call the bindings, with their callbacks and their errors.
binding_tests=(
  tests_py/model/test_{distribution,loss}.py
  tests_py/solve/test_{instances,paper}.py
  tests_py/verify/test_{forged_files,further_proofs}.py
  "tests_py/verify/test_every_field.py::test_an_edit_is_refused_or_harmless_or_named[minimax]"
  "tests_py/verify/test_every_field.py::test_an_edit_is_refused_or_harmless_or_named[unchanged]"
  tests_py/stress/test_concurrency.py::test_solve_inside_a_callback
  "tests_py/stress/test_no_abort.py::test_the_process_ends_normally[at exit]"
)

run_binding_tests() {
  step "The bindings under AddressSanitizer"
  # Not .venv, which test.sh may be making meanwhile.
  local own=build/asan-venv
  [[ -x $own/bin/pip ]] || "$python" -m venv "$own"
  "$own/bin/pip" install --quiet hypothesis narwhals numpy pytest tqdm
  # Python is not instrumented, so the runtimes must load first. It frees little at exit.
  "${fixed_addresses[@]}" env ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc \
    LD_PRELOAD="$("$CXX" -print-file-name=libasan.so) $("$CXX" -print-file-name=libstdc++.so)" \
    PYTHONPATH="$root/build/asan/python" "$own/bin/python" -m pytest --quiet --capture=sys \
    -p no:cacheprovider "${binding_tests[@]}"
}

with_bindings=(-DCMAKE_CXX_FLAGS="-Og -g1" -DEXPERTAGG_BUILD_PYTHON=ON -DPython_EXECUTABLE="$python")
if [[ ${1:-} == --quick ]]; then
  build asan address "${with_bindings[@]}" -DEXPERTAGG_BUILD_TESTS=OFF
else
  build asan address,undefined "${with_bindings[@]}" -DEXPERTAGG_BUILD_TESTS=ON
  run_tests asan .
fi
run_binding_tests

"$CXX" -fsanitize=thread -x c++ -o build/tsan-probe - <<<'int main() {}'
if "${fixed_addresses[@]}" build/tsan-probe; then
  # So few tests run that optimising would cost more than it saves.
  build tsan thread -DCMAKE_CXX_FLAGS="-O0 -g1" -DEXPERTAGG_BUILD_PYTHON=OFF
  run_tests tsan Thread
else
  step "Skipping ThreadSanitizer: even an empty program fails under it on this kernel"
fi
