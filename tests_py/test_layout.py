"""What import-linter, which checks the package's layers, cannot see."""

import ast
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "python" / "expertagg"
MODULES = list(PACKAGE.rglob("*.py"))


def test_modules_take_only_the_core_from_the_top_of_the_package():
    taken = set()
    for path in MODULES:
        dots = len(path.relative_to(PACKAGE).parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            is_from = isinstance(node, ast.ImportFrom)
            if is_from and (node.level, node.module) in [(dots, None), (0, "expertagg")]:
                taken.update(alias.name for alias in node.names if path != PACKAGE / "__init__.py")
    assert taken == {"_core"}
