#!/usr/bin/env bash
# Makes a wheel that needs no system library, in dist/ or in the folder $1. It runs on Linux
# systems whose glibc is at least as new as this one's.
source "$(dirname "$0")/common.sh"

destination=${1:-$root/dist}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

need_build_packages
"$python" -m venv "$work/tools"
PATH=$work/tools/bin:$PATH
pip install --quiet auditwheel patchelf wheel  # the patchelf of Debian 12 is too old

build_plain_wheel
step "Bundling the libraries that the wheel needs"
auditwheel repair --strip --wheel-dir "$work/repaired" "$wheel_dir"/*.whl 2>"$work/log" ||
  { cat "$work/log" >&2 && exit 1; }
wheel unpack --dest "$work/unpacked" "$work"/repaired/*.whl
python "$root/scripts/add_licences.py" "$work"/unpacked/*
mkdir -p "$destination"
wheel pack --dest-dir "$destination" "$work"/unpacked/*
