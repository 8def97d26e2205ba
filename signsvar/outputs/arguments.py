"""Reading the arguments that the outputs have in common."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from signsvar._checks import finite_number, position
from signsvar._typing import Array
from signsvar.data.design import Design
from signsvar.exceptions import InputError

#: One name, several, or None for the default.
Names: TypeAlias = Hashable | Iterable[Hashable] | None

#: One probability or several.
Levels: TypeAlias = float | Sequence[float]


def select(what: str, chosen: Names, known: Sequence[Hashable]) -> list[int]:
    """Return the positions of the `chosen` names in the order given. None chooses all."""
    if chosen is None:
        return list(range(len(known)))
    positions = [position(what, name, list(known)) for name in as_list(chosen)]
    if not positions:
        raise InputError(f"No {what} is chosen by {chosen!r}. Name at least one, or pass None.")
    return list(dict.fromkeys(positions))


def read_cumulative(cumulative: bool | Names, names: Sequence[Hashable]) -> list[int]:
    """Return the positions of the names to cumulate. True means all."""
    if cumulative is None or isinstance(cumulative, bool | np.bool_):
        return list(range(len(names))) if cumulative else []
    return sorted({position("variable", name, names) for name in as_list(cumulative)})


def as_list(value: Any) -> list[Any]:
    """Return the items of a collection, or a list of the one value."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def probabilities(name: str, value: object, example: str, *, closed: bool = False) -> Array:
    """Return one or several numbers between 0 and 1, which count only if `closed`."""
    levels = [finite_number(name, level) for level in as_list(value)]
    if not levels or not all(0 <= level <= 1 if closed else 0 < level < 1 for level in levels):
        raise InputError(f"{name} is {value!r}. Use numbers between 0 and 1, such as {example}.")
    return np.array(levels)


def alphas(alpha: object) -> Array:
    """Return the shares of the posterior that bands leave out."""
    return probabilities("alpha", alpha, "0.32 for a 68% band")


def date_span(design: Design, start: Any, end: Any) -> slice:
    """Return the rows of the sample from `start` to `end` inclusive, by default all."""
    first = 0 if start is None else design.locate(start)
    last = len(design.y) - 1 if end is None else design.locate(end)
    if last < first:
        raise InputError(f"end, {end!r}, comes before start, {start!r}. Swap them.")
    return slice(first, last + 1)


def with_synonyms(chosen: list[Any], known: Sequence[Hashable]) -> list[Any]:
    """Read "unnamed" as "remainder", or the reverse, where only the other is `known`."""
    words = {"unnamed": "remainder", "remainder": "unnamed"}
    absent = {word: other for word, other in words.items() if word not in known and other in known}
    return [absent.get(name, name) if isinstance(name, str) else name for name in chosen]


def unused_name(name: Any, taken: Sequence[Hashable]) -> Any:
    """Return `name`, in parentheses if the user has given it to a shock."""
    return unused_name(f"({name})", taken) if name in taken else name
