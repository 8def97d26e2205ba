"""Ties the names, dates and horizons in restrictions to the positions in a model."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from signsvar._typing import Array, Name
from signsvar.data.design import Design
from signsvar.exceptions import InputError, RestrictionError
from signsvar.restrictions.arguments import Date, Horizons
from signsvar.restrictions.constraints import Constraint, Response, Structural
from signsvar.restrictions.variables import Columns, Variable


class Translation:
    """What a rule may ask of the model while it writes its constraints."""

    def __init__(self, shocks: Sequence[Name], design: Design) -> None:
        self.design = design
        self.constraints: dict[Hashable, Constraint] = {}
        self._shocks = {name: index for index, name in enumerate(shocks)}
        self._columns = Columns(design.names, shocks)
        self._signs: dict[Hashable, int] | None = None

    def shock(self, name: Name) -> int:
        """The shock's column in the impact matrix."""
        return self._shocks[name]

    def weights(self, variable: Variable) -> Array:
        """One weight for each variable of the model."""
        return self._columns.weights(variable)

    def row(self, date: Date, label: str) -> int:
        """The date's row in the estimation sample."""
        try:
            return self.design.locate(date)
        except InputError as error:
            raise RestrictionError(f"'{label}' cannot be imposed. {error}") from None

    def responses(
        self,
        claim: str,
        shock: Name,
        weights: Array,
        horizons: Horizons,
        offset: float = 0.0,
        rival: Name | None = None,
    ) -> Iterator[Response]:
        """The margin ``weights'response + offset`` at each of the horizons."""
        if not weights.any():
            raise RestrictionError(
                f"'{claim}' can never hold, because its two sides are always equal. Check the "
                "variables in it."
            )
        column, other = self.shock(shock), None if rival is None else self.shock(rival)
        for when in horizons.each():
            label = f"{claim} {when}"
            if offset > 0 and self._vanishes(when):
                continue
            horizon, cumulative = self.timing(when, f"'{label}' can never hold")
            yield Response(label, column, weights, horizon, cumulative, offset + 0.0, other)

    def restricted_sign(self, shock: Name, weights: Array, when: Horizons) -> int | None:
        """The sign that a sign, bound or ranking gives ``weights'response`` at one horizon."""
        if self._signs is None:
            self._signs = {}
            for known in self.constraints.values():
                if isinstance(known, Response) and known.rival is None and known.offset <= 0:
                    line, sign = direction(known.weights)
                    self._signs[known.shock, known.horizon, known.cumulative, line] = sign
        line, sign = direction(weights)
        timing = self.timing(when, f"'{shock}: an elasticity {when}' can never hold")
        found = self._signs.get((self.shock(shock), *timing, line))
        return None if found is None else found * sign

    def structural_sign(self, shock: Name, weights: Array) -> int | None:
        """The sign that `structural` gives ``weights'(the shock's column of A₀)``."""
        line, sign = direction(weights)
        for known in self.constraints.values():
            if isinstance(known, Structural) and known.shock == self.shock(shock):
                other, found = direction(known.weights)
                if other == line:
                    return found * sign
        return None

    def _vanishes(self, when: Horizons) -> bool:
        return not self.design.lags and bool(when.steps[0]) and not when.cumulative

    def timing(self, when: Horizons, complaint: str) -> tuple[int | None, bool]:
        """Horizon and cumulation. Without lags, every cumulated response is the impact.

        The `complaint` opens the error about a response that such a model does not have.
        """
        if self._vanishes(when):
            raise RestrictionError(
                f"{complaint}: with lags=0 every response after impact is zero. "
                "Restrict horizon 0 only, or add lags."
            )
        return (when.steps[0], when.cumulative) if self.design.lags else (0, False)


def direction(weights: Array) -> tuple[Hashable, int]:
    """A key that all multiples of `weights` share, and the sign of the first weight in use."""
    used = weights.nonzero()[0].tolist()
    values = weights[used].tolist()
    ratios = (float(f"{value / values[0]:.14g}") for value in values[1:])
    return (*used, None, *ratios), 1 if values[0] > 0 else -1


def content(constraint: Constraint) -> Hashable:
    """All that a constraint says, without its wording."""
    parts: list[Hashable] = [type(constraint).__name__]
    for name, value in vars(constraint).items():
        if isinstance(value, np.ndarray):
            used = np.flatnonzero(value)
            parts += [value.shape, used.tobytes(), value.flat[used].tobytes()]
        elif name not in ("label", "function"):
            parts.append(value)
    return tuple(parts)
