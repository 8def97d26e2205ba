"""Sign tables in memory: dicts and DataFrames into rules, and rules back into tables."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import pandas as pd

from signsvar._typing import Name
from signsvar.exceptions import RestrictionError
from signsvar.restrictions.arguments import Horizons, as_sign, sign_value
from signsvar.restrictions.rules import Rank, Rule, Sign
from signsvar.restrictions.variables import DASHES, Variable, as_name

IMPACT = Horizons()
SYMBOLS = {1: "+", -1: "-"}

_NOTE = re.compile(r"\[(cumulated )?horizons? ([^][]+)\]$", re.IGNORECASE)
_RUN = re.compile(rf"([0-9]{{1,9}})(?: ?[{DASHES}] ?([0-9]{{1,9}}))?")


class Scheme(NamedTuple):
    """All that `Restrictions` holds. `rows` keeps a table's order and its blank rows."""

    shocks: tuple[Name, ...] = ()
    rows: tuple[Name, ...] = ()
    rules: tuple[Rule, ...] = ()


def read_signs(shock: Name, signs: object) -> list[tuple[Variable, int | None]]:
    """Check ``{variable: sign}``."""
    if not isinstance(signs, Mapping | pd.Series):
        raise TypeError(
            f"The signs of {shock!r} must be a dict such as {{'price': '+'}}, not {signs!r}."
        )
    return [
        (Variable.of(name), as_sign(value, f"The sign of {name!r} under {shock!r}"))
        for name, value in signs.items()
    ]


def from_dict(signs: Mapping[Any, object], horizons: Horizons) -> Scheme:
    """Read ``{shock: {variable: sign}}``."""
    columns = {as_name("shock", shock): read_signs(shock, given) for shock, given in signs.items()}
    rows = [variable.terms[0][0] for column in columns.values() for variable, _ in column]
    rules = [
        Sign(shock, variable, sign, horizons)
        for shock, column in columns.items()
        for variable, sign in column
        if sign
    ]
    return Scheme(tuple(columns), tuple(dict.fromkeys(rows)), tuple(rules))


def from_frame(frame: pd.DataFrame, horizons: Horizons, any_case: bool = False) -> Scheme:
    """Read a table with variables in rows and shocks in columns."""
    for what, labels in ("shock", frame.columns), ("variable", frame.index):
        if labels.has_duplicates:
            raise RestrictionError(
                f"The table has the {what} {labels[labels.duplicated()][0]!r} more than once. "
                "Merge the two, or rename one."
            )
    shocks = tuple(as_name("shock", shock) for shock in frame.columns)
    numbered = isinstance(frame.index, pd.RangeIndex) and not frame.empty
    if numbered and all(isinstance(x, str) and sign_value(x) is None for x in frame.iloc[:, 0]):
        raise RestrictionError(
            f"The column {shocks[0]!r} holds no signs. If it names the variables, make it the "
            f"index with set_index({shocks[0]!r})."
        )
    _, stated = _split_note(frame.index.name)
    if stated is not None and horizons not in (IMPACT, stated):
        raise RestrictionError(
            f"The table says that its signs hold {stated}, and horizons= says {horizons}. Drop "
            "one of the two."
        )
    rows = [(as_name("variable", name), own) for name, own in map(_split_note, frame.index)]
    rules = []
    for shock, column in zip(shocks, frame.to_numpy(dtype=object).T, strict=True):
        for (name, own), value in zip(rows, column, strict=True):
            if sign := as_sign(value, f"The sign of {name!r} under {shock!r}"):
                variable = Variable(((name, 1.0),), any_case)
                rules.append(Sign(shock, variable, sign, own or stated or horizons))
    return Scheme(shocks, tuple(dict.fromkeys(name for name, _ in rows)), tuple(rules))


def _split_note(label: Any) -> tuple[Any, Horizons | None]:
    """Part ``price [horizons 1-12]`` into the name and its horizons."""
    note = _NOTE.search(label) if isinstance(label, str) else None
    if note is None:
        return label, None
    steps: list[Iterable[int | str]] = []
    for part in map(str.strip, re.split("[,;]", note[2])):
        run = _RUN.fullmatch(part)
        if run and int(run[1]) <= int(run[2] or run[1]):
            steps.append(range(int(run[1]), int(run[2] or run[1]) + 1))
        elif part.casefold() in ("long run", "long-run"):
            steps.append(["long-run"])
        else:
            raise RestrictionError(
                f"The horizons in {label!r} cannot be read. Write them as [horizons 0-3, 8]."
            )
    return label[: note.start()].strip(), Horizons.of(chain(*steps), bool(note[1]))


def _with_note(name: Name, horizons: Horizons) -> Name:
    if horizons == IMPACT:
        return name
    return f"{name} [{'cumulated ' * horizons.cumulative}horizons {horizons.compact()}]"


class Entry(NamedTuple):
    """A rule's place in a sign table."""

    row: Name
    shock: Name
    sign: int
    horizons: Horizons


def entry(rule: Rule) -> Entry | None:
    """Where the rule goes in a sign table, if it has a place there."""
    if isinstance(rule, Sign) and rule.variable.name is not None:
        return Entry(rule.variable.name, rule.shock, rule.sign, rule.horizons)
    if isinstance(rule, Rank):
        names = rule.larger.name, rule.smaller.name
        if all(name is not None and " - " not in str(name) for name in names):
            return Entry(f"{names[0]} - {names[1]}", rule.shock, 1, rule.horizons)
    return None


def row_order(scheme: Scheme, entries: Sequence[Entry]) -> list[Name]:
    """The table's own rows, then those that later rules added."""
    return list(dict.fromkeys([*scheme.rows, *(item.row for item in entries)]))


def to_frame(scheme: Scheme) -> tuple[pd.DataFrame, list[Rule]]:
    """A table that `from_frame` reads back, and the rules that it cannot hold."""
    entries, left_out = [], []
    cells: dict[Name, dict[Horizons, dict[Name, int]]] = defaultdict(dict)
    for rule in scheme.rules:
        if item := entry(rule):
            signs = cells[item.row].setdefault(item.horizons, {})
            if signs.setdefault(item.shock, item.sign) == item.sign:
                entries.append(item)
                continue
        left_out.append(rule)
    used = {item.horizons for item in entries}
    common = used.pop() if len(used) == 1 else IMPACT
    labels, body = [], []
    for row in row_order(scheme, entries):
        for horizons, signs in (cells[row] or {common: {}}).items():
            labels.append(row if horizons == common else _with_note(row, horizons))
            body.append([SYMBOLS[signs[s]] if s in signs else "" for s in scheme.shocks])
    index = pd.Index(labels, name=_with_note("variable", common))
    return pd.DataFrame(body, index=index, columns=list(scheme.shocks)), left_out
