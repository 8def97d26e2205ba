"""The shock that explains the most of a variable's variance."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from signsvar import _checks
from signsvar._typing import Array, Name
from signsvar.exceptions import RestrictionError
from signsvar.restrictions import constraints as records
from signsvar.restrictions.arguments import Horizons
from signsvar.restrictions.conflicts import first_conflict
from signsvar.restrictions.constraints import Constraint, Role
from signsvar.restrictions.identification import Identification
from signsvar.restrictions.rules.base import Rule
from signsvar.restrictions.translation import Translation
from signsvar.restrictions.variables import Variable


@dataclass(frozen=True)
class MaxShare(Rule):
    """It has either `periods` or a `cycle`, and takes its `turn` after so many others."""

    shock: Name
    variable: Variable
    periods: tuple[int, ...]
    cycle: tuple[float, ...]
    cumulative: bool
    turn: int

    translated_last = True

    @classmethod
    def of(
        cls,
        shock: Name,
        variable: Variable,
        periods: object,
        cycle: object,
        cumulative: bool,
        rules: Iterable[Rule],
    ) -> "MaxShare":
        """Check the arguments, beside the `rules` that came before."""
        earlier = [rule.shock for rule in rules if isinstance(rule, cls)]
        if shock in earlier:
            raise RestrictionError(
                f"{shock!r} already has a max_share, which leaves it no freedom for another. Name "
                "another shock, or give a range of periods in one call."
            )
        if (periods is None) == (cycle is None):
            raise RestrictionError(
                "max_share needs either periods or cycle, and not both. Give periods=40 for a "
                "forecast error, or cycle=(6, 32) for cycles of 6 to 32 periods."
            )
        if periods is None:
            return cls(shock, variable, (), _as_cycle(cycle), cumulative, len(earlier))
        return cls(shock, variable, _as_periods(periods), (), cumulative, len(earlier))

    def describe(self) -> str:
        subject = "cumulated " * self.cumulative + self.variable.grouped()
        periods = Horizons(self.periods).compact()
        if self.cycle:
            lengths = " to ".join(f"{length:.12g}" for length in self.cycle)
            share = f"share of the variance of {subject} at cycles of {lengths} periods"
        elif len(self.periods) == 1:
            share = f"share of the {periods}-period variance of {subject}"
        else:
            share = f"sum of shares of the variance of {subject} over {periods} periods"
        largest = "largest remaining" if self.turn else "largest"
        return f"{self.shock}: {largest} {share}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        shock, weights = model.shock(self.shock), model.weights(self.variable)
        # Without lags, the impact is all that there is at any horizon or frequency.
        periods, cycle = (self.periods, self.cycle) if model.design.lags else ((1,), ())
        last = max(periods, default=len(weights) + 1)
        yield records.MaxShare(
            self.describe(), shock, weights, last, periods, cycle, self.cumulative
        )
        if not Identification(list(model.constraints.values()), None).has_sign(shock):
            yield self._sign(model, weights, 0 if cycle else last - 1)

    def _sign(self, model: Translation, weights: Array, horizon: int) -> Constraint:
        when = Horizons.of([horizon], cumulative=True)
        label = f"{self.shock}: {self.variable} > 0 {when}, for want of another sign"
        sign = records.Response(label, model.shock(self.shock), weights, horizon, when.cumulative)
        exact = [item for item in model.constraints.values() if item.role is not Role.MARGIN]
        if first_conflict([sign, *exact], len(weights), model.design.foreign):
            raise RestrictionError(
                f"Nothing fixes the sign of {self.shock!r}. It would be taken to raise "
                f"{self.variable} {when}, but that response is held at zero. Give the shock a sign "
                "on another response with sign()."
            )
        return sign


def _as_periods(periods: Any) -> tuple[int, ...]:
    counts = periods if np.iterable(periods) and not isinstance(periods, str) else [periods]
    listed = {_checks.whole_number("periods", count, 1, _checks.MAX_HORIZON) for count in counts}
    if not listed:
        raise RestrictionError("periods is empty. Use 40, or range(1, 41) for the sum up to 40.")
    return tuple(sorted(listed))


def _as_cycle(cycle: Any) -> tuple[float, ...]:
    if isinstance(cycle, str) or not isinstance(cycle, Iterable) or len(cycle := list(cycle)) != 2:
        raise TypeError(
            f"cycle must be a pair of lengths in periods, as in (6, 32), not {cycle!r}."
        )
    shortest, longest = (_checks.real_number("Each end of cycle", end) for end in cycle)
    if not 2 <= shortest < longest <= _checks.MAX_HORIZON:
        raise RestrictionError(
            f"cycle is ({shortest:g}, {longest:g}). Give the shortest and then the longest length, "
            f"from 2 to {_checks.MAX_HORIZON:,} periods: (6, 32) for business cycles in quarters."
        )
    return shortest, longest
