"""Ties the names, dates and horizons in restrictions to the positions in a model."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence

from signsvar._typing import Array, Name
from signsvar.data.design import Design
from signsvar.exceptions import InputError, RestrictionError
from signsvar.restrictions.arguments import Date, Horizons
from signsvar.restrictions.constraints import Constraint, Form, Response, margins_in
from signsvar.restrictions.variables import Columns, Variable


class Translation:
    """What a rule may ask of the model while it writes its constraints."""

    def __init__(self, shocks: Sequence[Name], design: Design) -> None:
        self.design = design
        self.constraints: dict[Hashable, Constraint] = {}
        self._shocks = {name: index for index, name in enumerate(shocks)}
        self._columns = Columns(design.names, shocks)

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

    def restricted_sign(self, form: Form) -> int | None:
        """The sign that a sign, bound or ranking gives the form."""
        subject, sign = form.subject()
        for known in (margin.form for margin in margins_in(self.constraints.values())):
            if known and known.owners == form.owners and known.kind is form.kind:
                other, found = known.subject()
                if other == subject and known.offset <= 0:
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
