"""Reading the arguments that the outputs have in common."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from signsvar._checks import finite_number, position
from signsvar._typing import Array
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


def unused_name(name: str, taken: Sequence[Hashable]) -> str:
    """Return `name`, in parentheses if the user has given it to a shock."""
    return unused_name(f"({name})", taken) if name in taken else name
