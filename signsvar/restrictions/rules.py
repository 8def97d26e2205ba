"""The kinds of restriction, each with its wording and its translation into constraints.

A new kind is a subclass of `Rule` here and a method of `Restrictions` that makes it. Saved
results name rules by their class and fields, so neither may be renamed.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, count
from typing import Any, ClassVar, Literal

from signsvar._typing import Name
from signsvar.data.design import Design
from signsvar.exceptions import RestrictionError
from signsvar.restrictions import constraints as records
from signsvar.restrictions.arguments import Date, Horizons
from signsvar.restrictions.constraints import Constraint
from signsvar.restrictions.translation import Translation, content
from signsvar.restrictions.variables import Variable

ContributionKind = Literal["largest", "smallest", "overwhelming", "negligible"]


class Rule(ABC):
    """One restriction in the user's terms, not yet tied to data."""

    #: Whether the translation reads the constraints of other rules, and so comes after them.
    translated_last: ClassVar[bool] = False

    @abstractmethod
    def describe(self) -> str:
        """One line in the user's words."""

    @abstractmethod
    def translate(self, model: Translation) -> Iterator[Constraint]:
        """One constraint for each margin."""


def translate(rules: Sequence[Rule], shocks: Sequence[Name], design: Design) -> list[Constraint]:
    """The constraints of all rules. Of several that say the same, the first is kept."""
    if not shocks:
        raise RestrictionError(
            "The restrictions name no shock, so there is nothing to identify. Give signs, as in "
            "Restrictions({'shock': {'variable': '+'}}). Name a shock that only a custom function "
            "restricts with Restrictions({'shock': {}})."
        )
    model = Translation(shocks, design)
    for rule in sorted(rules, key=lambda rule: rule.translated_last):
        for constraint in rule.translate(model):
            model.constraints.setdefault(content(constraint), constraint)
    if len(shocks) > len(design.names):
        raise RestrictionError(
            f"There are more shocks ({len(shocks)}: {', '.join(map(str, shocks))}) than variables "
            f"({len(design.names)}). Drop shocks, add variables, or look for a misspelt shock."
        )
    return list(model.constraints.values())


def _beyond(subject: str, sign: float, bound: float = 0.0) -> str:
    return f"{subject} {'>' if sign > 0 else '<'} {bound:.12g}"


@dataclass(frozen=True)
class Interval:
    """Open bounds, of which one may be missing."""

    lower: float | None
    upper: float | None

    def sides(self) -> list[tuple[float, float]]:
        """(sign, bound) for each margin sign · (value − bound)."""
        ends = (1.0, self.lower), (-1.0, self.upper)
        return [(sign, bound) for sign, bound in ends if bound is not None]

    def around(self, subject: str) -> str:
        """The inequalities, written about `subject`."""
        if self.lower is None or self.upper is None:
            return _beyond(subject, *self.sides()[0])
        return f"{self.lower:.12g} < {subject} < {self.upper:.12g}"


@dataclass(frozen=True)
class Sign(Rule):
    shock: Name
    variable: Variable
    sign: int
    horizons: Horizons

    def _claim(self) -> str:
        return f"{self.shock}: {_beyond(str(self.variable), self.sign)}"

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
            claim = f"{self.shock}: {_beyond(str(self.variable), sign, bound)}"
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
            direction = model.restricted_sign(self.shock, bottom, when)
            if direction is None:
                raise RestrictionError(
                    f"The elasticity '{self.describe()}' needs the sign of its denominator, and "
                    f"nothing restricts the response of {self.denominator} to {self.shock} "
                    f"{when}. Add that sign with sign(), at the same horizons and cumulated alike."
                )
            for sign, bound in self.interval.sides():
                claim = f"{self.shock}: {_beyond(self._ratio(), sign, bound)}"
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
class Structural(Rule):
    shock: Name
    variable: Variable
    sign: int

    def describe(self) -> str:
        subject = f"structural coefficient on {self.variable.grouped()}"
        return f"{self.shock}: {_beyond(subject, self.sign)}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        weights = self.sign * model.weights(self.variable)
        yield records.Structural(self.describe(), model.shock(self.shock), weights)


@dataclass(frozen=True)
class VarianceShare(Rule):
    shock: Name
    variable: Variable
    periods: int
    interval: Interval

    def _share(self) -> str:
        return f"share of the {self.periods}-period variance of {self.variable.grouped()}"

    def describe(self) -> str:
        return f"{self.shock}: {self.interval.around(self._share())}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        shock, weights = model.shock(self.shock), model.weights(self.variable)
        periods = self.periods if model.design.lags else 1
        for sign, bound in self.interval.sides():
            label = f"{self.shock}: {_beyond(self._share(), sign, bound)}"
            yield records.VarianceShare(label, shock, weights, periods, sign, bound)


@dataclass(frozen=True)
class NarrativeSign(Rule):
    shock: Name
    date: Date
    sign: int

    def describe(self) -> str:
        return f"{self.shock}: {_beyond('shock', self.sign)} in {_day(self.date)}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        row = model.row(self.date, self.describe())
        yield records.DatedShock(self.describe(), model.shock(self.shock), row, float(self.sign))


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
        yield records.Contribution(label, shock, weights, first, last, self.kind)


def _day(date: Date) -> str:
    return str(date).removesuffix(" 00:00:00")


@dataclass(frozen=True)
class Stable(Rule):
    def describe(self) -> str:
        return "stable: all roots inside the unit circle"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        if model.design.lags:
            yield records.Stability(self.describe())


@dataclass(frozen=True)
class Custom(Rule):
    name: str
    function: Callable[[Any], Any] | None = field(default=None, hash=False)

    @classmethod
    def named(cls, function: object, name: object, taken: Container[str]) -> "Custom":
        """Check the arguments, and find a free name if none is given."""
        if not callable(function):
            raise TypeError(f"A custom restriction must be a function(draw), not {function!r}.")
        if name is None:
            stem = getattr(getattr(function, "func", function), "__name__", "")
            stem = stem if stem.isidentifier() else "custom"
            numbered = (f"{stem}_{number}" for number in count(2))
            name = next(free for free in chain([stem], numbered) if free not in taken)
        if not isinstance(name, str):
            raise TypeError(f"The name of a custom restriction must be text, not {name!r}.")
        if name in taken or not name.strip():
            raise RestrictionError(
                f"The name {name!r} is taken or blank. Give each custom restriction its own."
            )
        return cls(name, function)

    def describe(self) -> str:
        return f"custom: {self.name}"

    def translate(self, model: Translation) -> Iterator[Constraint]:
        yield records.Custom(self.describe(), self.name, self.function)
