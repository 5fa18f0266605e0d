#!/usr/bin/env python3
"""Checks that the C++ includes point one way: check_cpp_layers.py [ROOT OF THE REPOSITORY]."""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

# From the top down. A folder of cpp/src may include its own headers and those of later lines.
LAYERS = [
    ["solve"],
    ["search", "partition", "paper", "bounds", "forecast"],
    ["interior"],
    ["generation"],
    ["cone"],
    ["model"],
    ["lp"],
    ["base"],
]
# A public header belongs to the folder that implements it.
PUBLIC_HEADERS = {
    "solve": ["expertagg", "predict", "solve"],
    "bounds": ["bounds", "outcomes", "questions", "ranges", "tables"],
    "forecast": ["minimax", "pool", "trees"],
    "cone": ["rays"],
    "model": ["certificate", "distribution", "expert", "instances", "loss", "problem"],
    "base": ["control", "errors", "limits", "rational"],
}

DEPTH = {folder: depth for depth, folders in enumerate(LAYERS) for folder in folders}
OWNER = {f"expertagg/{h}.hpp": folder for folder, hs in PUBLIC_HEADERS.items() for h in hs}
INCLUDE = re.compile(r'^\s*#\s*include\s*(["<])([^">]+)', re.MULTILINE)

Includes = dict[str, list[str]]  # by file, each named as an #include would name it


def read_includes(*trees: Path) -> Includes:
    texts = {
        path.relative_to(tree).as_posix(): path.read_text(encoding="utf-8")
        for tree in trees
        for path in sorted(tree.rglob("*.[ch]pp"))
    }
    return {
        name: [header for mark, header in INCLUDE.findall(text) if mark == '"' or header in texts]
        for name, text in texts.items()
    }


def folder_of(name: str) -> str:
    return OWNER.get(name) or name.rpartition("/")[0]


def folder_faults(includes: Includes) -> Iterator[str]:
    for name in includes:
        if folder_of(name) not in DEPTH:
            yield f"{name} is in no layer; see the lists in {Path(__file__).name}"


def include_faults(includes: Includes) -> Iterator[str]:
    for name, headers in includes.items():
        for header in headers:
            own, other = folder_of(name), folder_of(header)
            if header not in includes:
                yield f"{name} includes {header}, which is no path from cpp/src or cpp/include"
            elif name in OWNER and header not in OWNER:
                yield f"{name} is public, but includes {header}"
            elif own != other and own in DEPTH and other in DEPTH and DEPTH[other] <= DEPTH[own]:
                side = "beside" if DEPTH[other] == DEPTH[own] else "above"
                yield f"{name} includes {header}, but {other}/ is {side} {own}/"


def cycle_faults(includes: Includes) -> Iterator[str]:
    """Between modules, so that two sources that include each other's headers count too."""
    uses: dict[str, set[str]] = {}
    for name, headers in includes.items():
        module = name.rpartition(".")[0]
        uses.setdefault(module, set()).update({h.rpartition(".")[0] for h in headers} - {module})
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        yield "an include cycle: " + " -> ".join(reversed(error.args[1]))


def main() -> int:
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[1]
    includes = read_includes(root / "cpp/src", root / "cpp/include")
    faults = [*folder_faults(includes), *include_faults(includes), *cycle_faults(includes)]
    if not includes:
        faults.append(f"there are no C++ files under {root / 'cpp'}")
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
