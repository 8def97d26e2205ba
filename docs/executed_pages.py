"""Turns a page of the manual into a notebook, which MyST-NB runs when the site is built.

The pages are plain Markdown, so that a Git host shows them as they are.

- A page's ```python blocks run in order, in one namespace and an empty folder. The site shows what
  each prints and draws. Code that must not run is fenced as ```py.
- A warning of signsvar's is an error, unless the block is meant to give it. Such a block has a
  comment just above it, as in ``<!-- warns: ConvergenceWarning -->``.
- For readers on a Git host, a page may hold a copy of an output: a ```text block straight after a
  block that prints, or an image in figures/ under a name that the code saves. The site has the
  fresh output in its place.
- The comment ``<!-- conflicts -->`` gives way to the table from which `fit` refuses combinations.
- A page that reads SIGNSVAR_EXTERNAL_DATA does not run without it.
"""

import os
import re
import sys
import textwrap
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from signsvar.exceptions import SignSVARWarning
from signsvar.fitting.combinations import CONFLICTS

EXTERNAL_DATA = "SIGNSVAR_EXTERNAL_DATA"

_BLOCK = re.compile(
    r"^(?:<!-- warns: (?P<warns>[\w, ]+?) -->\n+)?"
    r"(?P<indent> *)```python *\n(?P<code>.*?)^(?P=indent)``` *$",
    re.MULTILINE | re.DOTALL,
)
_PRINTED = re.compile(r"\A\s*```text *\n.*?^``` *$", re.MULTILINE | re.DOTALL)
_IMAGE = re.compile(r"^!\[[^\]]*\]\(figures/(.+?)\) *$", re.MULTILINE)

# The notebook behaves as a script does, and shows no value unless it is printed.
_SETUP = """\
%matplotlib inline
%config InlineBackend.figure_formats = ["retina"]
%config InteractiveShell.ast_node_interactivity = "none"
import sys

sys.path.insert(0, {folder!r})
import executed_pages

_caught = executed_pages.prepare()
print = executed_pages.print_apart
"""


class Block(NamedTuple):
    code: str
    line: int  # how many lines of the page precede the code
    warns: tuple[str, ...]


def split(text: str) -> list[str | Block]:
    """Return the prose and the code of a page, in order."""
    parts: list[str | Block] = []
    done = 0
    for match in _BLOCK.finditer(text):
        line = text.count("\n", 0, match.start("code"))
        warns = tuple(re.findall(r"\w+", match["warns"] or ""))
        parts += [text[done : match.start()], Block(textwrap.dedent(match["code"]), line, warns)]
        done = match.end()
    return [*parts, text[done:]]


def blocks(text: str) -> list[Block]:
    return [part for part in split(text) if isinstance(part, Block)]


def can_run(text: str) -> bool:
    code = "".join(block.code for block in blocks(text))
    return bool(code) and (EXTERNAL_DATA not in code or bool(os.environ.get(EXTERNAL_DATA)))


def without_copies(text: str) -> list[str | Block]:
    """Split a page, leaving out its copies of what the code prints and draws."""
    parts = split(text)
    saved = re.findall(r"savefig\(\s*\"(.+?)\"", "".join(block.code for block in blocks(text)))
    for place, part in enumerate(parts):
        if isinstance(part, str):
            before = parts[place - 1] if place else None
            if isinstance(before, Block) and "print(" in before.code:
                part = _PRINTED.sub("", part)
            parts[place] = _IMAGE.sub(lambda image: "" if image[1] in saved else image[0], part)
    return parts


def prepare() -> list[warnings.WarningMessage]:
    """Set up the process that runs a page. Return the list in which its warnings will gather."""
    pd.set_option("display.width", 100, "display.max_columns", 20)
    caught: list[warnings.WarningMessage] = []
    warnings.simplefilter("always", SignSVARWarning)
    warnings.showwarning = lambda *details, **_: caught.append(warnings.WarningMessage(*details))
    return caught


def print_apart(*values: object, **options: Any) -> None:
    """Print, with a blank line after a table, so that the tables of one block stand apart."""
    print(*values, **options)
    if any("\n" in str(value).strip() for value in values):
        print(file=options.get("file"))


def check_warnings(caught: list[warnings.WarningMessage], expected: tuple[str, ...]) -> None:
    """Show the warnings that a block gave. Fail if signsvar's are not those that it expects."""
    ours = [found for found in caught if issubclass(found.category, SignSVARWarning)]
    for found in caught:
        if found in ours and found.category.__name__ not in expected:
            raise AssertionError(f"An unintended {found.category.__name__}: {found.message}")
        print(textwrap.fill(f"{found.category.__name__}: {found.message}", 90), file=sys.stderr)
    if missing := set(expected) - {found.category.__name__ for found in caught}:
        raise AssertionError(f"The block does not give the {missing.pop()} that it announces.")
    caught.clear()


def with_conflicts(text: str) -> str:
    def shown(name: str) -> str:
        return name if " " in name else f"`{name}`"

    rows = [["Refused", "Together with", "Because"], ["---"] * 3]
    for feature, others, reason, _ in CONFLICTS:
        rows.append([shown(feature.name), "; ".join(shown(one.name) for one in others), reason])
    return text.replace("<!-- conflicts -->", "\n".join(f"| {' | '.join(row)} |" for row in rows))


def notebook(text: str) -> Any:
    """Convert a page for MyST-NB."""
    from nbformat import v4  # the tests use this module without Jupyter

    text = with_conflicts(text)
    if not can_run(text):
        settings = {"mystnb": {"execution_mode": "off"}}
        return v4.new_notebook(cells=[v4.new_markdown_cell(text)], metadata=settings)

    def hidden(code: str, *, silent: bool = False) -> Any:
        return v4.new_code_cell(
            code, metadata={"tags": ["remove-cell" if silent else "remove-input"]}
        )

    cells = [hidden(_SETUP.format(folder=str(Path(__file__).parent)), silent=True)]
    for part in without_copies(text):
        if isinstance(part, Block):
            quiet = {"tags": ["remove-stderr"]}  # of progress bars
            cells.append(v4.new_code_cell(part.code.rstrip(), metadata=quiet))
            cells.append(
                hidden(
                    f"executed_pages.check_warnings(_caught, {part.warns})", silent=not part.warns
                )
            )
        elif part.strip():
            cells.append(v4.new_markdown_cell(part))
    kernel = {"name": "python3", "display_name": "Python", "language": "python"}
    return v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
