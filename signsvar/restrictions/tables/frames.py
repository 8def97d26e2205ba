"""Sign tables in memory: dicts and DataFrames into rules, and rules back into tables."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import pandas as pd

from signsvar import _checks
from signsvar._typing import Name
from signsvar.exceptions import RestrictionError
from signsvar.restrictions.arguments import Horizons, is_number, sign_value
from signsvar.restrictions.rules import Rank, Rule, Sign, Zero
from signsvar.restrictions.scheme import Scheme
from signsvar.restrictions.tables.cells import Claim, is_claim, read_cell
from signsvar.restrictions.tables.grid import SEPARATORS, is_mark, is_sign
from signsvar.restrictions.variables import DASHES, Variable, as_name

IMPACT = Horizons()
SYMBOLS = {1: "+", -1: "-", 0: "0"}

Zeros: TypeAlias = Literal["auto", "exact", "free"]

_NOTE = re.compile(r"\[(cumulated )?horizons? ([^][]+)\]$", re.IGNORECASE)


def signs_of(shock: Name, signs: object) -> list[tuple[Variable, object, str]]:
    """Check ``{variable: sign}``, and return each variable, its entry and words for an error."""
    if not isinstance(signs, Mapping | pd.Series):
        raise TypeError(
            f"The signs of {shock!r} must be a dict such as {{'price': '+'}}, not {signs!r}."
        )
    return [
        (Variable.of(name), value, f"The sign of {name!r} under {shock!r}")
        for name, value in signs.items()
    ]


def as_zeros(zeros: object) -> Zeros:
    """Check the argument `zeros`."""
    choices: tuple[Zeros, ...] = get_args(Zeros)
    return choices[_checks.position("value of zeros=", zeros, choices, RestrictionError)]


def _cell_rules(
    shock: Name, variable: Variable, claims: Iterable[Claim], horizons: Horizons, zeros: Zeros
) -> Iterator[Rule]:
    for sign, own in claims:
        if sign:
            yield Sign(shock, variable, sign, own or horizons)
        elif zeros != "free":
            yield Zero(shock, variable, own or horizons)


def from_dict(
    signs: Mapping[Any, object],
    horizons: Horizons,
    zeros: Zeros = "exact",
    cumulative: bool = False,
) -> Scheme:
    """Read ``{shock: {variable: sign}}``. `cumulative` is for signs with their own horizons."""
    columns = {as_name("shock", shock): signs_of(shock, given) for shock, given in signs.items()}
    rows = [variable.terms[0][0] for column in columns.values() for variable, *_ in column]
    rules = [
        rule
        for shock, column in columns.items()
        for variable, value, where in column
        for rule in _cell_rules(
            shock, variable, read_cell(value, where, cumulative), horizons, zeros
        )
    ]
    return Scheme(tuple(columns), tuple(dict.fromkeys(rows)), tuple(rules))


def from_frame(
    frame: pd.DataFrame, horizons: Horizons, zeros: Zeros, any_case: bool = False
) -> Scheme:
    """Read a table with variables in rows and shocks in columns."""
    _check_reading(frame)
    for what, labels in ("shock", frame.columns), ("variable", frame.index):
        if labels.has_duplicates:
            raise RestrictionError(
                f"The table has the {what} {labels[labels.duplicated()][0]!r} more than once. "
                "Merge the two, or rename one."
            )
    shocks = tuple(as_name("shock", shock) for shock in frame.columns)
    numbered = isinstance(frame.index, pd.RangeIndex) and not frame.empty
    if numbered and all(map(_is_name, frame.iloc[:, 0])):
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
    cells = frame.to_numpy(dtype=object)
    if zeros == "auto":
        check_unambiguous(cells.ravel())
    rules: list[Rule] = []
    for shock, column in zip(shocks, cells.T, strict=True):
        for (name, own), value in zip(rows, column, strict=True):
            claims = read_cell(value, f"The sign of {name!r} under {shock!r}")
            variable = Variable(((name, 1.0),), any_case)
            rules += _cell_rules(shock, variable, claims, own or stated or horizons, zeros)
    return Scheme(shocks, tuple(dict.fromkeys(name for name, _ in rows)), tuple(rules))


def _check_reading(frame: pd.DataFrame) -> None:
    """Refuse a frame that pandas has made from a file with the wrong separator or header."""
    advice = "Read the file with Restrictions.from_table(path)"
    heads = [str(label) for label in (frame.index.name, *frame.columns) if label is not None]
    if frame.shape[1] <= 1:
        texts = [*map(str, frame.index), *map(str, frame.to_numpy().flat)]
        for separator in SEPARATORS:
            parts = (part.strip() for text in texts for part in text.split(separator)[1:])
            if any(separator in head for head in heads) and any(map(is_sign, parts)):
                raise RestrictionError(
                    f"The table's columns are not split: they are joined by {separator!r}. "
                    f"{advice}, or pass sep={separator!r} and index_col=0 to read_csv."
                )
    if frame.columns.nlevels > 1:
        raise RestrictionError(
            f"The table has {frame.columns.nlevels} rows of headers. Keep the one with the shocks' "
            "names, as in frame.droplevel(1, axis=1) for the first of two."
        )
    # pandas tells repeated names apart as "+", "+.1" and so on.
    stems = [re.sub(r"\.[1-9]\d*$", "", str(label)) for label in frame.columns]
    repeated = len(set(stems)) < len(stems) and all(map(is_sign, stems))
    if repeated or any(is_mark(stem) and stem[0] in "+<>" + DASHES for stem in stems):
        raise RestrictionError(
            f"The shocks are named like signs ({', '.join(map(repr, frame.columns[:4]))}), so the "
            "first row of signs was taken for the header. Name the shocks, as with header=None "
            "and names=['variable', 'supply', 'demand'] in read_csv."
        )
    if not frame.empty and pd.isna(frame.index[0]) and all(map(_is_name, frame.iloc[0])):
        raise RestrictionError(
            f"The first row holds only text, like a second header. {advice}, or drop that row "
            "with frame.iloc[1:]."
        )


def _is_name(cell: object) -> bool:
    return isinstance(cell, str) and sign_value(cell) is None and not is_claim(cell)


def check_unambiguous(cells: Collection[object]) -> None:
    """Refuse a table that has no way to say "free", unless that is what its zeros say."""
    if all(map(is_number, cells)) and any(sign_value(cell) == 0 for cell in cells):
        raise RestrictionError(
            "The table holds only 1, -1 and 0, and no blank. Many programs write 0 for 'no "
            "restriction', and others for 'exactly zero'. Pass zeros='free' for the first "
            "meaning, or zeros='exact' for the second."
        )


def _split_note(label: Any) -> tuple[Any, Horizons | None]:
    """Part ``price [horizons 1-12]`` into the name and its horizons."""
    note = _NOTE.search(label) if isinstance(label, str) else None
    if note is None:
        return label, None
    horizons = Horizons.read(note[2], bool(note[1]))
    if horizons is None:
        raise RestrictionError(
            f"The horizons in {label!r} cannot be read. Write them as [horizons 0-3, 8]."
        )
    return label[: note.start()].strip(), horizons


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
    if isinstance(rule, Zero) and rule.variable.name is not None:
        return Entry(rule.variable.name, rule.shock, 0, rule.horizons)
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
