"""Series from outside the model that are evidence about its shocks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np
import pandas as pd

from signsvar import _checks
from signsvar._typing import Array, Name
from signsvar.data.design import Design
from signsvar.data.outside_series import align
from signsvar.exceptions import InputError, RestrictionError
from signsvar.restrictions import constraints as records
from signsvar.restrictions.arguments import as_sign
from signsvar.restrictions.constraints import Constraint
from signsvar.restrictions.outside_data import OutsideData
from signsvar.restrictions.rules.base import Interval, Rule, beyond
from signsvar.restrictions.translation import Translation

#: Series whose correlation is this close to ±1 are copies of each other.
_COPY = 1e-8


@dataclass(frozen=True)
class Instrument(Rule):
    """`signs` has a row for each shock and a column for each instrument, with None for free."""

    data: OutsideData
    shocks: tuple[Name, ...]
    signs: tuple[tuple[int | None, ...], ...]
    gaps: Literal["skip", "zero"]
    relevance: float | None

    def _subject(self) -> str:
        return f"instrument{'s' * (len(self.data.names) > 1)} {_listed(self.data.names)}"

    def _signed(self) -> Iterator[tuple[Name, int, int]]:
        for shock, signs in zip(self.shocks, self.signs, strict=True):
            yield from ((shock, column, sign) for column, sign in enumerate(signs) if sign)

    def describe(self) -> str:
        notes = []
        for shock, column, sign in self._signed():
            subject = "correlation" + f" of {shock}" * (len(self.shocks) > 1)
            subject += f" with {self.data.names[column]}" * (len(self.data.names) > 1)
            notes.append(beyond(subject, sign))
        notes += ["gaps filled with the mean"] * (self.gaps == "zero")
        if self.relevance is not None:
            notes.append(beyond("relevance", 1, self.relevance))
        return f"{_listed(self.shocks)}: {self._subject()}" + f" ({'; '.join(notes)})" * bool(notes)

    def observed(self, design: Design) -> np.ndarray:
        """The rows of the sample in which the series have values, as opposed to filled gaps."""
        frame = self.data.frame()
        if self.gaps == "skip":
            return align(design, frame, "the instrument")[0]
        found = [align(design, frame[[name]], "the instrument")[0] for name in frame.columns]
        return np.unique(np.concatenate(found))

    def translate(self, model: Translation) -> Iterator[Constraint]:
        owners, names = _listed(self.shocks), self.data.names
        label = f"{owners}: {self._subject()}"
        rows, values = _aligned(model, self.data.frame(), "the instrument", label, self.gaps)
        if len(rows) <= (needed := len(names) + len(self.shocks) + 1):
            raise RestrictionError(
                f"'{label}' covers {len(rows)} dates of the sample, and its regression needs more "
                f"than {needed}. Give a longer series, or fewer instruments."
            )
        shocks = tuple(map(model.shock, self.shocks))
        record = records.Instrument(label, shocks, rows, values, names)
        for earlier in model.constraints.values():
            if isinstance(earlier, records.Instrument):
                _refuse_copies(earlier, record)
        yield record
        for shock, column, sign in self._signed():
            claim = f"{shock}: {beyond(f'correlation with {names[column]}', sign)}"
            series = values[:, column].copy()
            yield records.Correlation(claim, (model.shock(shock),), rows, series, sign, 0.0)
        if self.relevance is not None:
            claim = f"{owners}: {beyond(f'relevance of {_listed(names)}', 1, self.relevance)}"
            yield records.Relevance(claim, shocks, rows, values, self.relevance)


@dataclass(frozen=True)
class Correlation(Rule):
    shock: Name
    data: OutsideData
    interval: Interval

    def _subject(self) -> str:
        return f"correlation with {self.data.names[0]}"

    def describe(self) -> str:
        return f"{self.shock}: {self.interval.around(self._subject())}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        rows, values = _aligned(model, self.data.frame(), "the series", self.describe())
        shock, series = model.shock(self.shock), values[:, 0].copy()
        for sign, bound in self.interval.sides():
            label = f"{self.shock}: {beyond(self._subject(), sign, bound)}"
            yield records.Correlation(label, (shock,), rows, series, sign, bound)


def signs_by_series(shock: Name, given: object, names: tuple[Name, ...]) -> tuple[int | None, ...]:
    """The sign of the shock's correlation with each instrument, or None where it is free."""
    if not isinstance(given, Mapping | pd.Series):
        if len(names) > 1 and as_sign(given, f"The sign of {shock!r}") is not None:
            raise RestrictionError(
                f"There are {len(names)} instruments, so say which of them the sign of {shock!r} "
                f"belongs to, as in {{{shock!r}: {{{names[0]!r}: {given!r}}}}}."
            )
        given = {names[0]: given}
    signs: list[int | None] = [None] * len(names)
    for name, value in given.items():
        where = f"The sign of the correlation of {shock!r} with {name!r}"
        sign = signs[_checks.position("instrument", name, names, RestrictionError)] = as_sign(
            value, where
        )
        if sign == 0:
            raise RestrictionError(
                f"{where} is 0, but a sample correlation is never exactly zero. Use '*' to leave "
                "it free. If the instrument is unrelated to the shock, give it a call of "
                "instrument() that does not list that shock."
            )
    return tuple(signs)


def _aligned(
    model: Translation, frame: pd.DataFrame, role: str, label: str, gaps: str = "skip"
) -> tuple[np.ndarray, Array]:
    """The rows of the sample that the series cover, and their values there."""
    parts = [frame] if gaps == "skip" else [frame[[name]] for name in frame.columns]
    try:
        found = [align(model.design, part, role)[:2] for part in parts]
    except InputError as error:
        raise RestrictionError(f"'{label}' cannot be imposed. {error}") from None
    if gaps == "skip":
        return found[0][0], np.ascontiguousarray(found[0][1], dtype=float)
    filled = np.empty((len(model.design.y), len(found)))
    for column, (rows, values) in zip(filled.T, found, strict=True):
        column[:] = values.mean()
        column[rows] = values.ravel()
    if np.linalg.eigvalsh(np.atleast_2d(np.corrcoef(filled.T)))[0] < _COPY:
        raise RestrictionError(
            f"'{label}' cannot be imposed: one of the series is a combination of the others. "
            "Drop it."
        )
    return np.arange(len(filled)), filled


def _refuse_copies(first: records.Instrument, second: records.Instrument) -> None:
    """The factors of separate calls multiply, which would count the same evidence twice."""
    _, here, there = np.intersect1d(first.rows, second.rows, return_indices=True)
    if len(here) < 3:
        return
    for (name, one), (_, other) in product(
        zip(first.names, first.values[here].T, strict=True),
        zip(second.names, second.values[there].T, strict=True),
    ):
        # Series of rare events can share a single one, and then agree by accident.
        varied = min(len(np.unique(one)), len(np.unique(other))) > 2 or np.array_equal(
            first.rows, second.rows
        )
        if varied and abs(np.corrcoef(one, other)[0, 1]) > 1 - _COPY:
            raise RestrictionError(
                f"'{first.label}' and '{second.label}' both use the series {name!r}, whose "
                "evidence would count twice. Call instrument() once, and list in its signs every "
                "shock that the series is correlated with."
            )


def _listed(names: Sequence[Name]) -> str:
    return ", ".join(map(str, names))
