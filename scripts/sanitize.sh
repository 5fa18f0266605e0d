#!/usr/bin/env bash
# Runs the C++ tests under AddressSanitizer and UBSan, and the threaded ones under ThreadSanitizer.
source "$(dirname "$0")/common.sh"
cd "$root"

need_build_packages libgtest-dev
export UBSAN_OPTIONS=halt_on_error=1:print_stacktrace=1 TSAN_OPTIONS=halt_on_error=1

# These runtimes cannot place their shadow memory under the address randomization of newer kernels.
fixed_addresses=(setarch --addr-no-randomize)
"${fixed_addresses[@]}" true 2>/dev/null || fixed_addresses=()

# run_tests NAME SANITIZERS TEST_PATTERN
run_tests() {
  step "C++ tests with -fsanitize=$2"
  cmake -S . -B "build/$1" -DEXPERTAGG_SANITIZE="$2" -DEXPERTAGG_BUILD_PYTHON=OFF \
    -DEXPERTAGG_WERROR=ON -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS="-Og -g1"
  "${fixed_addresses[@]}" cmake --build "build/$1"
  "${fixed_addresses[@]}" ctest --test-dir "build/$1" --tests-regex "$3" --parallel "$(nproc)" \
    --no-tests=error --output-on-failure --progress
}

run_tests asan address,undefined .

"$CXX" -fsanitize=thread -x c++ -o build/tsan-probe - <<<'int main() {}'
if "${fixed_addresses[@]}" build/tsan-probe; then
  run_tests tsan thread Thread
else
  step "Skipping ThreadSanitizer: even an empty program fails under it on this kernel"
fi
