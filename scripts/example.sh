#!/usr/bin/env bash
# Sets everything up and runs the diabetes example. The plot goes to build/diabetes.png, or to $1.
source "$(dirname "$0")/common.sh"

need_build_packages
install_expertagg plot

step "Aggregating examples/diabetes.csv"
"$venv/bin/python" "$root/examples/diabetes.py" "${1:-$root/build/diabetes.png}"
printf 'To use expertagg yourself: source %q\n' "$venv/bin/activate"
