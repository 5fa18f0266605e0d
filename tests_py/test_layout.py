"""What import-linter, which checks the package's layers, cannot see."""

import ast
from collections import Counter
from pathlib import Path

MOST_MODULES = 12
PACKAGE = Path(__file__).parents[1] / "python" / "expertagg"
MODULES = list(PACKAGE.rglob("*.py"))


def test_no_folder_holds_more_than_a_dozen_modules():
    sizes = Counter(path.parent for path in MODULES if path.stem != "__init__")
    assert 0 < max(sizes.values()) <= MOST_MODULES, sizes


def test_modules_take_only_the_core_from_the_top_of_the_package():
    taken = set()
    for path in MODULES:
        dots = len(path.relative_to(PACKAGE).parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_from = isinstance(node, ast.ImportFrom)
            if is_from and (node.level, node.module) in [(dots, None), (0, "expertagg")]:
                taken.update(alias.name for alias in node.names if path != PACKAGE / "__init__.py")
    assert taken == {"_core"}
