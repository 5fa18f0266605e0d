# shellcheck shell=bash
# Set-up shared by the other scripts, which source this file. Every step is safe to repeat.

set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv
wheel_dir=$root/build/plain-wheel
python=${PYTHON:-/usr/bin/python3}

export PIP_DISABLE_PIP_VERSION_CHECK=1
export CXX=${CXX:-g++}  # or pip and CMake would name it differently, and share no cached object
export CMAKE_GENERATOR=Ninja
export CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}
export CMAKE_CXX_COMPILER_LAUNCHER=$root/scripts/cached_compile.sh

step() {
  printf '\n==> %s\n' "$*"
}

# Installs those of the named Debian packages that are missing.
need_packages() {
  if ! command -v apt-get >/dev/null; then
    echo "There is no apt-get here, so these are taken to be installed: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package; do
    if ! dpkg-query --show --showformat='${db:Status-Status}\n' "$package" 2>/dev/null |
      grep -x installed >/dev/null; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "As root, run this and then try again: apt-get install ${missing[*]}" >&2
      exit 1
    fi
    as_root=(sudo)
  fi
  step "Installing ${missing[*]}"
  # One unreachable third-party source must not stop the installation from Debian's own.
  "${as_root[@]}" apt-get update -qq || echo "Some package lists could not be updated." >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --yes --no-install-recommends "${missing[@]}" >/dev/null
}

need_build_packages() {
  need_packages ca-certificates ccache cmake g++ libeigen3-dev libglpk-dev libgmp-dev ninja-build \
    pybind11-dev python3-dev python3-venv "$@"
}

# Has pip build in a fixed place and with the system's pybind11, as plain CMake does, so that all
# builds share their object files through ccache.
share_objects_with_cmake() {
  export SKBUILD_BUILD_DIR=build/wheel
  if [[ -d /usr/lib/cmake/pybind11 ]]; then
    export SKBUILD_CMAKE_DEFINE=pybind11_DIR=/usr/lib/cmake/pybind11
  fi
}

# Leaves a wheel of this checkout in $wheel_dir. It is built again only if a source has changed.
build_plain_wheel() (
  cd "$root"
  sources=$(find CMakeLists.txt LICENSE README.md pyproject.toml cpp python -type f \
    -not -path '*/__pycache__/*' -print0 | sort -z | xargs -0 sha256sum && "$python" -VV)
  [[ ! -f $wheel_dir/sources || $(<"$wheel_dir/sources") != "$sources" ]] || return 0
  step "Building expertagg (the first time takes a few minutes)"
  [[ -x $venv/bin/pip ]] || "$python" -m venv "$venv"
  rm -rf "$wheel_dir"
  share_objects_with_cmake
  "$venv/bin/pip" wheel --quiet --no-deps --wheel-dir "$wheel_dir" .
  echo "$sources" >"$wheel_dir/sources"
)

# Installs this checkout in .venv, with the extras named: install_expertagg plot,excel
install_expertagg() {
  build_plain_wheel
  step "Installing expertagg[$1] in $venv"
  [[ -x $venv/bin/pip ]] || "$python" -m venv "$venv"
  local wheel
  wheel=$(echo "$wheel_dir"/*.whl)
  # pip would otherwise keep an earlier build of the same version.
  "$venv/bin/pip" install --quiet --no-deps --force-reinstall "$wheel"
  "$venv/bin/pip" install --quiet "${wheel}[$1]"
}

# Installs a requirement in a new environment under the current folder, which must be outside the
# checkout, and runs the examples with it: install_and_run NAME REQUIREMENT
install_and_run() {
  step "Installing from the $1"
  cp -r "$root/examples" .
  "$python" -m venv "$1"
  "$1/bin/pip" install --quiet --no-compile "$2"
  # First with the required dependencies alone.
  "$1/bin/expertagg" aggregate examples/diabetes.csv --weights people \
    --forecasts clinic insurer survey | grep "strictly improves"
  "$1/bin/pip" install --quiet --no-compile matplotlib
  "$1/bin/python" examples/diabetes.py "$1.png" | grep "strictly improves"
  test -s "$1.png"
}
