"""How the manual's examples are found and run. `make docs` runs them all, and CI relies on that.

To try one page without building the site: pytest tests/test_docs.py -k quickstart
"""

import os
import re
import runpy
import warnings
from pathlib import Path
from types import SimpleNamespace

import matplotlib
import matplotlib.pyplot as plt
import pytest

import signsvar
from signsvar.exceptions import ConvergenceWarning, SignSVARWarning

ROOT = Path(__file__).parents[1]
pages = SimpleNamespace(**runpy.run_path(str(ROOT / "docs" / "executed_pages.py")))
TEXTS = {
    page: page.read_text(encoding="utf-8")
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
}


def test_blocks_are_found_in_order_and_keep_their_lines():
    text = (
        "# Title\n```python\na\n```\n```py\nb\n```\n- item\n  ```python\n  c\n  ```\n"
        "<!-- warns: One, Two -->\n```python\nd\n```\n"
    )
    assert pages.blocks(text) == [("a\n", 2, ()), ("c\n", 9, ()), ("d\n", 13, ("One", "Two"))]


def test_only_copies_of_the_output_give_way_to_it():
    text = (
        '```python\nprint(1)\nf.savefig("a.png")\n```\n\n```text\n1\n```\n'
        "![new](figures/a.png)\n![kept](figures/b.png)\n```python\nread()\n```\n```text\n2\n```\n"
    )
    prose = "".join(part for part in pages.without_copies(text) if isinstance(part, str))
    assert prose.split() == ["![kept](figures/b.png)", "```text", "2", "```"]


def test_a_block_must_give_just_the_warnings_that_it_announces(capsys):
    def caught():
        return [warnings.WarningMessage("Too few draws.", ConvergenceWarning, "page", 1)]

    pages.check_warnings(caught(), ("ConvergenceWarning",))
    assert capsys.readouterr().err == "ConvergenceWarning: Too few draws.\n"
    with pytest.raises(AssertionError, match="unintended ConvergenceWarning"):
        pages.check_warnings(caught(), ())
    with pytest.raises(AssertionError, match="does not give"):
        pages.check_warnings([], ("ConvergenceWarning",))


def test_the_api_reference_has_every_public_name():
    documented = sorted(re.findall(r"auto\w+:: signsvar\.(\S+)", TEXTS[ROOT / "docs" / "api.md"]))
    public = {name for name in signsvar.__all__ if name != "datasets"}
    public |= {f"datasets.{name}" for name in signsvar.datasets.__all__}
    public |= {f"results.{name}" for name in signsvar.results.__all__ if name not in public}
    assert documented == sorted(public)


@pytest.mark.slow
@pytest.mark.page
@pytest.mark.parametrize(
    "page", [page for page in TEXTS if pages.blocks(TEXTS[page])], ids=lambda page: page.name
)
def test_page_runs(page, tmp_path, monkeypatch):
    if not pages.can_run(TEXTS[page]):
        pytest.skip(f"{pages.EXTERNAL_DATA} is not set")
    if folder := os.environ.get(pages.EXTERNAL_DATA):
        monkeypatch.setenv(pages.EXTERNAL_DATA, str(Path(folder).resolve()))
    monkeypatch.chdir(tmp_path)
    matplotlib.use("Agg")
    namespace = {"__name__": "__main__"}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SignSVARWarning)
        for block in pages.blocks(TEXTS[page]):
            # The padding gives a traceback the page's own line numbers.
            exec(compile("\n" * block.line + block.code, str(page), "exec"), namespace)
            plt.close("all")
            pages.check_warnings(caught, block.warns)
