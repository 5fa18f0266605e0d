#!/usr/bin/env bash
# Installs expertagg from its sources in every supported way, outside the checkout, and runs an
# example on each. The git+file check sees only what is committed.
source "$(dirname "$0")/common.sh"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp -r "$root/examples" .

need_build_packages git libgtest-dev
share_objects_with_cmake

step "Building the sdist"
"$python" -m venv tools
tools/bin/pip install --quiet build
tools/bin/python -m build --sdist --outdir dist "$root" --quiet
install_and_run sdist dist/*.tar.gz

# This one builds with the newest pybind11 from PyPI, as a plain `pip install` does.
SKBUILD_CMAKE_DEFINE="" install_and_run repository "git+file://$root"

step "Using the C++ library through find_package"
cmake -S "$root" -B "$root/build/cmake" -DCMAKE_BUILD_TYPE=Release >/dev/null
cmake --build "$root/build/cmake"
cmake --install "$root/build/cmake" --prefix "$work/prefix" >/dev/null
cmake -S examples/cpp -B outside -DCMAKE_PREFIX_PATH="$work/prefix" >/dev/null
cmake --build outside
outside/three_states | grep -x "forecasts: 1/10 1/2 7/10"
outside/sites | grep -x "improved: true, proved: true"

step "Importing the package that CMake alone builds"
PYTHONPATH=$root/build/cmake/python sdist/bin/python -c '
import expertagg as ea
assert "build/cmake" in ea._core.__file__, ea._core.__file__
print(ea.search(ea.instances.three_states(), target=0))' | grep "strictly improves"

step "Naming the package of a missing library"
missing_message() {
  ! cmake -S "$root" -B "$(mktemp -d -p .)" "$@" 2>&1
}
missing_message -DCMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON | grep libeigen3-dev
missing_message -DCMAKE_DISABLE_FIND_PACKAGE_pybind11=ON | grep pybind11-dev
missing_message -DCMAKE_FIND_ROOT_PATH="$work" -DCMAKE_FIND_ROOT_PATH_MODE_LIBRARY=ONLY |
  grep libgmp-dev
