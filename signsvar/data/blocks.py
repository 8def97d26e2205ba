"""The variables that never respond to the others: foreign ones, and surprises."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from signsvar._checks import position
from signsvar._typing import Name
from signsvar.data.design import Design
from signsvar.data.frames import Table
from signsvar.exceptions import InputError


def listed(option: str, given: Any) -> list[Any]:
    """Return an option that names no, one or several variables as a list."""
    if given is None:
        return []
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if isinstance(given, dict) or any(isinstance(name, bool | np.bool_) for name in names):
        raise TypeError(f"{option} must be a list of the variables' names, not {given!r}.")
    return names


def with_blocks(design: Design, foreign: Any, surprises: Any) -> Design:
    """Return the design with these variables marked. Surprises are foreign too."""
    abroad = _columns("foreign", "foreign variable", foreign, design.names)
    unforeseen = _columns("surprises", "surprise", surprises, design.names)
    if len(block := {*abroad, *unforeseen}) == len(design.names):
        subject = "foreign lists" if not unforeseen else "surprises, with any foreign, list"
        raise InputError(
            f"{subject} every variable, which leaves no domestic block. List only those that "
            "never respond to the others."
        )
    return replace(design, foreign=tuple(sorted(block)), surprises=tuple(sorted(unforeseen)))


def before_their_start(endog: Table, surprises: Any, missing: str) -> tuple[Table, np.ndarray]:
    """Put a surprise's mean of 0 in the rows before its first value, and mark those cells."""
    early, absent = np.zeros(endog.values.shape, dtype=bool), np.isnan(endog.values)
    for column in _columns("surprises", "surprise", surprises, endog.names):
        early[: absent[:, column].argmin(), column] = missing != "drop"
    return replace(endog, values=np.where(early, 0.0, endog.values)), early


def _columns(option: str, what: str, given: Any, names: Sequence[Name]) -> list[int]:
    columns = [position(what, name, names) for name in listed(option, given)]
    if twice := [names[column] for column in columns if columns.count(column) > 1]:
        raise InputError(f"{option} lists {twice[0]!r} twice. Name each variable once.")
    return columns
