"""Restrictions that concern no shock in particular."""

from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, field
from itertools import chain, count
from typing import Any

from signsvar.exceptions import RestrictionError
from signsvar.restrictions import constraints as records
from signsvar.restrictions.constraints import Constraint
from signsvar.restrictions.rules.base import Rule
from signsvar.restrictions.translation import Translation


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
