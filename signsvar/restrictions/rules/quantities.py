"""Beliefs about a response, an elasticity or a structural coefficient, and exact values."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from numbers import Real

from signsvar._checks import finite_number
from signsvar._typing import Name
from signsvar.exceptions import RestrictionError
from signsvar.priors.distribution import Distribution
from signsvar.restrictions import constraints as records
from signsvar.restrictions.arguments import Horizons, as_bounds, as_limits
from signsvar.restrictions.constraints import Constraint, Form
from signsvar.restrictions.rules.base import Interval, Rule
from signsvar.restrictions.rules.equations import slope
from signsvar.restrictions.translation import Translation
from signsvar.restrictions.variables import Variable


@dataclass(frozen=True)
class OnQuantity(Rule):
    """About `numerator`, or its ratio to `denominator`. Without `horizons` it is structural."""

    shock: Name
    numerator: Variable
    denominator: Variable | None
    horizons: Horizons | None

    @abstractmethod
    def _claim(self, subject: str) -> str:
        """What is said of the subject."""

    def _label(self, when: Horizons | None) -> str:
        if self.denominator is None:
            subject = str(self.numerator)
        elif when is None:
            subject = slope(self.numerator, self.denominator)
        else:
            subject = f"{self.numerator.grouped()} / {self.denominator.grouped()}"
        return f"{self.shock}: {self._claim(subject)}" + (f" {when}" if when else "")

    def describe(self) -> str:
        return self._label(self.horizons)

    def _quantities(self, model: Translation) -> Iterator[tuple[str, tuple[Form, ...]]]:
        """At each horizon, the label, and the numerator with any denominator."""
        shock = model.shock(self.shock)
        weights = [model.weights(part) for part in (self.numerator, self.denominator) if part]
        if self.horizons is None:
            weights[0] *= -1  # Solving for the dependent variable takes the other across.
            yield self.describe(), tuple(records.Structural("", shock, part) for part in weights)
            return
        for when in self.horizons.each():
            timing = model.timing(when, f"'{self._label(when)}' has no subject")
            yield self._label(when), tuple(Form("", shock, part, *timing) for part in weights)


@dataclass(frozen=True)
class Belief(OnQuantity):
    density: Distribution

    def _claim(self, subject: str) -> str:
        return f"belief {self.density} about {subject}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        for label, parts in self._quantities(model):
            yield records.Belief(label, parts, self.density)


@dataclass(frozen=True)
class ExactRatio(OnQuantity):
    value: float

    def _claim(self, subject: str) -> str:
        return f"{subject} = {self.value:.12g}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        for label, (top, bottom) in self._quantities(model):
            if not (weights := top.weights - self.value * bottom.weights).any():
                raise RestrictionError(f"'{label}' always holds. Check the variables in it.")
            timing = top.horizon, top.cumulative
            yield records.ExactRatio(
                label,
                top.shock,
                weights,
                *timing,
                structural=top.structural,
                denominator=bottom.weights,
            )


def rules_about(
    quantity: tuple[Name, Variable, Variable | None, Horizons | None],
    limiting: Callable[[Interval], Rule],
    lower: object,
    upper: object,
    belief: object,
    value: object = None,
) -> list[Rule]:
    """Check the arguments that restrict a quantity, which has the fields of `OnQuantity`."""
    if value is not None:
        if any(other is not None for other in (lower, upper, belief)):
            raise RestrictionError(
                f"value={value} fixes the ratio exactly. Leave out lower, upper and belief."
            )
        return [ExactRatio(*quantity, finite_number("value", value))]
    if quantity[2] and isinstance(lower, Real) and lower == upper and math.isfinite(lower):
        raise RestrictionError(
            f"Nothing lies strictly between lower={lower} and upper={upper}. To fix the ratio "
            f"exactly, pass value={lower} in their place."
        )
    if belief is None:
        return [limiting(Interval(*as_bounds(lower, upper)))]
    density = Distribution.of("belief", belief)
    low, high = as_limits(lower, upper)
    first, last = density.support
    if low >= last or high <= first:
        raise RestrictionError(
            f"The belief {density} lies between {first:g} and {last:g}, outside the limits "
            f"lower={lower} and upper={upper}. Shift it with loc= and scale=, or change the limits."
        )
    ends = max(low, first), min(high, last)
    limits = [limiting(Interval(*as_bounds(*ends)))] if any(map(math.isfinite, ends)) else []
    return [*limits, Belief(*quantity, density)]
