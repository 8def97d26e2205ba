"""Restrictions for the eye: the sign table as a paper prints it, and the rest beneath."""

import html
from collections import defaultdict
from dataclasses import astuple, replace
from typing import Any

import pandas as pd

from signsvar._typing import Name
from signsvar.restrictions.arguments import Horizons, spelt
from signsvar.restrictions.rules import Belief, Interval, Rule
from signsvar.restrictions.scheme import Scheme
from signsvar.restrictions.tables.frames import IMPACT, SYMBOLS, entry, row_order

#: The significant digits of the numbers in a summary.
DIGITS = 4


def sign_table(scheme: Scheme) -> pd.DataFrame:
    """Variables by shocks. A sign that holds beyond impact has its horizons beside it."""
    entries = [item for item in map(entry, scheme.rules) if item]
    steps: dict[tuple[Name, Name, int, bool], list[int | str]] = defaultdict(list)
    for row, shock, sign, horizons in entries:
        steps[row, shock, sign, horizons.cumulative] += spelt(horizons.steps)
    cells: dict[tuple[Name, Name], list[str]] = defaultdict(list)
    for (row, shock, sign, cumulative), merged in steps.items():
        horizons = Horizons.of(merged, cumulative)
        note = "" if horizons == IMPACT else f" ({'cumulated ' * cumulative}{horizons.compact()})"
        cells[row, shock].append(SYMBOLS[sign] + note)
    rows = row_order(scheme, entries)
    body = [[", ".join(cells[row, shock]) for shock in scheme.shocks] for row in rows]
    return pd.DataFrame(body, index=rows, columns=list(scheme.shocks), dtype=object)


def other_lines(scheme: Scheme) -> list[str]:
    """One line for each restriction that the sign table does not show."""
    return [rule.describe() for rule in scheme.rules if entry(rule) is None]


def brief_lines(scheme: Scheme) -> list[str]:
    """The same with rounded numbers, for a summary."""
    return [_rounded(rule).describe() for rule in scheme.rules if entry(rule) is None]


def _rounded(rule: Any) -> Rule:
    if isinstance(rule, Belief):
        return replace(rule, density=rule.density.rounded(_round))
    if hasattr(rule, "value"):
        return replace(rule, value=_round(rule.value))
    if not hasattr(rule, "interval"):
        return rule
    for digits in range(DIGITS, 18):
        ends = [None if end is None else _round(end, digits) for end in astuple(rule.interval)]
        if ends[0] != ends[1]:
            break
    return replace(rule, interval=Interval(*ends))


def _round(number: float, digits: int = DIGITS) -> float:
    return float(f"{number:.{digits}g}")


def _heading(scheme: Scheme, table: pd.DataFrame) -> str:
    if not len(table) or not scheme.shocks:
        return f"Shocks: {', '.join(map(str, scheme.shocks)) or 'none'}"
    if any("(" in cell for cell in table.to_numpy().flat):
        return "Signs of responses, on impact or at the horizons in parentheses"
    return "Signs of responses on impact"


def as_text(scheme: Scheme) -> str:
    """Plain text, never shortened."""
    table = sign_table(scheme)
    lines = [_heading(scheme, table)]
    if not table.empty:
        with pd.option_context("display.unicode.east_asian_width", True):
            lines += [line.rstrip() for line in table.to_string().splitlines()]
    if others := other_lines(scheme):
        lines += ["", "Restrictions" if table.empty else "Other restrictions"]
        lines += [f"  {line}" for line in others]
    return "\n".join(lines)


def as_html(scheme: Scheme) -> str:
    """The same for a notebook."""
    table = sign_table(scheme)
    parts = [f"<p>{html.escape(_heading(scheme, table))}</p>"]
    if not table.empty:
        parts.append(table.to_html(escape=True, border=0))
    if others := other_lines(scheme):
        parts += ["<ul>", *(f"<li>{html.escape(line)}</li>" for line in others), "</ul>"]
    return "\n".join(["<div>", *parts, "</div>"])
