#!/usr/bin/env bash
# Sets everything up, runs the speed benchmarks and checks their answers. All of them take about an
# hour. Arguments go to benchmarks/run.py.
source "$(dirname "$0")/common.sh"

need_build_packages libcdd-tools normaliz
install_expertagg benchmark
exec "$venv/bin/python" "$root/benchmarks/run.py" "$@"
