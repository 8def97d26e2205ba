"""statsmodels' summary and tables, made safe for any name in HTML, LaTeX and CSV.

statsmodels escapes nothing in HTML, only some columns and characters in LaTeX, and no commas.
"""

import csv
import html
import io
import re
import textwrap
import unicodedata
from collections.abc import Sequence
from typing import Any

from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

WIDTH = 100
GAP = 2

#: The classes that keep MathJax 2 and 3, and so notebooks, from reading $...$ as a formula.
_NO_MATH = "tex2jax_ignore mathjax_ignore"

_FORMULA = re.compile(r"\s*[-+=@＋－＝＠]\s*\S")
_NUMBER = re.compile(r"-\d[\d,]*(\.\d+)?(e[-+]?\d+)?")

_LATEX = {
    **{character: "\\" + character for character in "#$%&_{}"},
    # Bare, these would be read as options of the line break before them.
    **{character: "{" + character + "}" for character in "[]*"},
    **{character: f"${character}$" for character in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "−": "$-$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "∞": r"$\infty$",
    "ο": "o",
    **{chr(ord("₀") + digit): f"$_{digit}$" for digit in range(10)},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)),
    **{
        letter: "$\\" + (name.title() if letter.isupper() else name.lower()) + "$"
        for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
        for name in [unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")]
    },
}


class Table(SimpleTable):
    """A titled table of text.

    Parameters
    ----------
    title : str
    rows : list of list of str
        All the rows, starting with `header_rows` rows of headings.
    aligns : str
        "l", "c" or "r" for each column.
    """

    def __init__(
        self, title: str, rows: Sequence[Sequence[str]], aligns: str, header_rows: int = 0
    ) -> None:
        cells = [[re.sub(r"[\x00-\x1f]", " ", cell) for cell in row] for row in rows]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        widths[0] += max(0, len(title) - sum(widths) - GAP * (len(widths) - 1))
        style = {"data_aligns": aligns, "colwidths": widths, "colsep": " " * GAP}
        super().__init__(cells, title=title, txt_fmt=style | {"table_dec_below": "="})
        if header_rows:
            self[header_rows - 1].dec_below = "header_dec_below"
        self.aligns, self.header_rows = aligns, header_rows

    def as_text(self, **fmt_dict: Any) -> str:
        return "\n".join(line.rstrip() for line in super().as_text(**fmt_dict).split("\n"))

    def as_csv(self, **fmt_dict: Any) -> str:
        return _csv([[self.title], *self.data])

    def as_html(self, **fmt_dict: Any) -> str:
        sides = [{"l": "left", "c": "center", "r": "right"}[align] for align in self.aligns]
        lines = [f'<table class="simpletable {_NO_MATH}">']
        lines.append(f"<caption>{html.escape(self.title)}</caption>")
        for number, row in enumerate(self.data):
            tag = "th" if number < self.header_rows else "td"
            cells = (
                f'<{tag} style="text-align: {side}">{html.escape(cell)}</{tag}>'
                for cell, side in zip(row, sides, strict=True)
            )
            lines.append(f"<tr>{''.join(cells)}</tr>")
        return "\n".join([*lines, "</table>"])

    def as_latex_tabular(self, center: bool = True, **fmt_dict: Any) -> str:
        body = [" & ".join(map(escape_latex, row)) + r" \\" for row in self.data]
        if self.header_rows:
            body.insert(self.header_rows, r"\midrule")
        title = rf"\textbf{{{escape_latex(self.title)}}}"
        lines = [
            rf"\begin{{tabular}}{{{self.aligns}}}",
            rf"\multicolumn{{{len(self.aligns)}}}{{c}}{{{title}}} \\",
            r"\toprule",
            *body,
            r"\bottomrule",
            r"\end{tabular}",
        ]
        if center:
            lines = [
                r"\begin{center}\footnotesize\setlength{\tabcolsep}{4pt}",
                *lines,
                r"\end{center}",
            ]
        return "\n".join(lines)


class SafeSummary(Summary):
    """A `Summary` of `Table` objects, whose `extra_txt` holds one note a line."""

    def __repr__(self) -> str:
        return self.as_text()

    def as_text(self) -> str:
        """Return the summary as plain text."""
        notes = [textwrap.fill(note, WIDTH, break_on_hyphens=False) for note in self._notes()]
        return "\n\n".join([*(table.as_text() for table in self.tables), *notes])

    def as_csv(self) -> str:
        """Return the tables and the notes as comma-separated values."""
        notes = _csv([[note] for note in self._notes()])
        return "\n".join([*(table.as_csv() for table in self.tables), notes])

    def as_html(self) -> str:
        """Return the summary as HTML."""
        notes = [f'<p class="{_NO_MATH}">{html.escape(note)}</p>' for note in self._notes()]
        return "\n".join([*(table.as_html() for table in self.tables), *notes])

    def as_latex(self) -> str:
        """Return the summary as LaTeX, for a document that loads the booktabs package."""
        notes = [rf"\noindent {escape_latex(note)}" for note in self._notes()]
        return "\n\n".join([*(table.as_latex_tabular() for table in self.tables), *notes])

    def _notes(self) -> list[str]:
        return (self.extra_txt or "").splitlines()


def _csv(rows: Sequence[Sequence[str]]) -> str:
    """Write rows, with an apostrophe before any text that a spreadsheet would evaluate."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        ["'" * bool(_FORMULA.match(cell) and not _NUMBER.fullmatch(cell)) + cell for cell in row]
        for row in rows
    )
    return text.getvalue()


def escape_latex(text: str) -> str:
    """Return LaTeX that prints `text`."""
    escaped = "".join(_LATEX.get(each, each) for each in unicodedata.normalize("NFC", text))
    return re.sub(r"^-(?=[\d ]|$)", "$-$", escaped).replace("--", "-{}-")


def side_by_side(
    title: str, stubs: list[str], groups: list[list[list[str]]], align: str, header_rows: int
) -> list[Table]:
    """Lay groups of columns beside the `stubs`, going on in a new table where `WIDTH` is full."""

    def width(columns: list[list[str]]) -> int:
        return sum(max(map(len, column)) + GAP for column in columns) - GAP

    pages = [[stubs, *groups[0]]]
    for group in groups[1:]:
        if width(pages[-1] + group) > WIDTH:
            pages.append([stubs])
        pages[-1] += group
    return [
        Table(
            title + " (continued)" * (number > 0),
            list(zip(*columns, strict=True)),
            "l" + align * (len(columns) - 1),
            header_rows,
        )
        for number, columns in enumerate(pages)
    ]
