"""The manual's code runs and prints what it shows, and its links lead somewhere."""

import re
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted(ROOT.glob("docs/*.md"))]
# A text block directly after a python block is what that block prints.
BLOCK = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```$)?", re.MULTILINE | re.DOTALL)
FENCED = re.compile(r"^```.*?^```$|`[^`\n]*`", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\((?!https?://)([^)#]*)#?([^)]*)\)")


def text_of(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [p for p in PAGES if "```python" in text_of(p)], ids=name_of)
def test_code_runs_and_prints_what_is_shown(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    text = text_of(page)
    blocks = list(BLOCK.finditer(text))
    assert len(blocks) == text.count("```python"), "an indented or unclosed block would not run"
    namespace = {"__name__": "__main__"}
    for block in blocks:
        code, shown = block.groups()
        lines_before = text.count("\n", 0, block.start(1))
        exec(compile("\n" * lines_before + code, str(page), "exec"), namespace)
        plt.close("all")
        printed = capsys.readouterr().out
        if shown is not None:
            assert printed.rstrip() == shown.rstrip(), f"{name_of(page)}:{lines_before}"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in LINK.findall(FENCED.sub("", text_of(page))):
        linked = page.parent / path if path else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_readme_lists_every_page_and_notebook():
    linked = {path for path, _ in LINK.findall(text_of(ROOT / "README.md"))}
    assert {
        name_of(p) for p in [*ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/*.ipynb")]
    } <= linked
