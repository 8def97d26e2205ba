"""Student-t densities on responses, elasticities and structural coefficients."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from signsvar._typing import Name
from signsvar.priors import StudentT
from signsvar.restrictions import constraints as records
from signsvar.restrictions.arguments import Horizons
from signsvar.restrictions.constraints import Constraint
from signsvar.restrictions.rules.base import Rule
from signsvar.restrictions.rules.equations import slope
from signsvar.restrictions.translation import Translation
from signsvar.restrictions.variables import Variable


@dataclass(frozen=True)
class Belief(Rule):
    """About `numerator`, or its ratio to `denominator`. Without `horizons` it is structural."""

    shock: Name
    numerator: Variable
    denominator: Variable | None
    horizons: Horizons | None
    location: float
    scale: float
    df: float

    def _claim(self) -> str:
        if self.denominator is None:
            subject = str(self.numerator)
        elif self.horizons is None:
            subject = slope(self.numerator, self.denominator)
        else:
            subject = f"{self.numerator.grouped()} / {self.denominator.grouped()}"
        shape = f"{self.location:.12g}, {self.scale:.12g}"
        density = f"normal({shape})" if np.isinf(self.df) else f"t({shape}, df={self.df:.12g})"
        return f"{self.shock}: belief {density} about {subject}"

    def describe(self) -> str:
        return self._claim() if self.horizons is None else f"{self._claim()} {self.horizons}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        shock, density = model.shock(self.shock), StudentT(self.location, self.scale, self.df)
        weights = [model.weights(part) for part in (self.numerator, self.denominator) if part]
        if self.horizons is None:
            weights[0] *= -1  # Solving for the dependent variable takes the other across.
            equation = tuple(records.Structural("", shock, part) for part in weights)
            yield records.Belief(self._claim(), equation, density)
            return
        for when in self.horizons.each():
            label = f"{self._claim()} {when}"
            timing = model.timing(when, f"'{label}' has no subject")
            responses = tuple(records.Response("", shock, part, *timing) for part in weights)
            yield records.Belief(label, responses, density)
