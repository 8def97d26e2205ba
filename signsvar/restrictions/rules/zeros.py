"""Equalities: responses and structural coefficients that are zero, and foreign shocks."""

from collections.abc import Iterator
from dataclasses import dataclass

from signsvar._typing import Name
from signsvar.exceptions import RestrictionError
from signsvar.restrictions import constraints as records
from signsvar.restrictions.arguments import Horizons
from signsvar.restrictions.constraints import Constraint
from signsvar.restrictions.rules.base import Rule
from signsvar.restrictions.translation import Translation
from signsvar.restrictions.variables import Variable


@dataclass(frozen=True)
class Zero(Rule):
    shock: Name
    variable: Variable
    horizons: Horizons

    def describe(self) -> str:
        return f"{self.shock}: {self.variable} = 0 {self.horizons}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        shock, weights = model.shock(self.shock), model.weights(self.variable)
        for when in self.horizons.each():
            label = f"{self.shock}: {self.variable} = 0 {when}"
            timing = model.timing(when, f"'{label}' restricts nothing")
            yield records.Zero(label, shock, weights, *timing)


@dataclass(frozen=True)
class StructuralZero(Rule):
    shock: Name
    variable: Variable

    def describe(self) -> str:
        return f"{self.shock}: structural coefficient on {self.variable.grouped()} = 0"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        shock, weights = model.shock(self.shock), model.weights(self.variable)
        yield records.Zero(self.describe(), shock, weights, structural=True)


@dataclass(frozen=True)
class Foreign(Rule):
    shock: Name

    def describe(self) -> str:
        return f"{self.shock}: belongs to the foreign block"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        if not model.design.foreign:
            raise RestrictionError(
                f"The shock {self.shock!r} is declared foreign, but the model has no foreign "
                "block. Name its variables, as in SignSVAR(data, lags, foreign=['world_gdp']), or "
                "drop foreign() from the restrictions."
            )
        yield records.ForeignShock(self.describe(), model.shock(self.shock))
