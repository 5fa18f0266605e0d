#!/usr/bin/env bash
# Sets everything up and runs CTest and pytest. Arguments go to pytest.
source "$(dirname "$0")/common.sh"
cd "$root"

need_build_packages libgtest-dev
install_expertagg test

step "Building with CMake alone"
cmake -S . -B build/cmake -DCMAKE_BUILD_TYPE=Release -DPython_EXECUTABLE="$venv/bin/python"
cmake --build build/cmake

step "CTest"
ctest --test-dir build/cmake --parallel "$(nproc)" --no-tests=error --output-on-failure --progress

step "pytest"
# The workers take every core, so threads in NumPy and scikit-learn would only spin.
OMP_NUM_THREADS=1 PATH=$venv/bin:$PATH pytest --numprocesses="$(nproc)" --dist=worksteal "$@"
