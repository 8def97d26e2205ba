"""Restrictions on what the shocks did at known dates."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from signsvar._typing import Name
from signsvar.exceptions import RestrictionError
from signsvar.restrictions import constraints as records
from signsvar.restrictions.arguments import Date
from signsvar.restrictions.constraints import Constraint
from signsvar.restrictions.rules.base import Interval, Rule, beyond
from signsvar.restrictions.translation import Translation
from signsvar.restrictions.variables import Variable

ContributionKind = Literal["largest", "smallest", "overwhelming", "negligible"]


@dataclass(frozen=True)
class NarrativeSign(Rule):
    shock: Name
    date: Date
    sign: int

    def describe(self) -> str:
        return f"{self.shock}: {beyond('shock', self.sign)} in {_day(self.date)}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        row = model.row(self.date, self.describe())
        yield records.DatedShock(self.describe(), model.shock(self.shock), row, float(self.sign))


@dataclass(frozen=True)
class NarrativeBound(Rule):
    shock: Name
    date: Date
    interval: Interval

    def describe(self) -> str:
        return f"{self.shock}: {self.interval.around('shock')} in {_day(self.date)}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        shock, row = model.shock(self.shock), model.row(self.date, self.describe())
        for sign, bound in self.interval.sides():
            label = f"{self.shock}: {beyond('shock', sign, bound)} in {_day(self.date)}"
            yield records.DatedShock(label, shock, row, sign, -sign * bound + 0.0)


@dataclass(frozen=True)
class NarrativeContribution(Rule):
    shock: Name
    variable: Variable
    start: Date
    end: Date
    kind: ContributionKind

    def describe(self) -> str:
        start, end = _day(self.start), _day(self.end)
        window = f"in {start}" if start == end else f"from {start} to {end}"
        return f"{self.shock}: {self.kind} contribution to {self.variable.grouped()} {window}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        label = self.describe()
        if len(model.design.names) < 2:
            raise RestrictionError(
                f"'{label}' compares the shock with others, and a model of one variable has no "
                "other. Add variables, or drop the restriction."
            )
        first, last = model.row(self.start, label), model.row(self.end, label)
        if first > last:
            raise RestrictionError(f"'{label}' ends before it starts. Swap start and end.")
        if not model.design.lags:
            first = last  # Earlier shocks leave no trace.
        shock, weights = model.shock(self.shock), model.weights(self.variable)
        yield records.Contribution(label, shock, weights, last - first + 1, first, self.kind)


def _day(date: Date) -> str:
    return str(date).removesuffix(" 00:00:00")
