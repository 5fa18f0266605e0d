"""Redraw docs/images by running the code in docs/plots.md."""

import contextlib
import re
import shutil
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

page = (ROOT / "docs/plots.md").read_text(encoding="utf-8")
with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    shutil.copytree(ROOT / "examples", "examples")
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    for picture in Path().glob("*.png"):
        shutil.copy(picture, ROOT / "docs/images")
