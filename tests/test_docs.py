"""The code in the README and the manual runs.

A page's ```python blocks run in order, in one namespace and an empty folder. Code that must not
run is fenced as ```py.
"""

import os
import re
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NEED_EXTERNAL_DATA = {"elasticity.md"}
BLOCK = re.compile(r"^( *)```python *\n(.*?)^\1```", re.MULTILINE | re.DOTALL)


def blocks(text):
    """Yield each block, padded so that a traceback gives the page's own line numbers."""
    for match in BLOCK.finditer(text):
        code = re.sub(f"^{match[1]}", "", match[2], flags=re.MULTILINE)
        yield "\n" * text.count("\n", 0, match.start(2)) + code


def has_code(page):
    return page.exists() and BLOCK.search(page.read_text(encoding="utf-8")) is not None


def test_blocks_are_found_in_order_and_keep_their_lines():
    text = "# Title\n```python\na\n```\n```py\nb\n```\n- item\n  ```python\n  c\n  ```\n"
    assert list(blocks(text)) == ["\n" * 2 + "a\n", "\n" * 9 + "c\n"]


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(has_code, PAGES)), ids=lambda page: page.name)
def test_page_runs(page, tmp_path, monkeypatch):
    if page.name in NEED_EXTERNAL_DATA:
        folder = os.environ.get("SIGNSVAR_EXTERNAL_DATA")
        if not folder:
            pytest.skip("SIGNSVAR_EXTERNAL_DATA is not set")
        monkeypatch.setenv("SIGNSVAR_EXTERNAL_DATA", str(Path(folder).resolve()))
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")
    namespace = {"__name__": "__main__"}
    try:
        for code in blocks(page.read_text(encoding="utf-8")):
            exec(compile(code, str(page), "exec"), namespace)
    finally:
        plt.close("all")
