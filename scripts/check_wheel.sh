#!/usr/bin/env bash
# Installs the self-contained wheel outside the checkout, and runs the README's first example and
# those of examples/ with it.
source "$(dirname "$0")/common.sh"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

"$root/scripts/build_wheel.sh" "$work/dist"
cd "$work"
unset PYTHONPATH
install_and_run wheel dist/*.whl

step "Running the README's first example"
awk '/^```python$/ { inside = 1; next } inside && /^```$/ { exit } inside' "$root/README.md" >first.py
grep -q expertagg first.py
MPLBACKEND=agg wheel/bin/python first.py

step "Checking the bundled libraries and their licences"
site=$(echo wheel/lib/python*/site-packages)
for library in glpk gmp; do
  ldd "$site"/expertagg/_core*.so | grep "lib$library-.*expertagg.libs"
  grep -l "General Public License" "$site"/expertagg-*.dist-info/licenses/bundled/"lib$library"*
done
