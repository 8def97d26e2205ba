"""Inequalities on the coefficients of a shock's structural equation."""

from collections.abc import Iterator
from dataclasses import dataclass

from signsvar._typing import Name
from signsvar.exceptions import RestrictionError
from signsvar.restrictions import constraints as records
from signsvar.restrictions.constraints import Constraint
from signsvar.restrictions.rules.base import Interval, Rule, beyond
from signsvar.restrictions.translation import Translation
from signsvar.restrictions.variables import Variable


@dataclass(frozen=True)
class Structural(Rule):
    shock: Name
    variable: Variable
    sign: int

    def describe(self) -> str:
        subject = f"structural coefficient on {self.variable.grouped()}"
        return f"{self.shock}: {beyond(subject, self.sign)}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        weights = self.sign * model.weights(self.variable)
        yield records.Structural(self.describe(), model.shock(self.shock), weights)


@dataclass(frozen=True)
class StructuralRatio(Rule):
    shock: Name
    variable: Variable
    dependent: Variable
    interval: Interval

    translated_last = True

    def describe(self) -> str:
        return f"{self.shock}: {self.interval.around(slope(self.variable, self.dependent))}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        # Solving for the dependent variable takes the other to the right-hand side.
        top, bottom = -model.weights(self.variable), model.weights(self.dependent)
        direction = model.restricted_sign(records.Structural("", model.shock(self.shock), bottom))
        if direction is None:
            raise RestrictionError(
                f"'{self.describe()}' divides by the structural coefficient on {self.dependent}, "
                f"and nothing restricts its sign. Add structural({self.shock!r}, "
                f"{{{str(self.dependent)!r}: '+'}})."
            )
        for sign, bound in self.interval.sides():
            label = f"{self.shock}: {beyond(slope(self.variable, self.dependent), sign, bound)}"
            weights = direction * sign * (top - bound * bottom)
            yield records.Structural(label, model.shock(self.shock), weights)


def slope(variable: Variable, dependent: Variable) -> str:
    """The name of a ratio of structural coefficients."""
    return f"coefficient on {variable.grouped()} in the equation for {dependent.grouped()}"
