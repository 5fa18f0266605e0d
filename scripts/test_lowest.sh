#!/usr/bin/env bash
# Runs the table tests with the lowest version of each package that pyproject.toml allows.
# It reuses the extension that scripts/test.sh built. Arguments go to pytest.
source "$(dirname "$0")/common.sh"
cd "$root"

if ! "$python" -c 'import sys; sys.exit(sys.version_info >= (3, 12))'; then
  echo "Skipped: the lowest versions install only on Python 3.11, as in Debian 12."
  exit
fi

core=$(compgen -G 'build/cmake/python/expertagg/_core*.so') || {
  need_build_packages
  install_expertagg plot
  core=$("$venv/bin/python" -c 'import expertagg._core as core; print(core.__file__)')
}

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -r python/expertagg "$work"
cp "$core" "$work/expertagg"

step "Installing the lowest versions"
"$python" - >"$work/lowest.txt" <<'PYTHON'
import tomllib

with open("pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
extras = [project["optional-dependencies"][name] for name in ("plot", "sklearn", "excel", "test")]
for requirement in sum(extras, project["dependencies"]):
    if not requirement.startswith(("expertagg", "ipykernel", "nbclient")):
        print(requirement.replace(">=", "=="))
print("pyparsing<3.3")  # later ones warn at how the oldest matplotlib calls them
PYTHON
"$python" -m venv "$work/venv"
"$work/venv/bin/pip" install --quiet --no-compile -r "$work/lowest.txt"

step "pytest"
# Left out are the damaged files, and the many small cases that would each start Dask again.
# The warnings are the libraries' own: pandas' on writing NaN, and pytest's about scikit-learn.
OMP_NUM_THREADS=1 PYTHONPATH=$work "$work/venv/bin/pytest" tests_py/tables \
  --numprocesses="$(nproc)" --dist=worksteal \
  -k "not never_crash and not (dask and (table_errors or test_bins or missing_forecasts))" \
  -W ignore::RuntimeWarning:pandas.core.internals.blocks \
  -W "ignore:Passing a non-Collection iterable" "$@"
