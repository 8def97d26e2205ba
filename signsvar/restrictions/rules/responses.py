"""Inequalities on impulse responses and on variance shares."""

from collections.abc import Iterator
from dataclasses import dataclass

from signsvar._typing import Name
from signsvar.exceptions import RestrictionError
from signsvar.restrictions import constraints as records
from signsvar.restrictions.arguments import Horizons
from signsvar.restrictions.constraints import Constraint
from signsvar.restrictions.rules.base import Interval, Rule, beyond
from signsvar.restrictions.translation import Translation
from signsvar.restrictions.variables import Variable


@dataclass(frozen=True)
class Sign(Rule):
    shock: Name
    variable: Variable
    sign: int
    horizons: Horizons

    def _claim(self) -> str:
        return f"{self.shock}: {beyond(str(self.variable), self.sign)}"

    def describe(self) -> str:
        return f"{self._claim()} {self.horizons}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        weights = self.sign * model.weights(self.variable)
        return model.responses(self._claim(), self.shock, weights, self.horizons)


@dataclass(frozen=True)
class Bound(Rule):
    shock: Name
    variable: Variable
    interval: Interval
    horizons: Horizons

    def describe(self) -> str:
        return f"{self.shock}: {self.interval.around(str(self.variable))} {self.horizons}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        weights = model.weights(self.variable)
        for sign, bound in self.interval.sides():
            claim = f"{self.shock}: {beyond(str(self.variable), sign, bound)}"
            yield from model.responses(
                claim, self.shock, sign * weights, self.horizons, offset=-sign * bound
            )


@dataclass(frozen=True)
class Elasticity(Rule):
    shock: Name
    numerator: Variable
    denominator: Variable
    interval: Interval
    horizons: Horizons

    translated_last = True

    def _ratio(self) -> str:
        return f"{self.numerator.grouped()} / {self.denominator.grouped()}"

    def describe(self) -> str:
        return f"{self.shock}: {self.interval.around(self._ratio())} {self.horizons}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        top, bottom = model.weights(self.numerator), model.weights(self.denominator)
        for when in self.horizons.each():
            timing = model.timing(when, f"'{self.shock}: an elasticity {when}' can never hold")
            below = records.Form("", model.shock(self.shock), bottom, *timing)
            direction = model.restricted_sign(below)
            if direction is None:
                raise RestrictionError(
                    f"The elasticity '{self.describe()}' needs the sign of its denominator, and "
                    f"nothing restricts the response of {self.denominator} to {self.shock} "
                    f"{when}. Add that sign with sign(), at the same horizons and cumulated alike."
                )
            for sign, bound in self.interval.sides():
                claim = f"{self.shock}: {beyond(self._ratio(), sign, bound)}"
                weights = direction * sign * (top - bound * bottom)
                yield from model.responses(claim, self.shock, weights, when)


@dataclass(frozen=True)
class Rank(Rule):
    shock: Name
    larger: Variable
    smaller: Variable
    horizons: Horizons

    def _claim(self) -> str:
        return f"{self.shock}: {self.larger} > {self.smaller}"

    def describe(self) -> str:
        return f"{self._claim()} {self.horizons}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        weights = model.weights(self.larger) - model.weights(self.smaller)
        return model.responses(self._claim(), self.shock, weights, self.horizons)


@dataclass(frozen=True)
class RankShocks(Rule):
    variable: Variable
    larger: Name
    smaller: Name
    horizons: Horizons

    def _claim(self) -> str:
        return f"{self.variable}: response to {self.larger} > response to {self.smaller}"

    def describe(self) -> str:
        return f"{self._claim()} {self.horizons}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        weights = model.weights(self.variable)
        return model.responses(
            self._claim(), self.larger, weights, self.horizons, rival=self.smaller
        )


@dataclass(frozen=True)
class VarianceShare(Rule):
    shock: Name
    variable: Variable
    periods: int
    interval: Interval
    cumulative: bool = False

    def _share(self) -> str:
        subject = "cumulated " * self.cumulative + self.variable.grouped()
        return f"share of the {self.periods}-period variance of {subject}"

    def describe(self) -> str:
        return f"{self.shock}: {self.interval.around(self._share())}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        shock, weights = model.shock(self.shock), model.weights(self.variable)
        periods = self.periods if model.design.lags else 1
        cumulative = self.cumulative and periods > 1
        for sign, bound in self.interval.sides():
            label = f"{self.shock}: {beyond(self._share(), sign, bound)}"
            yield records.VarianceShare(label, shock, weights, periods, sign, bound, cumulative)
